/* An atomic walk along the leaves of a range.
 *
 * Hand-over-hand would not do: a writer could insert behind the walk and then ahead of it, and the
 * walk would see only the second. So it keeps every leaf until it closes, and takes effect when it
 * latches its last. */
#ifndef CRAB_WALK_H
#define CRAB_WALK_H

#include "crab/descent.h"

typedef struct walk {
    node *leaf;        /* the latest */
    unsigned from, to; /* its entries that are in range; there may be none */

    const call *call;
    const probe *end;
    bool ascending, finished, by_slots;
    size_t wanted;
    size_t steps; /* leaves held, less one */
    latch_hold holds[NEAR_SLOTS - DESCENT_SLOTS + 1];
} walk;

/* wanted is the most entries that the caller needs, or SIZE_MAX.
 * Entry: holds nothing. Return: holds the first leaf shared. */
INTERNAL void walk_open(walk *w, const call *c, const interval *edges, crab_direction direction,
                        size_t wanted);
/* Entry: holds the walk's leaves. Return: holds one more; or, with false, the range has ended. */
INTERNAL bool walk_step(walk *w);
/* Steps until a leaf has entries in range; false if none has. Holds as walk_step does. */
INTERNAL bool walk_to_entries(walk *w);
/* Entry: holds the walk's leaves. Return: holds nothing. */
INTERNAL void walk_close(walk *w);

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
INTERNAL bool clip_to_end(const crab_tree *tree, const node *leaf, const probe *end, bool ascending,
                          unsigned *from, unsigned *to);

#endif
