/* Crabbing from the root to a leaf: latch the child, then let go of the parent. */
#ifndef CRAB_DESCENT_H
#define CRAB_DESCENT_H

#include "crab/crab.h"
#include "node/lookahead.h"

/* The *fast path* of a lookup or an overwrite is this same descent in a fast variant. That makes
 * one try for each latch, and *falls back*, holding nothing, where another would spin or wait. It
 * is not on the thread's stack of calls, so it runs no callback. That leaves so few instructions
 * that the processor starts the next call while this one waits for its leaf. */

ALWAYS_INLINE bool has_fast_path(const crab_tree *tree)
{
    return likely(tree->has_fast_path && !this_thread.call && this_thread.slots);
}

ALWAYS_INLINE bool falls_back(latch_hold hold, variant v)
{
    return v.is_fast && unlikely(hold == NOT_HELD);
}

/* Entry: holds l's parent, if it has one. Return: holds l to read as well, unless it falls back. */
ALWAYS_INLINE latch_hold enter_inner(call *c, latch *l, int slot, variant v)
{
    if (!v.is_fast)
        return read_latch(c, l, slot);
    return note_hold(c, l, likely(latch_try_slot(l, LATCH_READ, c->slots, slot)) ? slot : NOT_HELD);
}

/* The fast path wakes those who wait for its slots only once, at its end.
 * Entry: holds l so. Return: does not. */
ALWAYS_INLINE void leave_node(call *c, latch *l, latch_hold hold, bias_hint hint, variant v)
{
    note_drop(c, l, hold);
    if (v.is_fast && likely(hold >= 0))
        latch_release_quietly(l, c->slots, hold);
    else
        latch_release(l, c->slots, hold, hint);
}

/* Entry: holds parent to read. Return: holds the leaf instead, or with NOT_HELD nothing. */
ALWAYS_INLINE latch_hold crab_to_leaf(call *c, held_inner parent, node *leaf, latch_mode mode,
                                      int slot, variant v)
{
    latch_hold hold = try_latch(c, &leaf->latch, mode, slot);
    if (unlikely(hold == NOT_HELD) && !v.is_fast)
        return crab_to_busy_leaf(c, parent, leaf, mode, slot);
    leave_node(c, parent.latch, parent.hold, CHANGED_NOTHING, v);
    return hold;
}

/* Entry: holds no inner node. Return: holds, to read, the node at this level, above 0, that the
 * probe leads to; or the root's latch, if the tree is not so high; unless it falls back. */
ALWAYS_INLINE held_inner descend(call *c, const probe *p, unsigned level, variant v)
{
    crab_tree *tree = c->tree;
    assert_holds_no_inner(c);
    held_inner at = {.latch = &tree->root_latch};
    at.hold = enter_inner(c, at.latch, ROOT_SLOT, v);
    if (falls_back(at.hold, v))
        return at;
    at.n = tree->root;
    /* Counting down spares the loop a wait for each node's own word on its level. */
    for (at.level = tree->root_level; at.level > level;) {
        node *child = child_in(tree, at.n, search_child(tree, at.n, p, v), v.format);
        unsigned below = at.level - 1;
        prefetch_inner(tree, child, below, v.format);
        latch_hold hold = enter_inner(c, &child->latch, slot_for(below), v);
        leave_node(c, at.latch, at.hold, CHANGED_NOTHING, v);
        at = (held_inner){child, &child->latch, below, hold};
        if (falls_back(hold, v))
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
                                  purpose aim, bool writes, size_t ahead, variant v)
{
    if (unlikely(parent.level == 0))
        return (landing){parent.n, NO_GUESS};
    size_t child = search_child(tree, parent.n, p, v);
    node *leaf = child_in(tree, parent.n, child, v.format);
    if (writes)
        prefetch_to_write(leaf);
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

/* slot is LEAF_SLOT or NO_SLOT. Entry: holds nothing. Return: holds the probe's leaf in that mode,
 * unless it falls back. */
ALWAYS_INLINE place seek(call *c, const probe *p, latch_mode mode, int slot, purpose aim,
                         size_t ahead, variant v)
{
    if (!v.is_constant)
        return seek_any(c, p, mode, slot, aim, ahead);
    const crab_tree *tree = c->tree;
    assert_holds_nothing(c);
    do {
        held_inner parent = descend(c, p, 1, v);
        if (falls_back(parent.hold, v))
            break;
        landing to = leaf_toward(tree, parent, p, aim, mode == LATCH_EXCLUSIVE, ahead, v);
        latch_hold hold = crab_to_leaf(c, parent, to.leaf, mode, slot, v);
        if (likely(hold != NOT_HELD))
            return (place){to.leaf, hold, search_for(tree, to.leaf, p, to.guess, aim, v)};
    } while (!v.is_fast);
    return (place){.hold = NOT_HELD};
}

/* Entry: holds nothing. Return: holds the probe's leaf exclusively. */
static inline place seek_to_write(call *c, const probe *p)
{
    return seek_any(c, p, LATCH_EXCLUSIVE, NO_SLOT, TO_INSERT, 0);
}

/* Entry: holds no inner node, and perhaps leaves. Return: holds, exclusively, the node at this
 * level, above 0, that the probe leads to; or the root's latch, if the tree is not so high. */
INTERNAL held_inner descend_exclusive(call *c, const probe *p, unsigned level);
/* The copies of descend. */
INTERNAL held_inner descend_any(call *c, const probe *p, unsigned level);
/* The probe's leaf, which it prefetches. Entry: as for descend_exclusive. Return: holds *parent to
 * read, which leads to that leaf. */
INTERNAL node *descend_to_parent(call *c, const probe *p, held_inner *parent);

/* The inner nodes that a split may change, by level: from 1 up to the highest. With a highest of
 * 0 the root is a leaf, and nodes[0] stands for the root's latch. */
typedef struct path {
    unsigned highest;
    unsigned splits; /* how many of them, from level 1 up, are full */
    held_inner nodes[MAX_HEIGHT];
    uint16_t child[MAX_HEIGHT]; /* which child of nodes[level] is on the path */
} path;

/* Entry: holds no inner node. Return: holds exclusively the parent of the probe's leaf, and its
 * ancestors up to the first that is safe, having room for one more separator, or else the root.
 * With false it holds none: the split would need more than so many new inner nodes. */
INTERNAL bool path_take(path *way, call *c, const probe *p, unsigned spares);
/* Entry: holds the path. Return: holds no inner node. */
INTERNAL void path_drop(path *way, call *c);

#endif
