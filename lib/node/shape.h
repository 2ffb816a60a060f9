/* The sizes and thresholds of a tree's nodes. Textbook and tuned trees differ only in these. */
#ifndef CRAB_SHAPE_H
#define CRAB_SHAPE_H

#include "node/tree.h"

enum { INLINE_LEAF_SIZE = sizeof(node) + 6 * CACHE_LINE };

/* Plans both kinds of node and makes the inline leaf, once the tree's kind and flags are set. Zero
 * for both options gives a tuned tree. */
INTERNAL void shapes_plan(crab_tree *tree, unsigned fanout, unsigned leaf_capacity);

#endif
