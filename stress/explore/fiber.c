/* makecontext gets a fiber onto its stack. After that _setjmp and _longjmp do the switching, since
 * swapcontext would save the signal mask each time. */
#undef _FORTIFY_SOURCE /* its longjmp refuses to change stacks */

#include "fiber.h"

#include "failure.h"

#include <sys/mman.h>
#include <ucontext.h>

enum { STACK_SIZE = 1 << 20, GUARD_SIZE = 1 << 16 };

/* Null unless the program has AddressSanitizer, which must be told which stack is in use. */
void __sanitizer_start_switch_fiber(void **saved, const void *stack, size_t size)
    __attribute__((weak));
void __sanitizer_finish_switch_fiber(void *saved, const void **old_stack, size_t *old_size)
    __attribute__((weak));

static fiber *leaving, *entering;

static void announce(fiber *from, fiber *to, void **saved)
{
    leaving = from;
    entering = to;
    if (__sanitizer_start_switch_fiber)
        __sanitizer_start_switch_fiber(saved, to->stack, to->stack_size);
}

static void arrive(void *saved)
{
    if (__sanitizer_finish_switch_fiber)
        __sanitizer_finish_switch_fiber(saved, &leaving->stack, &leaving->stack_size);
}

void fiber_switch(fiber *from, fiber *to)
{
    void *saved = NULL;
    announce(from, to, &saved);
    if (_setjmp(from->resume) == 0)
        _longjmp(to->resume, 1);
    arrive(saved);
}

static void begin(void)
{
    fiber *self = entering;
    arrive(NULL);
    fiber_switch(self, leaving);
    self->body();
}

void fiber_create(fiber *f, fiber *creator, void (*body)(void))
{
    static ucontext_t context;
    char *block = mmap(NULL, GUARD_SIZE + STACK_SIZE, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (block == MAP_FAILED || mprotect(block, GUARD_SIZE, PROT_NONE) || getcontext(&context))
        give_up("cannot make a stack");
    *f = (fiber){.stack = block + GUARD_SIZE, .stack_size = STACK_SIZE, .body = body};
    context.uc_stack = (stack_t){.ss_sp = block + GUARD_SIZE, .ss_size = STACK_SIZE};
    makecontext(&context, begin, 0);

    void *saved = NULL;
    announce(creator, f, &saved);
    if (_setjmp(creator->resume) == 0) {
        setcontext(&context);
        give_up("cannot change stacks");
    }
    arrive(saved);
}
