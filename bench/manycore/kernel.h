/* The system as simulated code sees it: futexes, mutexes, the clock and sched_yield. The linker
 * sends its calls of libc's functions to the wrappers here. */
#ifndef MANYCORE_KERNEL_H
#define MANYCORE_KERNEL_H

#include <pthread.h>
#include <time.h>

/* Forgets every sleeper. */
void kernel_reset(unsigned core_count);

/* Exits on anything but FUTEX_WAIT_PRIVATE and FUTEX_WAKE_PRIVATE. */
long __wrap_syscall(long number, ...);
/* Every clock gives the running core's time, or 0 outside simulated time. */
int __wrap_clock_gettime(clockid_t clock, struct timespec *time);
int __wrap_sched_yield(void);
int __wrap_pthread_mutex_lock(pthread_mutex_t *mutex);
int __wrap_pthread_mutex_unlock(pthread_mutex_t *mutex);

#endif
