/* Crabbing from the root to a leaf: latch the child, then let go of the parent. */
#ifndef CRAB_DESCENT_H
#define CRAB_DESCENT_H

#include "crab/crab.h"
#include "node/lookahead.h"

/* Entry: holds no inner node. Return: holds, to look, the node at this level, above 0, that the
 * probe leads to; or the top latch, if the tree is not so high; or, hurried, perhaps nothing. */
ALWAYS_INLINE held_inner descend(call *c, const probe *p, unsigned level, variant v)
{
    crab_tree *tree = c->tree;
    held_inner at = {.latch = &tree->top,
                     .hold = look_at_inner(c, &tree->top, TOP_LEVEL, TOP_SLOT)};
    if (c->hurried && unlikely(at.hold == NOT_HELD))
        return at;
    at.n = tree->root;
    /* Counting down spares the loop a wait for each node's own word on its level. */
    for (at.level = tree->root_level; at.level > level;) {
        node *child = child_in(tree, at.n, search_child(tree, at.n, p, v), v.format);
        unsigned below = at.level - 1;
        prefetch_inner(tree, child, below, v.format);
        latch_hold hold = look_at_inner(c, &child->latch, below, slot_for(below));
        drop_inner(c, at);
        at = (held_inner){child, &child->latch, below, hold};
        if (c->hurried && unlikely(hold == NOT_HELD))
            break;
    }
    return at;
}

/* A leaf that has been chosen, and not yet latched. */
typedef struct landing {
    node *leaf;
    size_t guess; /* for search_leaf */
} landing;

/* The caller expects to read `ahead` values from the probe on.
 * Entry and return: holds parent, from a descent to level 1. */
ALWAYS_INLINE landing leaf_toward(const crab_tree *tree, held_inner parent, const probe *p,
                                  purpose aim, size_t ahead, variant v)
{
    if (unlikely(parent.level == 0))
        return (landing){parent.n, NO_GUESS};
    size_t child = search_child(tree, parent.n, p, v);
    node *leaf = child_in(tree, parent.n, child, v.format);
    size_t guess = prefetch_leaf(tree, parent.n, child, leaf, p, aim, v.format);
    /* A guess also says about how many of those values this leaf has. */
    size_t here = guess == NO_GUESS ? 0 : USUAL_SPAN - GUESS_WINDOW - guess;
    if (aim == TO_SCAN && child < parent.n->count && ahead > here)
        prefetch_ahead(tree, child_in(tree, parent.n, child + 1, v.format), ahead - here, v.format);
    return (landing){leaf, guess};
}

/* A leaf that a call holds, and where its probe falls there. */
typedef struct place {
    node *leaf;
    latch_hold hold;
    spot spot;
} place;

/* The copies of seek, for code that has none of its own. */
INTERNAL place seek_any(call *c, const probe *p, latch_mode mode, int slot, purpose aim,
                        size_t ahead);

/* slot is LEAF_SLOT, or NO_SLOT for a hold that may be long.
 * Entry: holds nothing. Return: holds the probe's leaf in that mode; or, hurried, perhaps
 * nothing. */
ALWAYS_INLINE place seek(call *c, const probe *p, latch_mode mode, int slot, purpose aim,
                         size_t ahead, variant v)
{
    if (!v.is_constant)
        return seek_any(c, p, mode, slot, aim, ahead);
    do {
        held_inner parent = descend(c, p, 1, v);
        if (c->hurried && unlikely(parent.hold == NOT_HELD))
            break;
        landing to = leaf_toward(c->tree, parent, p, aim, ahead, v);
        latch_hold hold = crab_to_leaf(c, parent, to.leaf, mode, slot);
        if (likely(hold != NOT_HELD))
            return (place){to.leaf, hold, search_for(c->tree, to.leaf, p, to.guess, aim, v)};
    } while (!c->hurried);
    return (place){.hold = NOT_HELD};
}

/* Entry: holds nothing. Return: holds the probe's leaf exclusively. */
static inline place seek_to_write(call *c, const probe *p)
{
    return seek_any(c, p, LATCH_WRITE, NO_SLOT, TO_INSERT, 0);
}

/* Entry: holds no inner node, and perhaps leaves. Return: holds, exclusively, the node at this
 * level, above 0, that the probe leads to; or the top latch, if the tree is not so high. */
INTERNAL held_inner descend_exclusive(call *c, const probe *p, unsigned level);
/* The copies of descend. */
INTERNAL held_inner descend_any(call *c, const probe *p, unsigned level);
/* The probe's leaf, which it prefetches. Entry: as for descend_exclusive. Return: holds *parent to
 * look, which leads to that leaf. */
INTERNAL landing descend_to_parent(call *c, const probe *p, held_inner *parent);

/* The inner nodes that a split may change, by level: from 1 up to the highest. With a highest of
 * 0 the root is a leaf, and nodes[0] stands for the top latch. */
typedef struct path {
    unsigned highest;
    unsigned splits; /* how many of them, from level 1 up, are full */
    held_inner nodes[MAX_HEIGHT];
    uint16_t child[MAX_HEIGHT]; /* which child of nodes[level] is on the path */
} path;

/* Entry: holds no inner node. Return: holds exclusively the parent of the probe's leaf, and its
 * ancestors up to the first that is safe, having room for one more separator, or else the root. */
INTERNAL void path_take(path *way, call *c, const probe *p);
/* Entry: holds the path. Return: holds no inner node. */
INTERNAL void path_drop(path *way, call *c);

#endif
