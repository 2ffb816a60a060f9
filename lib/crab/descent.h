/* Crabbing from the root to a leaf: latch the child, then let go of the parent. */
#ifndef CRAB_DESCENT_H
#define CRAB_DESCENT_H

#include "crab/crab.h"
#include "crab/lookahead.h"
#include "node/search.h"

enum { DESCENT_SLOTS = 2 }; /* a descent alternates between slots 0 and 1 */

typedef struct held_node {
    node *n;
    latch_hold hold;
} held_node;

ALWAYS_INLINE int other_slot(latch_hold hold)
{
    return hold == 0;
}

/* Entry and return: holds parent. */
ALWAYS_INLINE node *child_toward(const crab_tree *tree, const node *parent, const probe *p)
{
    return node_children(tree, parent)[search_child(tree, parent, p)];
}

/* Entry: holds parent shared. Return: holds its child shared instead. */
ALWAYS_INLINE held_node crab_shared(const call *c, held_node parent, node *child)
{
    latch_hold hold = take_shared(c, parent.n, child, other_slot(parent.hold));
    drop_shared(c, parent.n, parent.hold);
    return (held_node){child, hold};
}

/* Entry: holds nothing. Return: holds, shared, the node at this level, above 0, that the probe
 * leads to; or the root if the tree is not so high. */
ALWAYS_INLINE held_node descend_to_level(const call *c, const probe *p, unsigned level,
                                         unsigned *height)
{
    held_node at = {c->tree->root, take_shared(c, NULL, c->tree->root, 0)};
    /* Counting down spares the loop a wait for each node's own word on its level. */
    *height = at.n->level;
    for (unsigned above = at.n->level; above > level; above--) {
        node *child = child_toward(c->tree, at.n, p);
        prefetch_inner(c->tree, child, above - 1);
        at = crab_shared(c, at, child);
    }
    return at;
}

/* Entry: holds nothing. Return: holds the probe's leaf shared. The caller expects to read `ahead`
 * values from there on. */
ALWAYS_INLINE held_node descend_shared(const call *c, const probe *p, size_t ahead)
{
    unsigned height;
    held_node parent = descend_to_level(c, p, 1, &height);
    if (unlikely(height == 0))
        return parent;
    const crab_tree *tree = c->tree;
    unsigned at = search_child(tree, parent.n, p);
    node **children = node_children(tree, parent.n);
    prefetch_leaf(tree, children[at], this_thread.leaf_was_counted);
    if (ahead > 1 && at < parent.n->count)
        prefetch_ahead(tree, children[at + 1], ahead);
    held_node leaf = crab_shared(c, parent, children[at]);
    this_thread.leaf_was_counted = leaf.hold == NO_SLOT;
    return leaf;
}

/* Entry: holds nothing. Return: holds, exclusively, the node at this level that the probe leads to;
 * or the root, if the tree was not so high. */
ALWAYS_INLINE node *descend_exclusive(const call *c, const probe *p, unsigned level)
{
    unsigned height;
    held_node parent = descend_to_level(c, p, level + 1, &height);
    if (unlikely(height <= level)) {
        drop_shared(c, parent.n, parent.hold);
        take_exclusive(c, NULL, parent.n);
        return parent.n;
    }
    node *n = child_toward(c->tree, parent.n, p);
    if (level == 0)
        prefetch_leaf_to_shift(c->tree, n);
    take_exclusive(c, parent.n, n);
    drop_shared(c, parent.n, parent.hold);
    return n;
}

/* What a change may ask of a node. A node that can give it all is safe: the change stops there. */
typedef enum needs {
    NEEDS_NOTHING = 0,
    NEEDS_ROOM = 1,      /* it may gain a key */
    NEEDS_SPARE = 2,     /* it may lose one */
    NEEDS_NEXT_LEAF = 4, /* the work may move on to the next leaf, which must lie below it too */
    NEEDS_PREV_LEAF = 8
} needs;

/* The nodes that a writer holds exclusively, by level: from the leaf up to top. */
typedef struct path {
    const call *call;
    unsigned top;
    node *nodes[MAX_HEIGHT];
    uint16_t child[MAX_HEIGHT]; /* which child of nodes[level] is on the path */
} path;

/* Entry: holds nothing. Return: holds only the probe's leaf. This settles nearly every write. */
INTERNAL void path_to_leaf(path *way, const call *c, const probe *p);
/* Entry: holds only a leaf, which proved unsafe. Return: holds the probe's leaf, which may be
 * another by now, and its ancestors up to one that is safe, or the root. */
INTERNAL void path_retry(path *way, const probe *p, needs wanted);
/* Entry: holds a path from path_retry, with NEEDS_NEXT_LEAF or NEEDS_PREV_LEAF to match the
 * direction, and such a leaf exists. Return: holds the path to that leaf. The leaf that it left
 * cannot change while their common ancestor is held. */
INTERNAL void path_to_neighbour(path *way, crab_direction direction);
/* Entry: holds the path. Return: holds only its leaf. */
INTERNAL void path_drop_ancestors(path *way);

/* Entry: holds the path from this level up. Return: holds nothing. */
static inline void path_drop_from(path *way, unsigned level)
{
    for (; level <= way->top; level++)
        drop_exclusive(way->nodes[level]);
}

/* Finds an entry for a writer that will need if_found of the leaf if it is there, and if_absent
 * otherwise; only with NEEDS_ROOM is an absent entry's place worked out.
 * Entry: holds nothing. Return: holds the leaf, and if that is unsafe the ancestors that it needs.
 */
INTERNAL spot path_to_entry(path *way, const call *c, const probe *p, needs if_found,
                            needs if_absent);

#endif
