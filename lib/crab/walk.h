/* An atomic walk along the leaves of a range.
 *
 * Hand-over-hand would not do: a writer could insert behind the walk and then ahead of it, and the
 * walk would see only the second. So it keeps every leaf until it closes, and takes effect when it
 * latches its last.
 *
 * A walk only tries for its next leaf. If that is busy it stalls, as a row does: walk_again lets
 * go, waits and starts over. One that has stalled too often insists, holding its leaves to scan
 * while it waits. So does one that cannot start over, because a visitor has seen its entries. */
#ifndef CRAB_WALK_H
#define CRAB_WALK_H

#include "crab/descent.h"
#include "crab/row.h"

typedef enum walk_kind {
    WALK_FOR_ONE, /* reads values one at a time, beside swaps */
    WALK_FOR_ALL, /* reads them all at one instant */
    WALK_TO_VISIT /* the same, and insists from the start */
} walk_kind;

enum {
    WALK_SLOTS = NEAR_SLOTS - LEAF_SLOT,
    /* A walk for more entries than this holds its leaves through their counts: releasing a slot
     * wakes nobody, and a writer should not poll for long. */
    BRIEF_WALK = 1024
};

typedef struct walk {
    node *leaf;        /* the latest */
    unsigned from, to; /* its entries that are in range; there may be none */
    bool finished;     /* the range ends in that leaf */

    call *call;
    const interval *edges;
    walk_kind kind;
    latch_mode mode;
    bool ascending, insists;
    size_t wanted;
    node *start;
    pinned busy; /* if it has stalled */
    unsigned stalls;
    size_t steps; /* leaves held, less one */
    latch_hold holds[WALK_SLOTS];
} walk;

static inline unsigned walk_size(const walk *w)
{
    return w->to - w->from;
}

/* Where in the leaf the i-th entry in the walk's direction is. */
static inline unsigned walk_place(const walk *w, unsigned i)
{
    return w->ascending ? w->from + i : w->to - 1 - i;
}

/* Cuts [*from, *to) short at the edge where a walk in this direction ends. True if the range ends
 * in this leaf. Entry and return: holds the leaf. */
ALWAYS_INLINE bool clip_to_end(const crab_tree *tree, const node *leaf, const interval *edges,
                               bool ascending, unsigned *from, unsigned *to)
{
    const probe *end = ascending ? &edges->high : &edges->low;
    bool last_leaf = !(ascending ? leaf->next : leaf_prev(leaf));
    if (end->kind == (ascending ? AFTER_ALL : BEFORE_ALL))
        return last_leaf;
    spot s = find_entry(tree, leaf, end);
    unsigned cut = spot_as_edge(s, end);
    if (ascending)
        *to = cut > *from ? cut : *from;
    else
        *from = cut < *to ? cut : *to;
    return last_leaf || s.found || (ascending ? cut < leaf->count : cut > 0);
}

/* Entry and return: holds the leaf, which is the walk's latest. */
ALWAYS_INLINE void walk_arrive(walk *w, node *leaf, unsigned from, unsigned to)
{
    w->leaf = leaf;
    w->from = from;
    w->to = to;
    w->finished = clip_to_end(w->call->tree, leaf, w->edges, w->ascending, &w->from, &w->to);
}

/* The slot for the walk's latest leaf. */
ALWAYS_INLINE int walk_slot(const walk *w)
{
    bool brief = !w->insists && w->wanted <= BRIEF_WALK && w->steps < WALK_SLOTS;
    return brief ? LEAF_SLOT + (int)w->steps : NO_SLOT;
}

/* Entry: holds nothing. Return: holds the first leaf. */
ALWAYS_INLINE void walk_start(walk *w, variant v)
{
    const probe *edge = w->ascending ? &w->edges->low : &w->edges->high;
    w->insists = w->kind == WALK_TO_VISIT || w->stalls >= TUNE_STALLS;
    w->mode = w->kind == WALK_FOR_ONE && !w->insists ? LATCH_LOOK : LATCH_SCAN;
    w->steps = 0;
    purpose aim = w->ascending && w->wanted > 1 ? TO_SCAN : TO_FIND;
    place first = seek(w->call, edge, w->mode, walk_slot(w), aim, w->wanted, v);
    if (!first.leaf) /* a walk is never hurried */
        __builtin_unreachable();
    unsigned cut = spot_as_edge(first.spot, edge);
    w->start = first.leaf;
    w->holds[0] = first.hold;
    walk_arrive(w, first.leaf, w->ascending ? cut : 0, w->ascending ? first.leaf->count : cut);
}

/* wanted is the most entries that the caller needs, or SIZE_MAX. walk_start comes next. */
ALWAYS_INLINE void walk_plan(walk *w, call *c, const interval *edges, crab_direction direction,
                             walk_kind kind, size_t wanted)
{
    w->call = c;
    w->edges = edges;
    w->kind = kind;
    w->ascending = direction == CRAB_ASCENDING;
    w->wanted = wanted;
    w->stalls = 0;
}

/* Plans and starts, out of line. Entry: holds nothing. Return: holds the first leaf. */
INTERNAL void walk_open(walk *w, call *c, const interval *edges, crab_direction direction,
                        walk_kind kind, size_t wanted);
/* Entry: holds the walk's leaves. Return: holds one more; or, with false, it has finished or
 * stalled. */
INTERNAL bool walk_step(walk *w);
/* Entry: holds the leaves of a walk that has stalled. Return: holds the first leaf, afresh. */
INTERNAL void walk_again(walk *w);
/* Walks until a leaf has entries in range; false if none has. Holds as walk_step does. */
INTERNAL bool walk_to_entries(walk *w);
/* Entry: holds the walk's leaves. Return: holds nothing, and has given way if it had to. */
INTERNAL void walk_close(walk *w);

#endif
