/* Targets that set one way of using this tree against another. */
#ifndef BENCH_CALLS_H
#define BENCH_CALLS_H

#include "context.h"

void target_get_many(context *run, const char *keys);
void target_options(context *run, const char *keys);
void target_transfer(context *run, const char *keys);
void target_bulk(context *run, const char *keys);

#endif
