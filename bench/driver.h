/* Runs a script's threads against an index, checking every answer. */
#ifndef BENCH_DRIVER_H
#define BENCH_DRIVER_H

#include "histogram.h"
#include "script.h"

typedef struct timing {
    double operations, seconds;
    crab_bench_tally tally; /* of those operations, if the index keeps one */
} timing;

/* A load runs to its end, and any other script until `seconds` have passed or its spare keys run
 * out. One that loops first warms up for a quarter as long. latencies may be NULL. */
timing drive(const crab_bench_index *api, void *index, const script *plan, double seconds,
             histogram *latencies);

/* Starts threads that each make one lookup, then sleep until the process ends. Returns once all
 * have made it. Called again, it wakes the same threads for one more. */
void rouse_idle_threads(const crab_bench_index *api, void *index, const script *plan, unsigned n);

#endif
