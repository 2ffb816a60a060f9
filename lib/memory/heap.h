/* A tree's memory: its allocator, its limit and its account. */
#ifndef CRAB_HEAP_H
#define CRAB_HEAP_H

#include "latch/counters.h"
#include "memory/arena.h"

typedef struct heap {
    /* Kept only under a limit, which needs one exact sum. Alone in its line, as all threads write
     * it. */
    struct {
        _Alignas(CACHE_LINE) _Atomic size_t bytes;
    } used;
    allocator source;
    counters *counters;
    size_t limit; /* 0 for none */
} heap;

/* size is a multiple of alignment. NULL if the allocator fails or the limit would be passed. */
INTERNAL void *heap_allocate(heap *h, size_t size, size_t alignment);
INTERNAL void heap_free(heap *h, void *block, size_t size);
/* Enters size bytes in the account, unless they would pass the limit. */
INTERNAL bool heap_charge(heap *h, size_t size);
INTERNAL size_t heap_used(heap *h);

#endif
