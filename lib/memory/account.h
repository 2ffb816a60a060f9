/* A tree's account: its counters, and the bytes that it uses.
 *
 * They start as one set. Once threads meet in the tree each gets a *stripe*, a set in a cache line
 * of its own, and a total is the sum of the stripes. Bytes must also stay under a limit, so they
 * have one shared total, which a stripe draws on in lumps. */
#ifndef CRAB_ACCOUNT_H
#define CRAB_ACCOUNT_H

#include "latch/slots.h"
#include "platform/mutex.h"

#ifndef TUNE_STRIPES
#define TUNE_STRIPES 128
#endif

typedef enum counter {
    COUNT_INSERTED, /* these two change under the leaf's latch */
    COUNT_REMOVED,
    COUNT_SPLITS,
    COUNT_MERGES,
    COUNT_BORROWS,
    COUNT_WAITS,
    COUNT_LEAVES, /* the only one that can fall */
    ALL_COUNTERS
} counter;

typedef struct stripe {
    _Atomic uint64_t of[ALL_COUNTERS];
    _Atomic uint32_t credit;      /* bytes that are charged, and not yet used */
    _Atomic uint32_t rebalancing; /* calls that have left a node underfull, and will see to it */
} stripe;

_Static_assert(sizeof(stripe) == CACHE_LINE, "stripes share no line");

enum { STRIPES_SIZE = TUNE_STRIPES * sizeof(stripe) };
#define MANY_THREADS UINT32_MAX

typedef struct account {
    _Alignas(CACHE_LINE) stripe first;
    _Atomic size_t charged;                         /* in use, or some stripe's credit */
    _Atomic size_t pooled;                          /* see heap_unused */
    mutex recalling;                                /* the stripes' credit */
    _Alignas(CACHE_LINE) _Atomic(stripe *) stripes; /* NULL, or TUNE_STRIPES of them; set once */
    _Atomic unsigned only_thread;                   /* its number plus one, 0, or MANY_THREADS */
    size_t limit;                                   /* 0 for none */
    size_t reserve; /* the last part of the limit, for the blocks that emptying a tree needs */
} account;

static inline stripe *account_stripes(account *a)
{
    return atomic_load_explicit(&a->stripes, memory_order_acquire);
}

static inline stripe *own_stripe(account *a)
{
    stripe *stripes = account_stripes(a);
    return stripes ? &stripes[this_thread.number % TUNE_STRIPES] : &a->first;
}

/* Returns what this thread's stripe had counted before. */
static inline uint64_t account_add(account *a, counter which, uint64_t amount)
{
    _Atomic uint64_t *cell = &own_stripe(a)->of[which];
    HOOK_SHARED_WRITE(cell);
    return atomic_fetch_add_explicit(cell, amount, memory_order_relaxed);
}

/* For a counter that only rises, the sum is one that was true at some time during the call. */
INTERNAL uint64_t account_sum(account *a, counter which);
INTERNAL bool account_is_rebalancing(account *a);

/* Enters size bytes as used, unless they would reach into the reserve, or for a load the limit. */
INTERNAL bool account_charge(account *a, size_t size);
/* The same, unless they would pass the limit. */
INTERNAL bool account_charge_freely(account *a, size_t size);
INTERNAL void account_refund(account *a, size_t size);
/* Exact unless others are charging meanwhile. */
INTERNAL size_t account_used(account *a);

/* Quicker, but it includes the credit. */
static inline size_t account_charged(account *a)
{
    return atomic_load_explicit(&a->charged, memory_order_relaxed);
}

#endif
