#include "fiber.h"

#include "../support.h"

#include <errno.h>
#include <pthread.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <unistd.h>

enum { GUARD_SIZE = 64 * 1024, SAVED_REGISTERS = 6, KERNEL_ALLOWS_FSGSBASE = 1 << 1 };

/* The registers that the ABI makes a callee preserve stay on the stack that is left. */
void fiber_swap_stacks(void **leaving, void *entering);
__asm__(".pushsection .text\n"
        ".globl fiber_swap_stacks\n"
        ".type fiber_swap_stacks, @function\n"
        "fiber_swap_stacks:\n"
        "    .irp saved, r15, r14, r13, r12, rbx, rbp\n"
        "    pushq %\\saved\n"
        "    .endr\n"
        "    movq %rsp, (%rdi)\n"
        "    movq %rsi, %rsp\n"
        "    .irp saved, rbp, rbx, r12, r13, r14, r15\n"
        "    popq %\\saved\n"
        "    .endr\n"
        "    retq\n"
        ".size fiber_swap_stacks, . - fiber_swap_stacks\n"
        ".popsection");

const char *fiber_obstacle(void)
{
    if (getauxval(AT_HWCAP2) & KERNEL_ALLOWS_FSGSBASE)
        return NULL;
    return "the simulator needs the FSGSBASE instructions, which this processor or kernel lacks "
           "(Linux has them from 5.9)";
}

/* On x86-64, glibc's pthread_t is the thread pointer. */
fiber fiber_of_caller(void)
{
    return (fiber){.thread_pointer = (uintptr_t)pthread_self()};
}

static void *sleep_for_ever(void *unused)
{
    for (;;)
        pause();
    return unused;
}

/* Only libc can lay out thread-local storage, so a real thread is started, and never uses its own.
 */
static uintptr_t new_thread_pointer(void)
{
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, FIBER_STACK_SIZE);
    pthread_t donor;
    int error = pthread_create(&donor, &attributes, sleep_for_ever, NULL);
    if (error)
        die(EXIT_TROUBLE, "cannot start a thread for a simulated core: %s", strerror(error));
    pthread_attr_destroy(&attributes);
    return (uintptr_t)donor;
}

fiber fiber_create(void)
{
    char *guard = map_array(1, GUARD_SIZE + FIBER_STACK_SIZE);
    if (mprotect(guard, GUARD_SIZE, PROT_NONE) != 0)
        die(EXIT_TROUBLE, "cannot guard a stack: %s", strerror(errno));
    return (fiber){.stack = guard + GUARD_SIZE, .thread_pointer = new_thread_pointer()};
}

void fiber_restart(fiber *f, void (*entry)(void))
{
    uintptr_t *top = (uintptr_t *)(f->stack + FIBER_STACK_SIZE);
    *--top = 0; /* entry's return address, which also aligns its frame */
    *--top = (uintptr_t)entry;
    f->stack_pointer = top - SAVED_REGISTERS;
}

void fiber_impersonate(const fiber *f)
{
    __asm__ volatile("wrfsbase %0" : : "r"(f->thread_pointer) : "memory");
}

void fiber_switch(fiber *from, const fiber *to)
{
    fiber_impersonate(to);
    fiber_swap_stacks(&from->stack_pointer, to->stack_pointer);
}
