/* A tree's counters, striped by thread so that no one word is written by all. */
#ifndef CRAB_COUNTERS_H
#define CRAB_COUNTERS_H

#include "latch/slots.h"

typedef enum counter {
    /* Changed by ordinary writes. The first two change under the leaf's latch. */
    COUNT_INSERTED,
    COUNT_REMOVED,
    COUNT_BYTES,
    BUSY_COUNTERS,

    COUNT_LEAVES = BUSY_COUNTERS,
    COUNT_INNER_NODES,
    COUNT_LEAF_SPLITS,
    COUNT_INNER_SPLITS,
    COUNT_SPILLS,
    COUNT_LEAF_BORROWS_LEFT,
    COUNT_LEAF_BORROWS_RIGHT,
    COUNT_INNER_BORROWS_LEFT,
    COUNT_INNER_BORROWS_RIGHT,
    COUNT_LEAF_MERGES,
    COUNT_INNER_MERGES,
    COUNT_ROOT_GROWTHS,
    COUNT_ROOT_COLLAPSES,
    COUNT_RETRIES, /* a writer let go and descended again */
    COUNT_LATCH_WAITS,
    COUNT_REVOCATIONS,
    COUNT_SLEEPS,
    COUNT_QUEUED,    /* a waiter took a ticket */
    COUNT_OVERTAKES, /* a leftward step passed a waiting writer */
    ALL_COUNTERS
} counter;

enum { BUSY_STRIPES = 64, CALM_STRIPES = 16 };

typedef struct counters {
    struct {
        _Alignas(CACHE_LINE) _Atomic uint64_t of[BUSY_COUNTERS];
    } busy[BUSY_STRIPES];
    struct {
        _Alignas(CACHE_LINE) _Atomic uint64_t of[ALL_COUNTERS - BUSY_COUNTERS];
    } calm[CALM_STRIPES];
} counters;

static inline _Atomic uint64_t *counter_cell(counters *all, counter which, unsigned stripe)
{
    if (which < BUSY_COUNTERS)
        return &all->busy[stripe % BUSY_STRIPES].of[which];
    return &all->calm[stripe % CALM_STRIPES].of[which - BUSY_COUNTERS];
}

static inline void counter_add(counters *all, counter which, int64_t amount)
{
    _Atomic uint64_t *cell = counter_cell(all, which, this_thread.number);
    HOOK_SHARED_WRITE(cell);
    atomic_fetch_add_explicit(cell, (uint64_t)amount, memory_order_relaxed);
}

/* Beside writers the stripes are read at different times, so a sum can dip below zero. */
static inline uint64_t counter_read(counters *all, counter which)
{
    uint64_t sum = 0;
    for (unsigned i = 0; i < (which < BUSY_COUNTERS ? BUSY_STRIPES : CALM_STRIPES); i++)
        sum += atomic_load_explicit(counter_cell(all, which, i), memory_order_relaxed);
    return sum > INT64_MAX ? 0 : sum;
}

#endif
