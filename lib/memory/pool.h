/* Blocks of one size, cut from slabs that grow with the pool and go back to the system as it
 * shrinks. malloc would keep the pages, and glibc's does not reuse aligned blocks well.
 *
 * Any thread may call at any time. The pool's lock covers only headers that are resident: no system
 * call, page fault or malloc runs under it. */
#ifndef CRAB_POOL_H
#define CRAB_POOL_H

#include "platform/mutex.h"

/* All zero is an empty pool. */
typedef struct pool {
    mutex lock;        /* guards the rest, and the slabs' headers */
    bool growing;      /* a thread is making a slab */
    uint8_t thrift;    /* 0, or the logarithm of the largest slab; such a pool also purges sooner */
    struct slab *open; /* a ring of the slabs that have room; blocks come from the first */
    size_t bytes;      /* in blocks that are out, loose ones included */
    size_t resident;   /* the bytes of its slabs that are, and of its loose blocks */
} pool;

/* A block that is out. It is aligned to a cache line if its size is a multiple of one. */
typedef struct loan {
    void *block;
    uint32_t origin; /* how far it lies into its slab, or if it is loose into its own allocation */
} loan;

/* size is a multiple of 16 that is the same in each call. */

/* Returns how many blocks it gave: at least one, unless there is no memory. */
INTERNAL size_t pool_take(pool *p, size_t size, loan *loans, size_t wanted);
/* It frees the slabs that this empties, and *purges* those that it leaves sparse: it gives back the
 * pages between the blocks that are still out. */
INTERNAL void pool_give(pool *p, size_t size, const loan *loans, size_t count);
INTERNAL size_t pool_resident(pool *p);

/* ---- For compaction, which moves blocks from sparse slabs into the first of the ring ---- */

/* Whether a block that is out should move. */
INTERNAL bool pool_is_stranded(pool *p, size_t size, loan out);
/* As pool_give, but it purges nothing: the rest of that slab is about to go too. */
INTERNAL void pool_give_for_now(pool *p, size_t size, loan back);
/* Purges each slab that is not nearly full. */
INTERNAL void pool_trim(pool *p, size_t size);

/* A *loose* block comes from malloc. A pool's first few do, so that a small tree stays small. No
 * block of a slab lies within its first line. */
static inline bool is_loose(uint32_t origin)
{
    return origin < CACHE_LINE;
}

#endif
