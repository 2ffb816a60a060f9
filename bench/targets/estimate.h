/* The target for how near crab_estimate comes. */
#ifndef BENCH_ESTIMATE_H
#define BENCH_ESTIMATE_H

#include "context.h"

void target_estimate(context *run, const char *keys);

#endif
