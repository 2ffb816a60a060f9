/* Borrowing and merging, for a node that is underfull. None of this allocates.
 *
 * A removal takes effect first, under its leaf alone. The same call then rebalances, and may have
 * to let go and wait for a sibling. So any call may meet an underfull or empty leaf. */
#ifndef CRAB_REBALANCE_H
#define CRAB_REBALANCE_H

#include "crab/descent.h"

/* The root may be underfull, but once empty it gives way to the inline leaf.
 * Entry and return: holds the leaf. */
static inline bool leaf_needs_rebalancing(const crab_tree *tree, const node *leaf)
{
    if (likely(!node_is_underfull(tree, leaf)))
        return false;
    return leaf->next || leaf_prev(leaf) || (leaf->count == 0 && leaf != inline_leaf(tree));
}

/* A call says that it is rebalancing before crab_verify can see a node that it left underfull. */
static inline stripe *rebalancing_begin(crab_tree *tree)
{
    stripe *own = own_stripe(&tree->heap.account);
    atomic_fetch_add(&own->rebalancing, 1);
    return own;
}

static inline void rebalancing_end(stripe *own)
{
    atomic_fetch_sub(&own->rebalancing, 1);
}

/* Entry: holds the leaf, to which the probe leads, exclusively. Return: holds nothing. */
INTERNAL void rebalance_leaf(call *c, const probe *p, node *leaf);
/* Rebalances the node at this level that the probe leads to, if it is underfull. The caller has
 * called rebalancing_begin. Entry and return: holds nothing. */
INTERNAL void rebalance_node(call *c, const probe *p, unsigned level);

/* Entry: as for rebalance_leaf. Return: holds nothing. */
ALWAYS_INLINE void drop_or_rebalance(call *c, const probe *p, node *leaf)
{
    if (unlikely(leaf_needs_rebalancing(c->tree, leaf)))
        rebalance_leaf(c, p, leaf);
    else
        drop_leaf(c, leaf);
}

#endif
