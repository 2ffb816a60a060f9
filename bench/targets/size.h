/* Targets for memory, and for what more keys cost. */
#ifndef BENCH_SIZE_H
#define BENCH_SIZE_H

#include "context.h"

void target_memory(context *run, const char *keys);
void target_scale(context *run, const char *keys);
void target_fill(context *run, const char *keys);

#endif
