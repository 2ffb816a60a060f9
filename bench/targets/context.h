/* What the function of a target works with. */
#ifndef BENCH_CONTEXT_H
#define BENCH_CONTEXT_H

#include "../compare.h"

#define SMALL "random:20k"
#define LARGE "random:10M"

typedef struct context {
    options chosen; /* with two threads and none idle, until the target says otherwise */
    const roster *indexes;
    results *all;
} context;

static inline const cell *measure(context *run, const char *keys, names work, const roster *indexes)
{
    options chosen = run->chosen;
    chosen.workloads = work;
    return compare(&chosen, keys, indexes, run->all);
}

static inline const cell *measure_alone(context *run, const char *keys, names work)
{
    return measure(run, keys, work, &(roster){1, {&crab_bench_plugin}});
}

/* The end of the cells that have been measured so far. */
static inline const cell *cells_end(const context *run)
{
    return run->all->cells + run->all->cell_count;
}

static inline double speedup(const cell *faster, const cell *slower)
{
    return cell_median(faster) / cell_median(slower);
}

#endif
