/* Simulated code for the tests to build programs from. Each makes only the accesses in its name. */
#ifndef MANYCORE_INSTRUCTIONS_H
#define MANYCORE_INSTRUCTIONS_H

#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <time.h>

uint32_t do_load(const uint32_t *word);
void do_store(uint32_t *word, uint32_t value);
void do_add(_Atomic uint32_t *word);
/* Returns what the word held. */
uint32_t do_cas(_Atomic uint32_t *word, uint32_t expected, uint32_t desired);
void do_fence(void);
void do_pause(void);
void do_prefetch(const void *address);
void do_prefetch_to_write(const void *address);
void do_copy(void *target, const void *source, size_t size);

void do_lock(pthread_mutex_t *mutex);
void do_unlock(pthread_mutex_t *mutex);
long do_wait(uint32_t *word, uint32_t expected, const struct timespec *timeout);
long do_wake(uint32_t *word, int limit);
void do_yield(void);
void do_read_clock(struct timespec *time);

#endif
