/* The sizes and prices of the simulated machine. docs/manycore.md says when each is charged. */
#ifndef MANYCORE_COSTS_H
#define MANYCORE_COSTS_H

#include <stdint.h>

typedef int64_t picos; /* simulated time, in picoseconds */

enum { NS = 1000, US = 1000 * NS };

enum {
    CORE_BITS = 8,
    MAX_CORES = 1 << CORE_BITS,
    LINE_SIZE = 64,
    PRIVATE_CACHE_BITS = 14, /* 1 MB of lines */
    SHARED_CACHE_BITS = 21   /* 128 MB */
};

/* Leaves room for a core's number beside a time, in one word. */
#define NEVER (INT64_MAX >> CORE_BITS)

enum {
    COST_ACCESS = 600, /* with its share of the arithmetic around it */
    COST_ATOMIC = 5 * NS,
    COST_SHARED_CACHE = 25 * NS,
    COST_USUAL_TRANSFER = 60 * NS,
    COST_MEMORY = 100 * NS,
    COST_PAUSE = 20 * NS,
    COST_CLOCK = 20 * NS,
    COST_SYSCALL = 700 * NS,
    COST_WAKE_UP = 5 * US,
    COST_TIMER_SLACK = 50 * US,
    COST_CALL = 3 * NS, /* the workload's own part in an operation */
    STRIDE_OVERLAP = 8  /* misses in flight during a loop with a steady stride */
};

static inline picos later(picos a, picos b)
{
    return a > b ? a : b;
}

static inline picos earlier(picos a, picos b)
{
    return a < b ? a : b;
}

/* Fibonacci hashing: an index of so many bits, which spreads neighbouring numbers evenly. */
static inline unsigned spread(uint64_t number, unsigned bits)
{
    return (unsigned)(number * 0x9e3779b97f4a7c15 >> (64 - bits));
}

#endif
