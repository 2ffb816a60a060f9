/* A tree's counters. They start as one set, and gain a stripe for each thread once threads meet in
 * the tree, so that no one word is written by all. */
#ifndef CRAB_COUNTERS_H
#define CRAB_COUNTERS_H

#include "latch/slots.h"

typedef enum counter {
    COUNT_INSERTED, /* these two change under the leaf's latch */
    COUNT_REMOVED,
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
    COUNT_MISFITS,   /* a spill, borrow or merge was left undone: its separator did not fit */
    COUNT_RETRIES,   /* a call let go and descended again */
    COUNT_INSISTS,   /* one that had done that too often held on while it waited */
    COUNT_SIDESTEPS, /* a writer's entry lay beyond the leaf that it came down to */
    COUNT_LATCH_WAITS,
    COUNT_REVOCATIONS,
    COUNT_SWAP_DRAINS, /* a scan waited out the overwrites in its leaf */
    COUNT_SLEEPS,
    COUNT_QUEUED,       /* a writer took a ticket */
    COUNT_RESERVATIONS, /* a waiter had been passed too often, and made sure of being next */
    COUNT_PASSES,       /* a scan passed a waiting writer */
    ALL_COUNTERS
} counter;

enum { STRIPES = 32 };

typedef struct counter_set {
    _Atomic uint64_t of[ALL_COUNTERS];
} counter_set;

_Static_assert(sizeof(counter_set) % CACHE_LINE == 0, "stripes share no line");

typedef struct counters {
    _Atomic(counter_set *) stripes; /* NULL, or STRIPES of them; set once */
    counter_set first;
} counters;

static inline counter_set *counters_stripes(counters *all)
{
    return atomic_load_explicit(&all->stripes, memory_order_acquire);
}

static inline _Atomic uint64_t *counter_cell(counters *all, counter which)
{
    counter_set *stripes = counters_stripes(all);
    return &(stripes ? &stripes[this_thread.number % STRIPES] : &all->first)->of[which];
}

static inline void counter_add(counters *all, counter which, uint64_t amount)
{
    _Atomic uint64_t *cell = counter_cell(all, which);
    HOOK_SHARED_WRITE(cell);
    atomic_fetch_add_explicit(cell, amount, memory_order_relaxed);
}

/* Counters only rise, so the sum is one that was true at some time during the call. */
static inline uint64_t counter_read(counters *all, counter which)
{
    uint64_t sum = atomic_load_explicit(&all->first.of[which], memory_order_acquire);
    counter_set *stripes = counters_stripes(all);
    for (unsigned i = 0; stripes && i < STRIPES; i++)
        sum += atomic_load_explicit(&stripes[i].of[which], memory_order_acquire);
    return sum;
}

#endif
