/* Threads that have used an index and now sleep, as most of a service's do. */
#ifndef BENCH_IDLERS_H
#define BENCH_IDLERS_H

#include "script.h"

/* Starts threads that each make one lookup, then sleep until the process ends. Returns once all
 * have made it. Called again, it wakes the same threads for one more. */
void rouse_idle_threads(const crab_bench_index *api, void *index, const script *plan, unsigned n);

#endif
