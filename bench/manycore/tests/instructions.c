#include "instructions.h"

#include "../intercept.h"

#include <linux/futex.h>
#include <sched.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

uint32_t do_load(const uint32_t *word)
{
    return *word;
}

void do_store(uint32_t *word, uint32_t value)
{
    *word = value;
}

void do_add(_Atomic uint32_t *word)
{
    atomic_fetch_add(word, 1);
}

uint32_t do_cas(_Atomic uint32_t *word, uint32_t expected, uint32_t desired)
{
    atomic_compare_exchange_strong(word, &expected, desired);
    return expected;
}

void do_fence(void)
{
    atomic_thread_fence(memory_order_seq_cst);
}

void do_pause(void)
{
    __builtin_ia32_pause();
}

void do_prefetch(const void *address)
{
    __builtin_prefetch(address);
}

void do_prefetch_to_write(const void *address)
{
    HOOK_PREFETCH_TO_WRITE(address);
}

void do_copy(void *target, const void *source, size_t size)
{
    memcpy(target, source, size);
}

void do_lock(pthread_mutex_t *mutex)
{
    pthread_mutex_lock(mutex);
}

void do_unlock(pthread_mutex_t *mutex)
{
    pthread_mutex_unlock(mutex);
}

long do_wait(uint32_t *word, uint32_t expected, const struct timespec *timeout)
{
    return syscall(SYS_futex, word, FUTEX_WAIT_PRIVATE, expected, timeout);
}

long do_wake(uint32_t *word, int limit)
{
    return syscall(SYS_futex, word, FUTEX_WAKE_PRIVATE, limit);
}

void do_yield(void)
{
    sched_yield();
}

void do_read_clock(struct timespec *time)
{
    clock_gettime(CLOCK_MONOTONIC, time);
}
