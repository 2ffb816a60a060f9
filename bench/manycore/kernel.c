#include "kernel.h"

#include "../support.h"
#include "processor.h"

#include <errno.h>
#include <linux/futex.h>
#include <stdarg.h>
#include <sys/syscall.h>

enum { NS_PER_SECOND = 1000000000 };

static const uint32_t *sleeps_on[MAX_CORES]; /* NULL for a core that is awake */
static unsigned cores_in_use;

void kernel_reset(unsigned core_count)
{
    cores_in_use = core_count;
    for (unsigned id = 0; id < core_count; id++)
        sleeps_on[id] = NULL;
}

/* ---- Futexes ---- */

static picos deadline_after(const struct timespec *timeout)
{
    if (!timeout || timeout->tv_sec >= NEVER / NS / NS_PER_SECOND)
        return NEVER;
    picos span = (timeout->tv_sec * NS_PER_SECOND + timeout->tv_nsec) * NS;
    return running->now + span + COST_TIMER_SLACK;
}

/* Returns 0 or the error. */
static int futex_wait(const uint32_t *word, uint32_t expected, const struct timespec *timeout,
                      uintptr_t site)
{
    if (!running)
        die(EXIT_WRONG, "a thread went to sleep while no other was in a call");
    picos deadline = deadline_after(timeout);
    processor_wait(COST_SYSCALL, WAIT_SYSCALL, site);
    if (*word != expected)
        return EAGAIN;

    picos fell_asleep = running->now;
    sleeps_on[running->id] = word;
    scheduler_suspend(later(deadline, fell_asleep));
    profile_record(site, WAIT_SLEEP, fell_asleep, running->now);
    bool woken = !sleeps_on[running->id];
    sleeps_on[running->id] = NULL;
    return woken ? 0 : ETIMEDOUT;
}

/* Looks at the cores in a ring, from the waker on, so that none is always first. */
static uint32_t futex_wake(const uint32_t *word, uint32_t limit, uintptr_t site)
{
    if (!running)
        return 0;
    processor_wait(COST_SYSCALL, WAIT_SYSCALL, site);
    uint32_t count = 0;
    for (unsigned step = 1; step < cores_in_use && count < limit; step++) {
        unsigned id = (running->id + step) % cores_in_use;
        if (sleeps_on[id] != word)
            continue;
        sleeps_on[id] = NULL;
        processor_wait(COST_SYSCALL, WAIT_SYSCALL, site);
        scheduler_resume(id, running->now + COST_WAKE_UP);
        count++;
    }
    return count;
}

/* Returns the result, or the error negated, as the kernel does. */
static long futex(va_list arguments, uintptr_t site)
{
    const uint32_t *word = va_arg(arguments, const uint32_t *);
    int operation = va_arg(arguments, int);
    uint32_t value = va_arg(arguments, uint32_t);
    if (operation == FUTEX_WAIT_PRIVATE)
        return -futex_wait(word, value, va_arg(arguments, const struct timespec *), site);
    if (operation == FUTEX_WAKE_PRIVATE)
        return futex_wake(word, value, site);
    die(EXIT_TROUBLE, "the simulator has no model of futex operation %d", operation);
}

long __wrap_syscall(long number, ...)
{
    if (number != SYS_futex)
        die(EXIT_TROUBLE, "the simulator has no model of system call %ld", number);
    va_list arguments;
    va_start(arguments, number);
    long result = futex(arguments, CALL_SITE);
    va_end(arguments);
    if (result >= 0)
        return result;
    errno = (int)-result;
    return -1;
}

/* ---- Mutexes, as glibc has them: a futex in the first word, and no spinning ---- */

enum { UNLOCKED, LOCKED, CONTENDED };

int __wrap_pthread_mutex_lock(pthread_mutex_t *mutex)
{
    uint32_t *state = (uint32_t *)mutex, state_when_held = LOCKED;
    charge(state, sizeof *state, ACCESS_LOCKED, CALL_SITE);
    while (*state != UNLOCKED) {
        *state = state_when_held = CONTENDED; /* others may still sleep when we get it */
        futex_wait(state, CONTENDED, NULL, CALL_SITE);
        charge(state, sizeof *state, ACCESS_LOCKED, CALL_SITE);
    }
    *state = state_when_held;
    return 0;
}

int __wrap_pthread_mutex_unlock(pthread_mutex_t *mutex)
{
    uint32_t *state = (uint32_t *)mutex;
    charge(state, sizeof *state, ACCESS_LOCKED, CALL_SITE);
    bool contended = *state == CONTENDED;
    *state = UNLOCKED;
    if (contended)
        futex_wake(state, 1, CALL_SITE);
    return 0;
}

/* ---- Time ---- */

int __wrap_clock_gettime(clockid_t clock, struct timespec *time)
{
    (void)clock;
    int64_t ns = 0;
    if (running) {
        running->now += COST_CLOCK;
        ns = running->now / NS;
    }
    time->tv_sec = ns / NS_PER_SECOND;
    time->tv_nsec = ns % NS_PER_SECOND;
    return 0;
}

/* Each thread has a core to itself, so there is nobody to yield to. */
int __wrap_sched_yield(void)
{
    if (running) {
        processor_wait(COST_SYSCALL, WAIT_SYSCALL, CALL_SITE);
        scheduler_keep_pace(running);
    }
    return 0;
}
