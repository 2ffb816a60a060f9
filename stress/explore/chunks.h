/* The tree's allocator. It never uses a chunk twice, so a freed one is always known for what it is,
 * and all of it can be put back as it was, so a tree is built once for all of its schedules. */
#ifndef EXPLORE_CHUNKS_H
#define EXPLORE_CHUNKS_H

#include "modes.h"
#include "threads.h"

enum { MAX_CHUNKS = 4096, CHUNK_LINE = 64 };

/* Whose latch a chunk starts with. A TOP is that of the user's tree, which is the first chunk, or
 * of a snapshot's private one. What has no latch passes for a node that nobody has latched yet. */
typedef enum chunk_role { NODE, TOP, SNAPSHOT_LIST } chunk_role;

typedef struct chunk {
    uint32_t start, size;
    bool freed;
    /* The rest is for watch.c. */
    uint8_t role;
    bool latched;                   /* ever, and so it has a shadow */
    uint8_t holders[MODES];         /* a thread_set for each */
    uint8_t depth[MAX_THREADS + 1]; /* a batch of lookups holds one node many times */
} chunk;

static inline bool chunk_is_held(const chunk *b)
{
    return b->holders[LATCH_READ] | b->holders[LATCH_OVERWRITE] | b->holders[LATCH_SCAN] |
           b->holders[LATCH_EXCLUSIVE];
}

chunk *chunks_allocate(size_t size, size_t alignment);
/* Fails unless a live chunk of that size starts there. */
chunk *chunks_free(void *address, size_t size);
/* Makes two of the newest chunk, at a multiple of a cache line. */
void chunks_cut_last(size_t at);
/* Makes a chunk of some bytes inside another. There can be one such, until chunks_clear. */
chunk *chunks_inset(const void *address, size_t size);

void chunks_clear(void);
void chunks_save(void);
void chunks_restore(void);

/* Chunks are numbered in the order of their allocation. */
extern chunk chunks[];
unsigned chunks_count(void);

/* For the two functions below, which run several times in each step. */
extern struct arena {
    _Alignas(CHUNK_LINE) unsigned char bytes[MAX_CHUNKS * CHUNK_LINE];
    uint16_t chunk_of_line[MAX_CHUNKS];
    uint32_t used;
    chunk *inset;
} arena;

/* NULL if the address is not in a chunk. */
static inline chunk *chunk_at(const void *address)
{
    uintptr_t offset = (uintptr_t)address - (uintptr_t)arena.bytes;
    if (offset >= arena.used)
        return NULL;
    if (arena.inset && offset - arena.inset->start < arena.inset->size)
        return arena.inset;
    return &chunks[arena.chunk_of_line[offset / CHUNK_LINE]];
}

static inline void *chunk_bytes(const chunk *b)
{
    return arena.bytes + b->start;
}

/* As many bytes again, for a copy. */
void *chunk_shadow(const chunk *b);

/* Entry: the tree is destroyed. Fails if a chunk is left, or was written after it was freed. */
void chunks_check_all_freed(void);

#endif
