/* Making and unmaking a tree, for the library's own trees as well as the user's. */
#ifndef CRAB_LIFE_H
#define CRAB_LIFE_H

#include "node/tree.h"

/* The options are valid. NULL if there is no memory. */
INTERNAL crab_tree *tree_create(const crab_options *options, source from);
/* Its nodes have been freed. */
INTERNAL void tree_free(crab_tree *tree);

/* A leaf's worth of values that have left a tree, to be released once the call has ended. */
typedef struct dropped_values {
    size_t count;
    crab_value values[MAX_CAPACITY];
} dropped_values;

static inline void dropped_release(const crab_tree *tree, const dropped_values *left)
{
    for (size_t i = 0; tree->release && i < left->count; i++)
        tree->release(tree->context, left->values[i]);
}

/* Destroys a tree that nobody uses, a leaf at a time. True once it has all gone. */
INTERNAL bool tree_shed(crab_tree *tree, dropped_values *left);

#endif
