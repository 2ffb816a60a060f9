/* Blocks of one size, cut from slabs that grow with the pool and go back to the system as it
 * shrinks. malloc would keep the pages, and glibc's does not reuse aligned blocks well. The caller
 * runs one call at a time on a pool.
 *
 *     slab   | header | a bit for each block, set if it is free | block | block | ... | */
#ifndef CRAB_POOL_H
#define CRAB_POOL_H

#include "platform/platform.h"

/* All zero is an empty pool. */
typedef struct pool {
    struct slab *open; /* a ring of the slabs that have room; blocks come from the first */
    size_t bytes;      /* in blocks that are out, loose ones included */
} pool;

/* A block of this size, a multiple of 16 that is the same in each call, or NULL. It is aligned to a
 * cache line if its size is a multiple of one. *origin is how far it lies into its slab, or for
 * a loose block into its own allocation: a pool's first few come from malloc one by one, so that a
 * small tree stays small. */
INTERNAL void *pool_take(pool *p, size_t size, uint32_t *origin);
INTERNAL void pool_give(pool *p, void *block, size_t size, uint32_t origin);

/* No block of a slab lies within its first line. */
static inline bool is_loose(uint32_t origin)
{
    return origin < CACHE_LINE;
}

#endif
