/* Taking entries out of a leaf. Their values are left for the caller to release. */
#ifndef CRAB_REMOVE_H
#define CRAB_REMOVE_H

#include "btree/rebalance.h"
#include "btree/walk.h"
#include "node/bookmark.h"

/* Removes count entries, starting `at`. Entry: holds the leaf, to which the probe leads,
 * exclusively. Return: holds nothing. */
ALWAYS_INLINE void remove_entries(call *c, const probe *p, node *leaf, unsigned at, unsigned count)
{
    crab_tree *tree = c->tree;
    assert_writes(c, leaf);
    if (is_packed(tree))
        node_drop_blocks(tree, leaf, at, count);
    heap_note_remover(&tree->heap);
    tree_count(tree, COUNT_REMOVED, count);
    node_erase(tree, leaf, at, count);
    drop_or_rebalance(c, p, leaf);
}

/* Walks to the range's first entries in this direction. The leaves that it passes stay held, which
 * keeps them empty of earlier ones. Entry: holds nothing. Return: holds the walk's leaves; or, with
 * false, nothing, for the range is empty. */
INTERNAL bool walk_to_remove(walk *w, call *c, const interval *edges, crab_direction direction);

/* Removes count entries of the walk's latest leaf, starting `at`, and marks the last.
 * Entry: holds what walk_to_remove took. Return: holds nothing. */
INTERNAL void remove_walked(walk *w, unsigned at, unsigned count, bookmark *last);
/* The same for the walk's first entry, whose value it returns. */
INTERNAL crab_value remove_first_walked(walk *w);

#endif
