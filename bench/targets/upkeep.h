/* Targets for the calls that fill, empty and compact a whole tree. */
#ifndef BENCH_UPKEEP_H
#define BENCH_UPKEEP_H

#include "context.h"

void target_compact(context *run, const char *keys);
void target_load_from(context *run, const char *keys);
void target_drain(context *run, const char *keys);
void target_sorted_batches(context *run, const char *keys);

#endif
