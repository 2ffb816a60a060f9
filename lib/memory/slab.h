/* A slab: one large allocation, cut into blocks of one size.
 *
 *     | header | a bit for each block, set if it is free | block | block | ... |
 *
 * Its pool's lock guards the header. */
#ifndef CRAB_SLAB_H
#define CRAB_SLAB_H

#include "memory/source.h"

enum { SMALLEST_SLAB = 64 << 10, GRAIN = 4096 /* the smallest page */ };

typedef struct slab {
    struct slab *prev, *next; /* in the pool's ring, while it has room */
    uint32_t size, start;     /* of the slab, and of its first block */
    uint32_t blocks, out;
    uint32_t peak;         /* the most that have been out since it was last purged */
    uint32_t free_from;    /* no earlier word of `free` has a bit set */
    uint32_t absent_bytes; /* that have gone back to the system, or were never touched */
    bool withdrawn;        /* from the ring, by a thread that is giving its pages back */
    bool is_split;         /* it has been purged since it was last full */
    uint64_t absent[HUGE_PAGE / GRAIN / 64 + 1]; /* a bit for each grain of those bytes */
    uint64_t free[];
} slab;

/* NULL if there is no memory. */
INTERNAL slab *slab_create(size_t size, size_t block_size);
INTERNAL void slab_destroy(slab *s);

/* Returns how far into the slab the block lies. It must have one that is free. */
INTERNAL uint32_t slab_take(slab *s, size_t block_size);
INTERNAL void slab_give(slab *s, size_t block_size, uint32_t origin);

static inline size_t slab_resident(const slab *s)
{
    return s->size - s->absent_bytes;
}

typedef struct free_pages {
    char *start;
    size_t size;
} free_pages;

/* The next pages from *block on that are resident and hold only free blocks; the size is 0 if there
 * are none. It counts them as absent, and the caller purges them before any block is taken. */
INTERNAL free_pages slab_find_purge(slab *s, size_t block_size, size_t *block);

#endif
