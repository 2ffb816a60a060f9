/* Stacks that take turns on one kernel thread. Each has thread-local storage of its own, so that to
 * the code that it runs, and to libc, it is a separate thread. */
#ifndef MANYCORE_FIBER_H
#define MANYCORE_FIBER_H

#include <stdbool.h>
#include <stdint.h>

enum { FIBER_STACK_SIZE = 256 * 1024 };

typedef struct fiber {
    char *stack;
    void *stack_pointer;      /* while it is suspended */
    uintptr_t thread_pointer; /* the fs base, through which thread-local storage is reached */
} fiber;

/* What this host lacks for fibers, or NULL. */
const char *fiber_obstacle(void);

/* The calling thread, as something to switch from and back to. */
fiber fiber_of_caller(void);
/* It lasts as long as the process. */
fiber fiber_create(void);
/* The next switch to f calls entry, which must never return. */
void fiber_restart(fiber *f, void (*entry)(void));
/* Returns when some fiber switches back to `from`. */
void fiber_switch(fiber *from, const fiber *to);
/* Takes on f's thread-local storage, but stays on this stack. */
void fiber_impersonate(const fiber *f);

static inline bool fiber_stack_holds(const fiber *f, uintptr_t address)
{
    return address - (uintptr_t)f->stack < FIBER_STACK_SIZE;
}

#endif
