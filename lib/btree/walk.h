/* An atomic walk along the leaves of a range.
 *
 * Hand-over-hand would not do: a writer could insert behind the walk and then ahead of it, and the
 * walk would see only the second. So it keeps every leaf, in a leaf set, and takes effect when it
 * latches its last. If the set is blocked, the walk starts again. */
#ifndef CRAB_WALK_H
#define CRAB_WALK_H

#include "crab/leafset.h"

typedef enum walk_kind {
    WALK_TO_READ,  /* values one at a time, beside overwrites */
    WALK_TO_SCAN,  /* all values at one instant */
    WALK_TO_VISIT, /* the same, but it cannot start again, and so waits in order from the start */
    WALK_TO_REMOVE
} walk_kind;

typedef struct walk {
    node *leaf;        /* the latest */
    unsigned from, to; /* its entries that are in range; there may be none */
    bool finished;     /* the range ends in that leaf */

    const interval *edges;
    bool ascending;
    size_t wanted;
    node *start;
    leafset leaves;
} walk;

static inline crab_tree *walk_tree(const walk *w)
{
    return w->leaves.call->tree;
}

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

/* The walk goes on from `cut`. Entry and return: holds the leaf, which is the walk's latest. */
ALWAYS_INLINE void walk_arrive(walk *w, node *leaf, unsigned cut)
{
    w->leaf = leaf;
    w->from = w->ascending ? cut : 0;
    w->to = w->ascending ? leaf->count : cut;
    w->finished = clip_to_end(walk_tree(w), leaf, w->edges, w->ascending, &w->from, &w->to);
}

ALWAYS_INLINE const probe *walk_edge(const walk *w)
{
    return w->ascending ? &w->edges->low : &w->edges->high;
}

/* Entry: holds nothing. Return: holds the first leaf. */
ALWAYS_INLINE void walk_start(walk *w, latch_mode mode, variant v)
{
    leafset *s = &w->leaves;
    purpose aim = mode == LATCH_EXCLUSIVE         ? TO_ERASE
                  : w->ascending && w->wanted > 1 ? TO_SCAN
                                                  : TO_FIND;
    place first = seek(s->call, walk_edge(w), mode, leafset_slot(s), aim, w->wanted, v);
    leafset_adopt(s, w->start = first.leaf, first.hold);
    walk_arrive(w, first.leaf, spot_as_edge(first.spot, walk_edge(w)));
}

/* wanted is about how many entries the caller needs, or SIZE_MAX. walk_start comes next. */
ALWAYS_INLINE void walk_plan(walk *w, call *c, const interval *edges, crab_direction direction,
                             walk_kind kind, size_t wanted)
{
    latch_mode mode = kind == WALK_TO_READ     ? LATCH_READ
                      : kind == WALK_TO_REMOVE ? LATCH_EXCLUSIVE
                                               : LATCH_SCAN;
    leafset_init(&w->leaves, c, mode, SET_SLOTS);
    w->leaves.waits = kind == WALK_TO_VISIT;
    w->edges = edges;
    w->ascending = direction == CRAB_ASCENDING;
    w->wanted = wanted;
}

/* Plans and starts, out of line. Entry: holds nothing. Return: holds the first leaf. */
INTERNAL void walk_open(walk *w, call *c, const interval *edges, crab_direction direction,
                        walk_kind kind, size_t wanted);
/* Entry: holds the walk's leaves. Return: holds one more; or, with false, it has finished or is
 * blocked. */
INTERNAL bool walk_step(walk *w);
/* Entry: holds the leaves of a walk that is blocked. Return: holds the first leaf, afresh. */
INTERNAL void walk_again(walk *w);
/* Walks until a leaf has entries in range; false if none has. Holds as walk_step does. */
INTERNAL bool walk_to_entries(walk *w);

/* Shows the visitor up to `most` of the latest leaf's entries, and returns for how many it said to
 * go on. Entry and return: holds that leaf to scan, or exclusively. */
INTERNAL unsigned walk_visit(const walk *w, unsigned most, crab_visitor visitor, void *context);

/* Entry: holds the walk's leaves. Return: holds nothing. */
static inline void walk_close(walk *w)
{
    leafset_release(&w->leaves);
}

#endif
