#include "memory/pool.h"

#include "memory/source.h"

#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#define CRAB_POISONS
#endif
#endif
#if defined(__SANITIZE_ADDRESS__) || defined(CRAB_POISONS)
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)0)
#define ASAN_UNPOISON_MEMORY_REGION(start, size) ((void)0)
#endif

enum { LOOSE_BYTES = 32 << 10, SMALLEST_SLAB = 64 << 10, FEWEST_BLOCKS = 8 };

typedef struct slab {
    struct slab *prev, *next; /* in the ring, while it has room */
    uint32_t size, start;     /* of the slab, and of its first block */
    uint32_t blocks, out;
    uint32_t peak;      /* the most that have been out since it was last purged */
    uint32_t free_from; /* no earlier word of `free` has a bit set */
    uint64_t free[];
} slab;

/* ---- The ring ---- */

static void ring_add_last(pool *p, slab *s)
{
    if (!p->open) {
        p->open = s->prev = s->next = s;
        return;
    }
    s->next = p->open;
    s->prev = p->open->prev;
    s->prev->next = s->next->prev = s;
}

static void ring_remove(pool *p, slab *s)
{
    s->prev->next = s->next;
    s->next->prev = s->prev;
    if (p->open == s)
        p->open = s->next == s ? NULL : s->next;
}

/* ---- Slabs ---- */

/* Each new slab is at most as large as all that is out, so at most half the pool is unused. */
static slab *slab_create(size_t bytes_out, size_t block_size)
{
    size_t size = SMALLEST_SLAB;
    while (size < HUGE_PAGE && (2 * size <= bytes_out || size < FEWEST_BLOCKS * block_size))
        size *= 2;
    slab *s = pages_allocate(size);
    if (!s)
        return NULL;
    size_t words = size / block_size / 64 + 1;
    size_t start = round_up(sizeof *s + words * sizeof *s->free, CACHE_LINE);
    *s = (slab){.size = (uint32_t)size,
                .start = (uint32_t)start,
                .blocks = (uint32_t)((size - start) / block_size)};
    memset(s->free, 0xFF, words * sizeof *s->free);
    ASAN_POISON_MEMORY_REGION((char *)s + start, size - start);
    return s;
}

static void slab_destroy(pool *p, slab *s)
{
    ring_remove(p, s);
    ASAN_UNPOISON_MEMORY_REGION(s, s->size);
    pages_free(s, s->size);
}

static bool slab_has_free(const slab *s, size_t block)
{
    return s->free[block / 64] >> block % 64 & 1;
}

/* A few survivors must not keep a whole slab resident. */
static void slab_purge(slab *s, size_t block_size)
{
    for (size_t from = 0, to; from < s->blocks; from = to + 1) {
        for (to = from; to < s->blocks && slab_has_free(s, to);)
            to++;
        if (to > from)
            pages_purge((char *)s + s->start + from * block_size, (to - from) * block_size,
                        s->size);
    }
    s->peak = s->out;
}

/* ---- Blocks ---- */

void *pool_take(pool *p, size_t size, uint32_t *origin)
{
    if (!p->open && p->bytes < LOOSE_BYTES) {
        source from = source_default();
        void *loose = lines_allocate(&from, size, origin);
        p->bytes += loose ? size : 0;
        return loose;
    }
    slab *s = p->open ? p->open : slab_create(p->bytes, size);
    if (!s)
        return NULL;
    if (!p->open)
        ring_add_last(p, s);

    while (!s->free[s->free_from])
        s->free_from++;
    uint64_t *word = &s->free[s->free_from];
    *origin = (uint32_t)(s->start + (s->free_from * 64 + (size_t)__builtin_ctzll(*word)) * size);
    *word &= *word - 1;
    if (++s->out == s->blocks)
        ring_remove(p, s);
    s->peak = (uint32_t)larger(s->peak, s->out);
    p->bytes += size;
    ASAN_UNPOISON_MEMORY_REGION((char *)s + *origin, size);
    return (char *)s + *origin;
}

/* A pool that hovers at a slab's edge would map and unmap it again and again. So an empty slab
 * stays if it is the head of the ring, until the pool has shrunk to half its size. */
static void slab_take_back(pool *p, slab *s, size_t block, size_t size)
{
    if (s->out-- == s->blocks)
        ring_add_last(p, s);
    s->free[block / 64] |= UINT64_C(1) << block % 64;
    s->free_from = (uint32_t)smaller(s->free_from, block / 64);
    if (s->out == 0 && s != p->open)
        slab_destroy(p, s);
    else if (4 * s->out <= s->peak && s->peak * size >= SMALLEST_SLAB / 2)
        slab_purge(s, size);
}

void pool_give(pool *p, void *block, size_t size, uint32_t origin)
{
    p->bytes -= size;
    if (is_loose(origin)) {
        source from = source_default();
        lines_free(&from, block, size, origin);
    } else {
        slab *s = (slab *)((char *)block - origin);
        ASAN_POISON_MEMORY_REGION(block, size);
        slab_take_back(p, s, (origin - s->start) / size, size);
    }
    slab *first = p->open;
    if (first && first->out == 0 && p->bytes < first->size / 2)
        slab_destroy(p, first);
}
