/* What a run has been asked to do, and the cells that it fills in. */
#ifndef MANYCORE_PLAN_H
#define MANYCORE_PLAN_H

#include "../lists.h"
#include "profile.h"
#include "workloads.h"

enum { MAX_KEY_SETS = 6, USUAL_WARM_UP = -1 };

typedef struct plan {
    key_set key_sets[MAX_KEY_SETS];
    size_t key_set_count;
    const mixture *workloads[MAX_LIST];
    size_t workload_count;
    numbers cores; /* ascending */
    picos transfer, duration;
    int64_t warm_up; /* operations, or USUAL_WARM_UP */
    unsigned jobs;
    bool fair_cas, profile;
    const char *csv, *svg;
} plan;

/* One workload on one key set and one number of cores. */
typedef struct cell {
    key_set keys;
    const mixture *work;
    unsigned cores;
    bool measured; /* if not, it failed and the rest is unset */
    picos window;  /* in which operations were counted */
    uint64_t operations;
    picos longest_call;
    profile waits;
} cell;

/* Cells are kept in one array, in the order of these arguments. */
static inline size_t cell_index(const plan *run, size_t keys, size_t work, size_t cores)
{
    return (keys * run->workload_count + work) * run->cores.count + cores;
}

static inline size_t cell_count(const plan *run)
{
    return cell_index(run, run->key_set_count, 0, 0);
}

/* Millions of operations a simulated second. */
static inline double cell_rate(const cell *c)
{
    return (double)c->operations * US / (double)c->window;
}

static inline const char *kind_of(key_set keys)
{
    return keys.text ? "text" : "numbers";
}

#endif
