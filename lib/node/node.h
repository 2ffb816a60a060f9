/* The contents of a node: reading, placing and moving keys. Nothing here takes a latch; the caller
 * holds each node that it passes, exclusively if it changes, unless nobody else can reach it. */
#ifndef CRAB_NODE_H
#define CRAB_NODE_H

#include "node/hint.h"
#include "node/tree.h"

/* One key and what goes with it, outside a node. */
typedef struct item {
    int64_t head; /* of a byte key only the mark counts: it saves hashing the key again */
    stored_key key;
    crab_value value;
    node *child; /* of a separator: the child to its right */
} item;

static inline bool is_leaf(const node *n)
{
    return n->level == 0;
}

static inline const shape *shape_of(const crab_tree *tree, const node *n)
{
    return is_leaf(n) ? &tree->leaf : &tree->inner;
}

static inline node **node_children(const crab_tree *tree, const node *n)
{
    return (node **)((char *)n + tree->inner.children);
}

static inline key_ref *node_refs(const crab_tree *tree, const node *n)
{
    return (key_ref *)((char *)n + shape_of(tree, n)->refs);
}

static inline crab_value *node_values(const crab_tree *tree, const node *n)
{
    return (crab_value *)((char *)n + shape_of(tree, n)->values);
}

static inline crab_value *leaf_values(const crab_tree *tree, const node *leaf)
{
    return (crab_value *)((char *)leaf + tree->leaf.values);
}

static inline hint *node_hints(const crab_tree *tree, const node *n)
{
    return (hint *)((char *)n + tree->inner.hints);
}

static inline int64_t *node_summary(const shape *s, const node *n)
{
    return (int64_t *)((char *)n + s->summary);
}

/* A key's first 7 bytes: the stem as far as the prefix goes, and then the head. */
static inline uint64_t key_start(uint64_t stem, size_t prefix, int64_t head)
{
    size_t bits = 8 * smaller(prefix, HEAD_BYTES);
    return (stem & ~(UINT64_MAX >> bits)) | ((uint64_t)head ^ SIGN_BIT) >> bits;
}

static inline stored_key node_stored(const crab_tree *tree, const node *n, unsigned at)
{
    return (stored_key){node_refs(tree, n)[at], key_start(n->stem, n->prefix, n->heads[at])};
}

/* In both, a byte key is lent while the node is held and the room lasts. */
static inline slice node_slice(const crab_tree *tree, const node *n, unsigned at, key_room *room)
{
    return key_slice(node_stored(tree, n, at), room);
}

static inline crab_key node_key(const crab_tree *tree, const node *n, unsigned at, key_room *room)
{
    if (tree->kind != CRAB_KEY_BYTES)
        return number_key(tree->kind, n->heads[at]);
    slice key = node_slice(tree, n, at, room);
    return crab_bytes(key.bytes, key.size);
}

static inline bool node_is_full(const crab_tree *tree, const node *n)
{
    return n->count == shape_of(tree, n)->capacity;
}

/* Whether n can lose this many keys. The root has no minimum that a parent would have to mend. */
static inline bool node_can_spare(const crab_tree *tree, const node *n, unsigned keys)
{
    return n == tree->root || n->count >= shape_of(tree, n)->minimum + keys;
}

/* Lays out both kinds of node, once the tree's kind and flags are set. */
INTERNAL void shapes_plan(crab_tree *tree, unsigned fanout, unsigned leaf_capacity);

/* An empty node, or NULL if there is no memory. */
INTERNAL node *node_create(crab_tree *tree, unsigned level);
/* An empty leaf with the room to become an inner node. */
INTERNAL node *node_create_root(crab_tree *tree);
/* Frees the node alone: its keys have moved elsewhere. */
INTERNAL void node_free(crab_tree *tree, node *n);
/* Frees n with its keys and all below it, and releases the values if the tree has retained them. */
INTERNAL void node_free_subtree(crab_tree *tree, node *n, bool release_values);
/* Makes n an empty node of this level, forgetting what it held. */
INTERNAL void node_reset(const crab_tree *tree, node *n, unsigned level);

/* Brings the summary and the hints up to date, after the keys from `from` up to `to` were set. The
 * functions below do that themselves. */
INTERNAL void node_refresh(const crab_tree *tree, node *n, unsigned from, unsigned to);

/* What the hint of separator `at` should be. */
INTERNAL hint node_hint(const crab_tree *tree, const node *n, unsigned at);

/* An item owns its key only if the caller then shares it or takes it out of the node. */
INTERNAL item node_item(const crab_tree *tree, const node *n, unsigned at);
INTERNAL void node_set(const crab_tree *tree, node *n, unsigned at, item what);
INTERNAL void node_insert(const crab_tree *tree, node *n, unsigned at, item what);
/* Closes up over count items, whose keys the caller now owns. */
INTERNAL void node_erase(const crab_tree *tree, node *n, unsigned at, unsigned count);
/* Takes count items out of one node and inserts them in another, whose prefix must suit them. */
INTERNAL void node_move(const crab_tree *tree, node *to, unsigned to_at, node *from,
                        unsigned from_at, unsigned count);
/* Moves everything, level and first child included, into a node that holds nothing. */
INTERNAL void node_move_all(const crab_tree *tree, node *to, node *from);

/* ---- Prefixes. A node's prefix is at most what its two bounds share; at the edge of its parent
 * one bound is out of reach, and it may be less. ---- */

INTERNAL void node_set_prefix(const crab_tree *tree, node *n, size_t prefix);
/* n's range has shrunk to lie between low and high. */
INTERNAL void node_narrow(const crab_tree *tree, node *n, stored_key low, stored_key high);
/* One of n's bounds is moving outward, from was to now. */
INTERNAL void node_widen(const crab_tree *tree, node *n, stored_key was, stored_key now);

/* The bounds of child `at`, or OUT_OF_REACH where its parent does not know them. */
#define OUT_OF_REACH ((stored_key){.ref = 0})

static inline stored_key child_low(const crab_tree *tree, const node *parent, unsigned at)
{
    return tree->byte_heads && at > 0 ? node_stored(tree, parent, at - 1) : OUT_OF_REACH;
}

static inline stored_key child_high(const crab_tree *tree, const node *parent, unsigned at)
{
    return tree->byte_heads && at < parent->count ? node_stored(tree, parent, at) : OUT_OF_REACH;
}

#endif
