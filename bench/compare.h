/* Measures every combination of workload, thread count and index on a key set. The indexes take
 * turns within each round, so that a change in the machine's mood touches them all. */
#ifndef BENCH_COMPARE_H
#define BENCH_COMPARE_H

#include "results.h"
#include "roster.h"

/* Uses the workloads, threads, idle_threads, rate, rounds, seconds and seed of `chosen`; no list
 * may be empty. Adds cells ordered by threads, idle threads, workload and index, and returns the
 * first. */
const cell *compare(const options *chosen, const char *keys_name, const roster *indexes,
                    results *all);

#endif
