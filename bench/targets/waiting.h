/* Targets for how long a call waits: behind another thread's callback, or behind a crowd of threads
 * that have lost their cores while they held a latch. */
#ifndef BENCH_WAITING_H
#define BENCH_WAITING_H

#include "context.h"

void target_visitor(context *run, const char *keys);
void target_hold(context *run, const char *keys);
void target_crowd_insert(context *run, const char *keys);
void target_crowd_remove(context *run, const char *keys);
void target_crowd_scan(context *run, const char *keys);

#endif
