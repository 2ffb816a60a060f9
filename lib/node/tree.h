/* The tree and the header of a node, as they lie in memory. */
#ifndef CRAB_TREE_H
#define CRAB_TREE_H

#include "latch/latch.h"
#include "node/key.h"
#include "node/variant.h"

#ifndef TUNE_LARGE_TREE
#define TUNE_LARGE_TREE (1 << 20) /* bytes of leaves */
#endif

enum { MAX_CAPACITY = 256, MAX_HEIGHT = ROOT_LEVEL /* each level at least doubles the nodes */ };

/* The body follows, in the tree's format. The latch guards it and the plain fields, but the root's
 * latch is the tree's `root_latch` unless the root is a leaf. */
typedef struct node {
    latch latch;
    /* Of a leaf; crab/pin.h says what these two are for, and who may change them. */
    _Atomic(struct node *) prev;
    _Atomic uint32_t pins;

    uint32_t origin;   /* for the heap */
    struct node *next; /* of a leaf */
    uint16_t count;    /* of keys: entries in a leaf, separators in an inner node */
    uint16_t span;     /* NUMBERS: the cells in a column. PACKED: the node's size */
    uint16_t first;    /* NUMBERS: in a leaf, the cell of entry 0. PACKED: the size of the index */
    uint16_t next_at; /* of a leaf: just after the latest insert, where a run of them would go on */
    uint8_t prefix;   /* see index.h */
    uint8_t level;    /* 0 for a leaf */
    bool retired;     /* a leaf that has left the tree */
    bool excused;     /* from its bounds of weight, for a reason that verify.c gives */
    _Alignas(CACHE_LINE) unsigned char body[];
} node;

/* The thresholds of leaves or of inner nodes. A node's weight is its count of keys, or in a tree
 * that is `by_bytes` the bytes that they take. */
typedef struct shape {
    uint16_t capacity;          /* the most keys */
    uint16_t budget;            /* the most weight */
    uint16_t minimum;           /* a node that weighs less is underfull */
    uint16_t merge_limit;       /* the most that two nodes may weigh and be merged by choice */
    uint16_t heaviest;          /* the most that one key weighs */
    uint16_t span, first, size; /* of a new node */
} shape;

/* One key and what goes with it, outside a node. */
typedef struct item {
    int64_t head;     /* of a number */
    slice start;      /* of a byte key, as far as the tree's inline limit */
    key_block *block; /* of one that is longer */
    crab_value value; /* of a separator only under CRAB_DUPLICATES, as part of the sort key */
    node *child;      /* of a separator: the child to its right */
} item;

/* Where a key falls in a node. */
typedef struct spot {
    unsigned at;           /* how many of the node's keys sort before it */
    bool found;            /* the next one equals it */
    uint8_t before, after; /* PACKED: the bytes that it shares with the keys on either side */
} spot;

/* The *inline leaf* follows in the same block: a small one, which is the root until it is outgrown
 * and again whenever the tree is empty. */
struct crab_tree {
    /* Guards these two, and the root itself if that is an inner node. So the root can be replaced,
     * and a descent still takes one latch a level. */
    _Alignas(CACHE_LINE) latch root_latch;
    node *root;
    unsigned root_level;

    /* Set by crab_create, except the atomic ones and `newest`. */
    _Alignas(CACHE_LINE) size_t tag; /* the size of a number key of this tree's kind */
    uint64_t flip;                   /* turns an integer into its head */
    void (*retain)(void *context, crab_value value);
    shape leaf, inner;
    uint8_t kind, copy;   /* a crab_key_kind; the variant's number */
    uint8_t inline_limit; /* the most bytes of a key that lie in a node */
    _Atomic bool large;   /* a guess: its leaves do not fit in a core's own cache */
    bool duplicates, merge_first, textbook, by_bytes;
    bool shares_overwrites; /* they may run in a leaf beside lookups */
    bool has_fast_path;     /* lookups run no comparator, and the host has no race detector */
    uint8_t serial;         /* its bit in this_thread.changed_trees */
    isa isa;
    node_format format;
    _Atomic unsigned snapshots; /* opening or open */
    _Atomic unsigned sheddings; /* times that a snapshot has given memory back */
    _Atomic uint64_t guarders;  /* the threads that have ever stepped left: see crab/pin.h */
    void *context;
    int (*compare)(void *context, crab_key a, crab_key b);
    void (*release)(void *context, crab_value value);
    crab_snapshot *newest; /* guarded by the snapshot latch */

    heap heap;

    latch snapshot_latch;           /* see snapshot/save.h */
    _Atomic unsigned windows_tried; /* by pack_for_room, since the tree was last empty */
    /* For crab_stats. */
    _Atomic size_t inner_nodes, snapshot_bytes;
    _Atomic unsigned height, sleepers;
};

/* For code that has no copy for each variant. */
ALWAYS_INLINE variant variant_of(const crab_tree *tree)
{
    return (variant){tree->isa, tree->format, false, false};
}

static inline node *inline_leaf(const crab_tree *tree)
{
    return (node *)(tree + 1);
}

static inline bool is_leaf(const node *n)
{
    return n->level == 0;
}

/* Entry and return: holds the root's latch exclusively. */
static inline void tree_set_root(crab_tree *tree, node *root)
{
    tree->root = root;
    tree->root_level = root->level;
    atomic_store_explicit(&tree->height, root->level + 1U, memory_order_relaxed);
}

static inline const shape *shape_of(const crab_tree *tree, const node *n)
{
    return is_leaf(n) ? &tree->leaf : &tree->inner;
}

static inline void tree_count(crab_tree *tree, counter which, uint64_t amount)
{
    account_add(&tree->heap.account, which, amount);
}

static inline uint64_t tree_counted(crab_tree *tree, counter which)
{
    return account_sum(&tree->heap.account, which);
}

/* From which a cursor reckons how many entries there can have been; only a comparator needs it. */
static inline uint64_t cursor_epoch(crab_tree *tree)
{
    return tree->compare ? tree_counted(tree, COUNT_REMOVED) : 0;
}

ALWAYS_INLINE bool tree_is_large(const crab_tree *tree)
{
    return atomic_load_explicit(&tree->large, memory_order_relaxed);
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
