/* Starting threads, and placing them on cores. */
#ifndef BENCH_CORES_H
#define BENCH_CORES_H

#include <pthread.h>

void start_thread(pthread_t *thread, void *(*function)(void *), void *argument);
/* Keeps the calling thread on the given one of `cores` cores, if there are so many. */
void pin_thread(unsigned core, unsigned cores);

#endif
