/* Taking entries out of a leaf, and mending the tree around it. None of this allocates.
 *
 * A removal takes effect first, under its leaf alone. If that leaves the leaf light, the same call
 * then mends it, and may have to let go and wait for a sibling. So any call may meet a leaf that is
 * light, or even empty. */
#ifndef CRAB_REMOVE_H
#define CRAB_REMOVE_H

#include "crab/descent.h"

/* The root may be as light as it likes, but once empty it gives way to the seed.
 * Entry and return: holds the leaf. */
static inline bool leaf_needs_mending(const crab_tree *tree, const node *leaf)
{
    if (likely(!node_is_light(tree, leaf)))
        return false;
    return leaf->next || leaf_prev(leaf) || (leaf->count == 0 && leaf != tree_seed(tree));
}

/* A call joins the menders before anyone can see a node that it has left light. */
static inline void menders_join(crab_tree *tree)
{
    atomic_fetch_add(&tree->menders, 1);
}

static inline void menders_leave(crab_tree *tree)
{
    atomic_fetch_sub(&tree->menders, 1);
}

/* Entry: holds the leaf, to which the probe leads, exclusively. Return: holds nothing. */
INTERNAL void mend_leaf(call *c, const probe *p, node *leaf);
/* Mends each light node below this level that the probe leads through. The caller is among the
 * menders. Entry and return: holds nothing. */
INTERNAL void mend_path(call *c, const probe *p, unsigned highest);

/* Entry: as for mend_leaf. Return: holds nothing. */
ALWAYS_INLINE void drop_or_mend(call *c, const probe *p, node *leaf)
{
    if (unlikely(leaf_needs_mending(c->tree, leaf)))
        mend_leaf(c, p, leaf);
    else
        drop_leaf(c, leaf);
}

/* Removes count entries, starting `at`. Their values are left for the caller to release.
 * Entry: as for mend_leaf. Return: holds nothing. */
ALWAYS_INLINE void remove_entries(call *c, const probe *p, node *leaf, unsigned at, unsigned count)
{
    if (is_packed(c->tree))
        node_drop_blocks(c->tree, leaf, at, count);
    tree_count(c->tree, COUNT_REMOVED, count);
    node_erase(c->tree, leaf, at, count);
    drop_or_mend(c, p, leaf);
}

#endif
