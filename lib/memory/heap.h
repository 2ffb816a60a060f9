/* A tree's memory: its source, its pools, its limit and its account. */
#ifndef CRAB_HEAP_H
#define CRAB_HEAP_H

#include "memory/pool.h"
#include "memory/source.h"

#include <pthread.h>

/* What a block is for. Each use has pools of its own, unless the user gave an allocator. */
typedef enum heap_use { FOR_LEAF, FOR_INNER_NODE, FOR_KEY } heap_use;

typedef struct heap {
    source source;
    size_t limit;          /* 0 for none */
    _Atomic size_t used;   /* by blocks, not counting the unused parts of slabs */
    pthread_mutex_t mutex; /* guards the pools; nothing is waited for under it */
    pool nodes[FOR_KEY];
    pool *keys; /* one for each class of size; NULL until the tree is large enough to need them */
} heap;

INTERNAL void heap_init(heap *h, source from, size_t limit);
/* Every block has been freed. */
INTERNAL void heap_destroy(heap *h);

/* Enters size bytes in the account, unless they would pass the limit. */
INTERNAL bool heap_charge(heap *h, size_t size);
INTERNAL size_t heap_used(heap *h);

/* Both give NULL if the source fails or the limit would be passed. */

/* For a block of which a tree has few. size is a multiple of alignment. */
INTERNAL void *heap_allocate(heap *h, size_t size, size_t alignment);
INTERNAL void heap_free(heap *h, void *block, size_t size);

/* For nodes, whose size is a multiple of a cache line and the same for each use, and for keys,
 * whose size is a multiple of 8. The caller keeps *origin for heap_give. */
INTERNAL void *heap_take(heap *h, heap_use use, size_t size, uint32_t *origin);
INTERNAL void heap_give(heap *h, heap_use use, void *block, size_t size, uint32_t origin);

#endif
