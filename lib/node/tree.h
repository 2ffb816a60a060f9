/* The tree and its nodes, as they lie in memory. docs/design.md explains the latch protocol. */
#ifndef CRAB_TREE_H
#define CRAB_TREE_H

#include "latch/latch.h"
#include "node/key.h"

enum { MAX_CAPACITY = 256, MAX_HEIGHT = 64 /* each level at least doubles the nodes */ };

/* A header, then parallel columns, which the node's shape places:
 *
 *     heads     one for each key, then padding
 *     summary   the last head of each window of 16, to choose the window by; see search.h
 *     children  inner nodes: one more than keys. Child i + 1 holds the keys from separator i on.
 *     refs      byte keys: the rest of each key
 *     values    leaves; under CRAB_DUPLICATES separators too, as part of the sort key
 *     hints     separators of byte keys: see hint.h
 *
 * The node's latch guards all of it. */
typedef struct node {
    latch latch;
    uint16_t count;  /* of keys: entries in a leaf, separators in an inner node */
    uint16_t level;  /* 0 for a leaf */
    uint16_t prefix; /* leading bytes shared by every key that can be routed here */
    uint64_t stem;   /* the first 7 of those, at the top; what lies past them means nothing */
    struct node *prev, *next; /* the chain of leaves */
    _Alignas(CACHE_LINE) int64_t heads[];
} node;

typedef struct shape {
    unsigned capacity, minimum; /* of keys */
    unsigned span;              /* heads, with their padding */
    /* Where each column starts in the node; 0 if there is none. */
    unsigned summary, children, refs, values, hints;
    unsigned found; /* the one of those that is read after a search */
    unsigned size;
} shape;

/* Only `large`, the heap's account and the latch group change after crab_create. */
struct crab_tree {
    node *root; /* always this node, so nothing above it needs a latch */
    shape leaf, inner;
    crab_key_kind kind;
    bool duplicates, merge_first, avx2;
    bool byte_heads; /* byte keys in the default order; under a comparator heads are not searched */
    /* The tag of this tree's keys if they may take the plain path of plain.h; otherwise 0. */
    size_t plain_tag;
    bool plain_bytes;   /* the same for a tree of byte keys */
    _Atomic bool large; /* a guess: its leaves do not fit in a core's own cache */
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

static inline bool tree_is_large(const crab_tree *tree)
{
    return atomic_load_explicit(&tree->large, memory_order_relaxed);
}

/* Called as inner nodes come and go, which is often enough for a guess. */
static inline void tree_gauge(crab_tree *tree)
{
    bool large = tree_counted(tree, COUNT_LEAVES) * tree->leaf.size > (size_t)1 << 20;
    if (large != tree_is_large(tree))
        atomic_store_explicit(&tree->large, large, memory_order_relaxed);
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
