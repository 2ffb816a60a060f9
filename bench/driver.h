/* Runs a script's threads against an index, and times them. */
#ifndef BENCH_DRIVER_H
#define BENCH_DRIVER_H

#include "histogram.h"
#include "script.h"

typedef struct timing {
    double operations, seconds;
    crab_bench_tally tally; /* of those operations, if the index keeps one */
} timing;

/* A load runs to its end, and any other script until `seconds` have passed or its keys run
 * out. One that loops first warms up for a quarter as long. latencies may be NULL. */
timing drive(const crab_bench_index *api, void *index, const script *plan, double seconds,
             histogram *latencies);

#endif
