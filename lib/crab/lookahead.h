/* What a descent asks of the cache before it latches a node. */
#ifndef CRAB_LOOKAHEAD_H
#define CRAB_LOOKAHEAD_H

#include "node/node.h"

/* A search by hints has several steps. Just above the leaves each would be a miss of its own. */
ALWAYS_INLINE void prefetch_inner(const crab_tree *tree, const node *n, unsigned level)
{
    if (tree->inner.hints && level == 1 && tree_is_large(tree))
        prefetch(n, tree->inner.refs);
}

/* Asks at once for all that a search of the leaf may read, so that the misses overlap. A small tree
 * is in the cache already, and there this would only pull in lines that other cores are writing. */
ALWAYS_INLINE void prefetch_leaf(const crab_tree *tree, const node *leaf, bool latch_changes)
{
    if (latch_changes)
        prefetch_to_write(leaf);
    if (tree_is_large(tree))
        prefetch(leaf, tree->leaf.size);
}

/* For an insert or a removal, which writes half the leaf's lines. */
ALWAYS_INLINE void prefetch_leaf_to_shift(const crab_tree *tree, const node *leaf)
{
    size_t size = tree_is_large(tree) ? tree->leaf.size : CACHE_LINE;
#pragma GCC unroll 4
    for (size_t at = 0; at < size; at += CACHE_LINE)
        prefetch_to_write((const char *)leaf + at);
}

/* For a scan of so many values, which may go on into this leaf. */
ALWAYS_INLINE void prefetch_ahead(const crab_tree *tree, const node *leaf, size_t values)
{
    if (!tree_is_large(tree))
        return;
    prefetch_lines(leaf, 1);
    prefetch(leaf_values(tree, leaf), smaller(values, tree->leaf.capacity) * sizeof(crab_value));
}

#endif
