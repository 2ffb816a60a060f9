#include "memory/pool.h"

#include "memory/poison.h"
#include "memory/source.h"
#include "platform/race_detector.h"

enum { LOOSE_BYTES = 32 << 10, SMALLEST_SLAB = 64 << 10, FEWEST_BLOCKS = 8 };

typedef struct slab {
    struct slab *prev, *next; /* in the ring, while it has room */
    uint32_t size, start;     /* of the slab, and of its first block */
    uint32_t blocks, out;
    uint32_t peak;      /* the most that have been out since it was last purged */
    uint32_t free_from; /* no earlier word of `free` has a bit set */
    bool withdrawn;     /* from the ring, by a thread that is giving its pages back */
    uint64_t free[];
} slab;

/* A block goes from one thread to another under this lock, which a race detector must know. */
static void pool_lock(pool *p)
{
    mutex_lock(&p->lock);
    detector_acquire(p);
}

static void pool_unlock(pool *p)
{
    detector_release(p);
    mutex_unlock(&p->lock);
}

/* ---- The ring. Entry and return: holds the lock. ---- */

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

static bool slab_has_free(const slab *s, size_t block)
{
    return s->free[block / 64] >> block % 64 & 1;
}

/* Frees a withdrawn slab if it is empty. Otherwise it gives back the pages between the survivors,
 * which stay free since nobody takes from it. Entry and return: does not hold the lock. */
static void slab_shrink(pool *p, slab *s, size_t block_size)
{
    pool_lock(p);
    for (size_t from = 0, to; s->out > 0 && from < s->blocks; from = to + 1) {
        for (to = from; to < s->blocks && slab_has_free(s, to);)
            to++;
        if (to == from)
            continue;
        pool_unlock(p);
        pages_purge((char *)s + s->start + from * block_size, (to - from) * block_size, s->size);
        pool_lock(p);
    }
    bool empty = s->out == 0;
    if (!empty) {
        s->peak = s->out;
        s->withdrawn = false;
        ring_add_last(p, s);
    }
    pool_unlock(p);
    if (empty) {
        ASAN_UNPOISON_MEMORY_REGION(s, s->size);
        pages_free(s, s->size);
    }
}

/* ---- Taking ---- */

/* Entry and return: holds the lock. */
static size_t take_from_slabs(pool *p, size_t size, loan *loans, size_t wanted)
{
    size_t count = 0;
    for (slab *s; count < wanted && (s = p->open); count++) {
        while (!s->free[s->free_from])
            s->free_from++;
        uint64_t *word = &s->free[s->free_from];
        size_t origin = s->start + (s->free_from * 64 + (size_t)__builtin_ctzll(*word)) * size;
        *word &= *word - 1;
        if (++s->out == s->blocks)
            ring_remove(p, s);
        s->peak = (uint32_t)larger(s->peak, s->out);
        loans[count] = (loan){(char *)s + origin, (uint32_t)origin};
        ASAN_UNPOISON_MEMORY_REGION(loans[count].block, size);
    }
    p->bytes += count * size;
    return count;
}

/* Entry and return: does not hold the lock. */
static size_t take_loose(pool *p, size_t size, loan *one)
{
    source from = source_default();
    if (!(one->block = lines_allocate(&from, size, &one->origin)))
        return 0;
    pool_lock(p);
    p->bytes += size;
    pool_unlock(p);
    return 1;
}

/* While one thread makes a slab the others take loose blocks, and so neither wait nor make more. */
size_t pool_take(pool *p, size_t size, loan *loans, size_t wanted)
{
    pool_lock(p);
    size_t count = take_from_slabs(p, size, loans, wanted), bytes = p->bytes;
    bool grows = count == 0 && bytes >= LOOSE_BYTES && !p->growing;
    p->growing |= grows;
    pool_unlock(p);
    if (!grows)
        return count > 0 ? count : take_loose(p, size, loans);

    slab *s = slab_create(bytes, size);
    pool_lock(p);
    p->growing = false;
    if (s)
        ring_add_last(p, s);
    count = take_from_slabs(p, size, loans, wanted);
    pool_unlock(p);
    return count;
}

/* ---- Giving back ---- */

/* Moves the slab from the ring to a list. Entry and return: holds the lock. */
static void withdraw(pool *p, slab *s, slab **list)
{
    ring_remove(p, s);
    s->withdrawn = true;
    s->next = *list;
    *list = s;
}

/* A pool that hovers at a slab's edge would map and unmap it again and again. So an empty slab
 * stays if it is the head of the ring, until the pool has shrunk to half its size.
 * Entry and return: holds the lock. */
static void give_to_slab(pool *p, size_t size, loan back, slab **to_shrink)
{
    slab *s = (slab *)((char *)back.block - back.origin);
    size_t block = (back.origin - s->start) / size;
    ASAN_POISON_MEMORY_REGION(back.block, size);
    if (s->out-- == s->blocks)
        ring_add_last(p, s);
    s->free[block / 64] |= UINT64_C(1) << block % 64;
    s->free_from = (uint32_t)smaller(s->free_from, block / 64);
    bool is_sparse = s->out > 0 && 4 * s->out <= s->peak && s->peak * size >= SMALLEST_SLAB / 2;
    if (!s->withdrawn && (is_sparse || (s->out == 0 && s != p->open)))
        withdraw(p, s, to_shrink);
}

void pool_give(pool *p, size_t size, const loan *loans, size_t count)
{
    slab *to_shrink = NULL;
    pool_lock(p);
    p->bytes -= count * size;
    for (size_t i = 0; i < count; i++)
        if (!is_loose(loans[i].origin))
            give_to_slab(p, size, loans[i], &to_shrink);
    while (p->open && p->open->out == 0 && p->bytes < p->open->size / 2)
        withdraw(p, p->open, &to_shrink);
    pool_unlock(p);

    source from = source_default();
    for (size_t i = 0; i < count; i++)
        if (is_loose(loans[i].origin))
            lines_free(&from, loans[i].block, size, loans[i].origin);
    for (slab *next; to_shrink; to_shrink = next) {
        next = to_shrink->next;
        slab_shrink(p, to_shrink, size);
    }
}
