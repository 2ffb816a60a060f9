#include "btree/retry.h"

#include "btree/pack.h"
#include "btree/relocate.h"
#include "crab/crab.h"

enum { MOST_ROUNDS = 8, MOST_MISSES = 8 /* windows with no leaf to spare, in one round */ };

enum { LEAVES_TO_TIDY = 4 };

/* Steps of this size, as a fraction of 2^64, spread evenly however many are taken. */
#define GOLDEN_RATIO UINT64_C(0x9E3779B97F4A7C15)

/* The child that lies this fraction of 2^64 into the node. Entry and return: holds it. */
static unsigned child_at(const node *n, uint64_t fraction)
{
    return (unsigned)((fraction >> 32) * (n->count + 1U) >> 32);
}

/* Marks the separator to the left of a leaf, another each time. False if it finds none, and then
 * the mark has no block. Entry and return: holds nothing. */
static bool mark_somewhere(call *c, bookmark *mark)
{
    uint64_t fraction =
        GOLDEN_RATIO * atomic_fetch_add_explicit(&c->tree->windows_tried, 1, memory_order_relaxed);
    mark->block = NULL;
    held_inner at = take_root(c, LATCH_READ);
    unsigned child = at.level > 0 ? child_at(at.n, fraction) : 0;
    while (at.level > 1) {
        held_inner below = take_child(c, at, child, LATCH_READ);
        fraction *= at.n->count + 1U;
        if (below.level == 1 && child_at(below.n, fraction) == 0) { /* its separator is up here */
            drop_inner(c, below);
            break;
        }
        drop_inner(c, at);
        at = below;
        child = child_at(at.n, fraction);
    }
    bool found = at.level > 0 && at.n->count > 0;
    if (found)
        bookmark_set(mark, c->tree, at.n, child - (child > 0));
    drop_inner(c, at);
    return found;
}

/* Evictions leave holes in the slabs, which keys of other lengths cannot use. Once those add up,
 * each write that meets the limit does a little of a compaction. Entry and return: holds nothing.
 */
static void tidy_slabs(call *c)
{
    heap *h = &c->tree->heap;
    if (heap_unused(h) <= h->account.limit / 8 + HUGE_PAGE)
        return;
    heap_begin_compaction(h, false);
    for (unsigned i = 0; i < LEAVES_TO_TIDY; i++) {
        bookmark mark;
        if (mark_somewhere(c, &mark))
            relocate_leaf(c, &mark.probe, mark.block);
        key_drop(h, mark.block);
    }
    heap_end_compaction(h, false);
}

/* Returns how many it freed. Entry and return: holds nothing. */
static unsigned free_leaves(call *c, unsigned wanted)
{
    unsigned freed = 0;
    for (unsigned misses = 0; freed < wanted && misses < MOST_MISSES;) {
        bookmark mark;
        bool frees = mark_somewhere(c, &mark) && pack_around(c, &mark.probe);
        key_drop(&c->tree->heap, mark.block);
        freed += frees;
        misses += !frees;
    }
    return freed;
}

NEVER_INLINE bool pack_for_room(crab_tree *tree, unsigned *rounds)
{
    call c;
    if (!tree->heap.account.limit || *rounds == MOST_ROUNDS || call_begin(&c, tree) != CRAB_OK)
        return false;
    bool has_freed = !tree->textbook && free_leaves(&c, 1U << *rounds) > 0;
    if (has_freed)
        HOOK_EVENT(EVENT_ROOM_MADE);
    if ((*rounds)++ == 0)
        tidy_slabs(&c);
    call_end(&c);
    return has_freed;
}
