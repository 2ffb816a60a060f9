/* The tree's allocator. It never uses a chunk twice, so a freed one is always known for what it is,
 * and all of it can be put back as it was, so a tree is built once for all of its schedules. */
#ifndef EXPLORE_CHUNKS_H
#define EXPLORE_CHUNKS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct chunk {
    uint32_t start, size;
    bool freed;
    /* The rest is for watch.c. */
    bool is_node; /* it has been latched, and so has a shadow */
    uint8_t readers;
    int8_t writer; /* a thread, or NOBODY */
} chunk;

void *chunks_allocate(void *context, size_t size, size_t alignment);
void chunks_deallocate(void *context, void *address, size_t size);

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
