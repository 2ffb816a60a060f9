/* The tree and its nodes, as they lie in memory. docs/design.md explains the latch protocol. */
#ifndef CRAB_TREE_H
#define CRAB_TREE_H

#include "key.h"
#include "latch.h"

enum { MAX_CAPACITY = 256, MAX_HEIGHT = 64 /* each level at least doubles the nodes */ };

/* A header, then parallel columns, which the node's shape places:
 *
 *     heads     one for each key, then padding
 *     children  inner nodes: one more than keys. Child i + 1 holds the keys from separator i on.
 *     refs      byte keys: the whole keys
 *     values    leaves; under CRAB_DUPLICATES separators too, as part of the sort key
 *
 * The node's latch guards all of it. */
typedef struct node {
    latch latch;
    uint16_t count;           /* of keys: entries in a leaf, separators in an inner node */
    uint16_t level;           /* 0 for a leaf */
    uint16_t prefix;          /* leading bytes shared by every key that can be routed here */
    struct node *prev, *next; /* the chain of leaves */
    _Alignas(CACHE_LINE) int64_t heads[];
} node;

typedef struct shape {
    unsigned capacity, minimum;      /* of keys */
    unsigned span;                   /* heads, with their padding */
    unsigned children, refs, values; /* where each column starts in the node; 0 if there is none */
    unsigned size;
} shape;

/* Only the heap's account and the latch group change after crab_create. */
struct crab_tree {
    node *root; /* always this node, so nothing above it needs a latch */
    shape leaf, inner;
    crab_key_kind kind;
    bool duplicates, merge_first, avx2;
    bool byte_heads; /* byte keys in the default order; under a comparator all heads are 0 */
    void *context;
    int (*compare)(void *context, crab_key a, crab_key b);
    void (*retain)(void *context, crab_value value);
    void (*release)(void *context, crab_value value);
    heap heap;
    latch_group latches;
};

static inline void tree_count(crab_tree *tree, counter which, int64_t amount)
{
    counter_add(&tree->latches.counters, which, amount);
}

static inline uint64_t tree_counted(crab_tree *tree, counter which)
{
    return counter_read(&tree->latches.counters, which);
}

static inline void value_retain(const crab_tree *tree, crab_value value)
{
    if (tree->retain)
        tree->retain(tree->context, value);
}

/* Gives the caller a value that stays in the tree. Entry and return: holds the value's leaf. */
static inline void value_copy_out(const crab_tree *tree, crab_value value, crab_value *out)
{
    if (out) {
        value_retain(tree, value);
        *out = value;
    }
}

/* Passes on the reference to a value that has left the tree, or with no `out` releases it.
 * Entry: the call has ended, since release may call the tree. */
static inline void value_move_out(const crab_tree *tree, crab_value value, crab_value *out)
{
    if (out)
        *out = value;
    else if (tree->release)
        tree->release(tree->context, value);
}

#endif
