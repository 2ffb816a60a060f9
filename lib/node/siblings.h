/* Moving keys between two children of one parent. The caller holds all three exclusively. */
#ifndef CRAB_SIBLINGS_H
#define CRAB_SIBLINGS_H

#include "node/node.h"

/* Children `at` and `at + 1`, with separator `at` between them. */
typedef struct siblings {
    node *parent, *left, *right;
    unsigned at;
    key_block *spent; /* of a separator that has gone: the caller drops it when it has let go */
} siblings;

static inline siblings siblings_at(const crab_tree *tree, node *parent, unsigned at)
{
    return (siblings){parent, node_child(tree, parent, at), node_child(tree, parent, at + 1), at,
                      NULL};
}

/* The most that one node made of both would weigh. */
INTERNAL size_t siblings_weight(const crab_tree *tree, const siblings *pair);
/* Moves count keys across; between inner nodes they rotate through the parent. The giver keeps at
 * least one. False, with nothing changed, if the new separator does not fit in the parent. */
INTERNAL bool siblings_shift(const crab_tree *tree, siblings *pair, bool rightward, unsigned count);
/* Empties the right node into the left, and takes it out of the parent. */
INTERNAL void siblings_merge(const crab_tree *tree, siblings *pair);

#endif
