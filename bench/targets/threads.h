/* Targets for what more threads cost. */
#ifndef BENCH_THREADS_H
#define BENCH_THREADS_H

#include "context.h"

void target_scaling(context *run, const char *keys);
void target_crowd(context *run, const char *keys);
void target_crowd_all(context *run, const char *keys);
void target_counter(context *run, const char *keys);
void target_queue(context *run, const char *keys);
void target_hot_counter(context *run, const char *keys);
void target_idle(context *run, const char *keys);
void target_sharing(context *run, const char *keys);

#endif
