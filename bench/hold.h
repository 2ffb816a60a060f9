/* The workload behind-hold. An updater on one core holds a key for a moment. On another core, which
 * a busy thread wants too, a thread looks that key up. If it yields as it waits, it loses the core
 * for a whole time slice. */
#ifndef BENCH_HOLD_H
#define BENCH_HOLD_H

#include "driver.h"

enum { HOLD_NS = 20000 };

/* As drive, for that workload alone. Every lookup is timed. */
timing drive_behind_hold(const crab_bench_index *api, void *index, const script *plan,
                         double seconds, histogram *latencies);

#endif
