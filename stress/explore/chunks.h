/* The tree's allocator. It never uses a chunk twice, so a freed one is always known for what it is,
 * and all of it can be put back as it was, so a tree is built once for all of its schedules. */
#ifndef EXPLORE_CHUNKS_H
#define EXPLORE_CHUNKS_H

#include "modes.h"
#include "threads.h"

enum { MAX_CHUNKS = 4096 };

typedef struct chunk {
    uint32_t start, size;
    bool freed;
    /* The rest is for watch.c. */
    bool is_node;                   /* it has been latched, and so has a shadow */
    uint8_t holders[MODES];         /* a thread_set for each */
    uint8_t depth[MAX_THREADS + 1]; /* a batch of lookups holds one node many times */
} chunk;

static inline bool chunk_is_held(const chunk *b)
{
    return b->holders[LATCH_LOOK] | b->holders[LATCH_SWAP] | b->holders[LATCH_SCAN] |
           b->holders[LATCH_WRITE];
}

chunk *chunks_allocate(size_t size, size_t alignment);
/* Fails unless a live chunk of that size starts there. */
chunk *chunks_free(void *address, size_t size);
/* Makes two of the newest chunk, at a multiple of a cache line. */
void chunks_cut_last(size_t at);

void chunks_clear(void);
void chunks_save(void);
void chunks_restore(void);

/* Chunks are numbered in the order of their allocation. */
extern chunk chunks[];
unsigned chunks_count(void);
/* NULL if the address is not in a chunk. */
chunk *chunk_at(const void *address);
void *chunk_bytes(const chunk *b);
/* As many bytes again, for a copy. */
void *chunk_shadow(const chunk *b);

/* Entry: the tree is destroyed. Fails if a chunk is left, or was written after it was freed. */
void chunks_check_all_freed(void);

#endif
