/* Targets for how long a lookup waits behind another thread's callback. */
#ifndef BENCH_WAITING_H
#define BENCH_WAITING_H

#include "context.h"

void target_visitor(context *run, const char *keys);
void target_hold(context *run, const char *keys);

#endif
