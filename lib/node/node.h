/* A node of either format: its life, its keys, its weight and its edits. Nothing here takes a
 * latch. The caller holds each node that it passes, exclusively if it changes, unless nobody else
 * can reach it. */
#ifndef CRAB_NODE_H
#define CRAB_NODE_H

#include "node/index.h"

static inline bool is_packed(const crab_tree *tree)
{
    return tree->format == PACKED;
}

/* ---- Life ---- */

/* An empty node, or NULL if there is no memory. */
INTERNAL node *node_create(crab_tree *tree, unsigned level);
INTERNAL void node_init(const crab_tree *tree, node *n, unsigned level, const shape *s);
/* As heap_is_stranded. */
INTERNAL bool node_is_stranded(crab_tree *tree, node *n);
/* Frees the node alone: its keys have moved elsewhere. */
INTERNAL void node_free(crab_tree *tree, node *n);
/* Frees n with its keys and all below it, and releases the values if the tree has retained them. */
INTERNAL void node_free_subtree(crab_tree *tree, node *n, bool release_values);

/* Nodes of this level have joined the tree, or with a negative change have left it. For leaves it
 * may give memory back to the system, so the caller holds no inner node. */
INTERNAL void tree_census(crab_tree *tree, unsigned level, ptrdiff_t change);
/* Exact unless a writer is running, and never 0. */
INTERNAL size_t tree_leaves(crab_tree *tree);

/* ---- Reading ---- */

ALWAYS_INLINE node *child_in(const crab_tree *tree, const node *n, size_t child, node_format layout)
{
    return layout == NUMBERS ? numbers_children(tree, n)[child]
                             : (node *)(uintptr_t)*packed_child_cell(tree, n, child);
}

static inline node *node_child(const crab_tree *tree, const node *n, size_t child)
{
    return child_in(tree, n, child, tree->format);
}

/* To read these as they are, hold the leaf to scan or exclusively. */
ALWAYS_INLINE crab_value *values_in(const node *leaf, node_format layout)
{
    return layout == NUMBERS ? numbers_values(leaf) : packed_cells(leaf, 1);
}

static inline crab_value *leaf_values(const crab_tree *tree, const node *leaf)
{
    return values_in(leaf, tree->format);
}

/* A value as readers and overwriters must treat it. */
ALWAYS_INLINE _Atomic crab_value *value_cell(const node *leaf, size_t at, node_format layout)
{
    return (_Atomic crab_value *)values_in(leaf, layout) + at;
}

/* seq_cst, as an overwrite is: together they are what makes a value linearizable. */
ALWAYS_INLINE crab_value value_load(const node *leaf, size_t at, node_format layout)
{
    return step_load(value_cell(leaf, at, layout), SEQ_CST);
}

/* Its byte key is lent while the node is held and the room lasts. It owns a block only once the
 * caller has shared it, or taken it out of the node. */
INTERNAL item node_item(const crab_tree *tree, const node *n, unsigned at, key_room *room);
INTERNAL crab_key item_key(const crab_tree *tree, const item *what);
/* The key alone, which is safe beside overwrites. `last` is the place of the key of n that the room
 * was last used for, which makes its neighbours cheap, or NO_KEY. */
enum { NO_KEY = UINT16_MAX };
INTERNAL crab_key node_key(const crab_tree *tree, const node *n, unsigned at, key_room *room,
                           unsigned last);

/* ---- Weight ---- */

static inline size_t node_weight(const crab_tree *tree, const node *n)
{
    return tree->by_bytes ? packed_weight(tree, n) : n->count;
}

/* The most that it adds to n. */
static inline size_t item_weight(const crab_tree *tree, const node *n, const item *what)
{
    return tree->by_bytes ? packed_key_weight(tree, is_leaf(n), packed_stored_size(what)) : 1;
}

/* Whether the entry would go in at all. A textbook leaf has room for one beyond its capacity. The
 * inline leaf stops short of that, so that no insert both outgrows it and splits. */
ALWAYS_INLINE bool leaf_can_hold(const crab_tree *tree, const node *leaf, const item *entry)
{
    if (unlikely(leaf == inline_leaf(tree)) && leaf->count + 1 >= tree->leaf.capacity)
        return false;
    if (!is_packed(tree))
        return leaf->count < leaf->span && leaf->count <= tree->leaf.capacity;
    size_t room =
        tree->by_bytes ? smaller(packed_room(leaf), tree->leaf.budget) : packed_room(leaf);
    return leaf->count <= tree->leaf.capacity &&
           packed_weight(tree, leaf) + packed_key_weight(tree, true, packed_stored_size(entry)) <=
               room;
}

ALWAYS_INLINE bool leaf_has_room(const crab_tree *tree, const node *leaf, const item *entry)
{
    return leaf->count < tree->leaf.capacity && leaf_can_hold(tree, leaf, entry);
}

/* Whether one more separator may make it split. It always has the room to take that one first. */
static inline bool inner_is_full(const crab_tree *tree, const node *n)
{
    return node_weight(tree, n) + tree->inner.heaviest > tree->inner.budget;
}

static inline bool node_is_underfull(const crab_tree *tree, const node *n)
{
    return node_weight(tree, n) < shape_of(tree, n)->minimum;
}

/* How many keys from one end of n would add at most this weight to another node. */
INTERNAL unsigned node_portion(const crab_tree *tree, const node *n, bool from_right,
                               size_t weight);
/* The first key of n's right half. */
INTERNAL unsigned node_middle(const crab_tree *tree, const node *n);

/* ---- Edits. The caller has made sure of the room. ---- */

INTERNAL void node_set_child(const crab_tree *tree, node *n, size_t at, node *child);
INTERNAL void node_insert(const crab_tree *tree, node *n, unsigned at, const item *what);

/* As node_insert, where a search has just said. */
ALWAYS_INLINE void leaf_insert(const crab_tree *tree, node *leaf, spot where, const item *entry)
{
    leaf->next_at = (uint16_t)(where.at + 1);
    if (!is_packed(tree)) {
        numbers_add(leaf, where.at, entry->head, entry->value);
        return;
    }
    packed_insert(tree, leaf, where, entry);
    index_insert(tree, leaf, where.at, entry->start);
}

/* Closes up over count keys, whose blocks the caller now owns or has dropped. */
INTERNAL void node_erase(const crab_tree *tree, node *n, unsigned at, unsigned count);
INTERNAL void node_drop_blocks(crab_tree *tree, const node *n, unsigned at, unsigned count);
/* Takes count keys out of one node and puts them at the start or the end of another. */
INTERNAL void node_move(const crab_tree *tree, node *to, unsigned to_at, node *from,
                        unsigned from_at, unsigned count);

/* What separates an entry from the one before it, in as few bytes as the tree allows. They have
 * `shared` bytes in common, or the same key. It has no share of the entry's block yet. */
INTERNAL item separator_for(const crab_tree *tree, item entry, size_t shared, bool same_key);
/* The same for a leaf's entry `at`, which is not its first. */
INTERNAL item leaf_separator(const crab_tree *tree, const node *leaf, unsigned at, key_room *room);

#endif
