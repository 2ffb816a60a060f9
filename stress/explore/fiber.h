/* Stacks that take turns on one kernel thread. A switch makes no system call. */
#ifndef EXPLORE_FIBER_H
#define EXPLORE_FIBER_H

#include <setjmp.h>
#include <stddef.h>

/* All zeros stands for the stack that the program started on. */
typedef struct fiber {
    jmp_buf resume;
    const void *stack;
    size_t stack_size;
    void (*body)(void);
} fiber;

/* The first switch to f calls body, which must never return. Call it from `creator`. */
void fiber_create(fiber *f, fiber *creator, void (*body)(void));
/* Returns when some fiber switches back to `from`. */
void fiber_switch(fiber *from, fiber *to);

#endif
