#include "memory/pool.h"

#include "memory/slab.h"
#include "platform/race_detector.h"

enum { LOOSE_BYTES = 32 << 10, FEWEST_BLOCKS = 8 };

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

static slab *slab_of(loan out)
{
    return (slab *)((char *)out.block - out.origin);
}

/* ---- Taking ---- */

/* Each new slab is at most as large as all that is out, so at most half the pool is unused. */
static size_t next_slab_size(const pool *p, size_t bytes_out, size_t block_size)
{
    size_t size = SMALLEST_SLAB, largest = p->thrift ? (size_t)1 << p->thrift : HUGE_PAGE;
    while (size < HUGE_PAGE &&
           (2 * size <= smaller(bytes_out, largest) || size < FEWEST_BLOCKS * block_size))
        size *= 2;
    return size;
}

/* It stops early if that fills a slab that was purged. Entry: holds the lock. Return: does not. */
static size_t take_from_slabs(pool *p, size_t size, loan *loans, size_t wanted)
{
    size_t count = 0;
    slab *refilled = NULL;
    for (slab *s; count < wanted && !refilled && (s = p->open); count++) {
        p->resident -= slab_resident(s);
        uint32_t origin = slab_take(s, size);
        p->resident += slab_resident(s);
        loans[count] = (loan){(char *)s + origin, origin};
        if (s->out == s->blocks) {
            ring_remove(p, s);
            refilled = s->is_split ? s : NULL;
            s->is_split = false;
        }
    }
    p->bytes += count * size;
    pool_unlock(p);
    if (refilled) /* our block keeps it from being freed */
        pages_gather(refilled, refilled->size);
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
    p->resident += size;
    pool_unlock(p);
    return 1;
}

/* While one thread makes a slab the others take loose blocks, and so neither wait nor make more. */
size_t pool_take(pool *p, size_t size, loan *loans, size_t wanted)
{
    pool_lock(p);
    if (p->open)
        return take_from_slabs(p, size, loans, wanted);
    size_t bytes = p->bytes;
    bool grows = bytes >= LOOSE_BYTES && !p->growing;
    p->growing |= grows;
    pool_unlock(p);
    if (!grows)
        return take_loose(p, size, loans);

    slab *s = slab_create(next_slab_size(p, bytes, size), size);
    pool_lock(p);
    p->growing = false;
    if (s) {
        ring_add_last(p, s);
        p->resident += slab_resident(s);
    }
    return take_from_slabs(p, size, loans, wanted);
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

/* The pages stay free while it is unlocked, since nobody takes from a withdrawn slab.
 * Entry and return: holds the lock, which it lets go of meanwhile. */
static void purge(pool *p, slab *s, size_t size)
{
    for (size_t block = 0; s->out > 0;) {
        p->resident -= slab_resident(s);
        free_pages pages = slab_find_purge(s, size, &block);
        p->resident += slab_resident(s);
        if (pages.size == 0)
            return;
        bool splits = !s->is_split;
        s->is_split = true;
        pool_unlock(p);
        if (splits)
            pages_split(s, s->size);
        pages_purge(pages.start, pages.size);
        pool_lock(p);
    }
}

/* Frees each of a list of withdrawn slabs if it is empty, and otherwise purges it and puts it back.
 * Entry and return: does not hold the lock. */
static void shrink(pool *p, slab *list, size_t size)
{
    for (slab *s; (s = list);) {
        list = s->next;
        pool_lock(p);
        purge(p, s, size);
        bool is_empty = s->out == 0;
        if (is_empty) {
            p->resident -= slab_resident(s);
        } else {
            s->peak = s->out;
            s->withdrawn = false;
            ring_add_last(p, s);
        }
        pool_unlock(p);
        if (is_empty)
            slab_destroy(s);
    }
}

static bool has_thinned(const pool *p, const slab *s, size_t size)
{
    if (p->thrift)
        return 4 * s->out <= 3 * s->peak;
    return 4 * s->out <= s->peak && s->peak * size >= SMALLEST_SLAB / 2;
}

/* A pool that hovers at a slab's edge would map and unmap it again and again. So an empty slab
 * stays if it is the head of the ring, until the pool has shrunk to half its size.
 * Entry and return: holds the lock. */
static void give_to_slab(pool *p, size_t size, loan back, bool purges, slab **to_shrink)
{
    slab *s = slab_of(back);
    if (s->out == s->blocks)
        ring_add_last(p, s);
    slab_give(s, size, back.origin);
    if (!s->withdrawn && (s->out > 0 ? purges && has_thinned(p, s, size) : s != p->open))
        withdraw(p, s, to_shrink);
}

static void give(pool *p, size_t size, const loan *loans, size_t count, bool purges)
{
    slab *to_shrink = NULL;
    pool_lock(p);
    p->bytes -= count * size;
    for (size_t i = 0; i < count; i++) {
        if (is_loose(loans[i].origin))
            p->resident -= size;
        else
            give_to_slab(p, size, loans[i], purges, &to_shrink);
    }
    while (p->open && p->open->out == 0 && p->bytes < p->open->size / 2)
        withdraw(p, p->open, &to_shrink);
    pool_unlock(p);

    source from = source_default();
    for (size_t i = 0; i < count; i++)
        if (is_loose(loans[i].origin))
            lines_free(&from, loans[i].block, size, loans[i].origin);
    shrink(p, to_shrink, size);
}

void pool_give(pool *p, size_t size, const loan *loans, size_t count)
{
    give(p, size, loans, count, true);
}

size_t pool_resident(pool *p)
{
    pool_lock(p);
    size_t resident = p->resident;
    pool_unlock(p);
    return resident;
}

/* ---- Compaction ----
 * The first slab fills up from its start and leaves the ring, and then the next does. So in the end
 * only one slab is partly used, and that has no gaps. */

static bool is_nearly_full(const slab *s)
{
    return 8 * s->out > 7 * s->blocks;
}

bool pool_is_stranded(pool *p, size_t size, loan out)
{
    if (is_loose(out.origin))
        return false;
    pool_lock(p);
    const slab *s = slab_of(out);
    bool is_stranded =
        p->open && !is_nearly_full(s) && (s != p->open || out.origin >= s->start + s->out * size);
    pool_unlock(p);
    return is_stranded;
}

void pool_give_for_now(pool *p, size_t size, loan back)
{
    give(p, size, &back, 1, false);
}

void pool_trim(pool *p, size_t size)
{
    slab *to_shrink = NULL;
    pool_lock(p);
    slab *last = p->open ? p->open->prev : NULL;
    for (slab *s = p->open, *next; s; s = next) {
        next = s == last ? NULL : s->next;
        if (!is_nearly_full(s))
            withdraw(p, s, &to_shrink);
    }
    pool_unlock(p);
    shrink(p, to_shrink, size);
}
