/* A few free blocks of one pool that a thread keeps at hand. It takes and gives them in batches, so
 * that it seldom needs the pool's lock. The caller runs one call at a time on a stash. */
#ifndef CRAB_STASH_H
#define CRAB_STASH_H

#include "memory/pool.h"

enum { LARGEST_BATCH = 32 };

/* All zero is empty. The blocks themselves hold the list. */
typedef struct stash {
    struct stashed *top;
} stash;

/* It holds up to two batches, of 1 to LARGEST_BATCH blocks. */

/* The block is NULL if there is no memory. */
INTERNAL loan stash_take(stash *s, pool *p, size_t size, size_t batch);
INTERNAL void stash_give(stash *s, pool *p, size_t size, size_t batch, loan back);
/* Gives all back to the pool. */
INTERNAL void stash_empty(stash *s, pool *p, size_t size);

#endif
