/* A handful: a few leaves that one hurried writer holds exclusively. It has one try for each latch
 * and never waits, so it may take them in any order. */
#ifndef CRAB_HANDFUL_H
#define CRAB_HANDFUL_H

#include "crab/descent.h"

enum { HANDFUL = 8 };

typedef struct handful {
    size_t count;
    node *leaves[HANDFUL];
} handful;

ALWAYS_INLINE bool handful_has(const handful *h, const node *leaf)
{
    for (size_t i = 0; i < h->count; i++)
        if (h->leaves[i] == leaf)
            return true;
    return false;
}

/* Looks the probe up. Entry: holds the handful, which has room. Return: it has the probe's leaf,
 * unless the hold is NOT_HELD. */
ALWAYS_INLINE place handful_take(handful *h, call *c, const probe *p, variant v)
{
    held_inner parent = descend(c, p, 1, v);
    if (unlikely(parent.hold == NOT_HELD))
        return (place){.hold = NOT_HELD};
    landing to = leaf_toward(c->tree, parent, p, TO_LOOK_UP, 0, v);
    bool held = handful_has(h, to.leaf);
    if (!held && (held = try_latch(c, &to.leaf->latch, LATCH_WRITE, 0, NO_SLOT) != NOT_HELD))
        h->leaves[h->count++] = to.leaf;
    drop_inner(c, parent);
    if (unlikely(!held))
        return (place){.hold = NOT_HELD};
    return (place){to.leaf, EXCLUSIVE, search_for(c->tree, to.leaf, p, to.guess, TO_LOOK_UP, v)};
}

/* Entry: holds the handful. Return: holds nothing. */
ALWAYS_INLINE void handful_drop(const handful *h, call *c)
{
    for (size_t i = 0; i < h->count; i++)
        drop_leaf(c, h->leaves[i]);
}

#endif
