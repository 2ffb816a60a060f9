/* Reaching a leaf without holding anything that leads to it.
 *
 * A call that must wait for a leaf lets go of its parent first. A *pin* keeps the leaf's memory
 * meanwhile: a leaf that is merged away is *retired*, and freed by whoever leaves it last. Its
 * *version* changes when its range of keys shrinks, which tells the waiter whether it is still the
 * right one.
 *
 * The link to the previous leaf belongs to that leaf's writer, so that a split or merge need not
 * latch the leaf after it. Its low bit locks it, for as long as it takes to pin what it points
 * to. */
#ifndef CRAB_PIN_H
#define CRAB_PIN_H

#include "node/node.h"

/* Entry and return: holds the leaf, its parent or the leaf before it, or has pinned it. */
INTERNAL void leaf_pin(node *leaf);
/* May free the leaf, unless it is held and has not been retired. */
INTERNAL void leaf_unpin(crab_tree *tree, node *leaf);
/* Has the last pin free the leaf. Entry: it is `retired`, and no longer held. */
INTERNAL void leaf_abandon(crab_tree *tree, node *leaf);

/* It is settled only for one who holds the leaf. Anyone else may later see a change that does
 * not concern them. */
static inline uint32_t leaf_version(node *leaf)
{
    return step_load(&leaf->version, RELAXED);
}

/* A pinned leaf, and its version when it was found to be needed. */
typedef struct pinned {
    node *leaf;
    uint32_t version;
} pinned;

static inline pinned as_pinned(node *leaf)
{
    return (pinned){leaf, leaf_version(leaf)};
}

static inline proviso while_unchanged(pinned p)
{
    return (proviso){.word = &p.leaf->version, .value = p.version};
}

/* Entry and return: as leaf_pin. */
static inline pinned pin_now(node *leaf)
{
    leaf_pin(leaf);
    return as_pinned(leaf);
}

/* Entry and return: holds the leaf exclusively, and has changed its parent or holds it too. */
static inline void leaf_reshaped(node *leaf)
{
    step_add(&leaf->version, 1, RELAXED);
}

/* Entry and return: holds the leaf. Whether there is a previous one is then settled, but not which,
 * unless that is held too. */
static inline node *leaf_prev(const node *leaf)
{
    return (node *)(step_load((_Atomic uintptr_t *)&leaf->prev, RELAXED) & ~(uintptr_t)1);
}

/* Pins what was the previous leaf a moment ago. It still is if, once held, its `next` says so.
 * Entry and return: holds the leaf, which is not the first. */
INTERNAL node *leaf_pin_prev(node *leaf);
/* Makes next, which may be NULL, follow the leaf. Entry and return: holds the leaf exclusively, and
 * the one that next has followed until now. */
INTERNAL void leaf_link(node *leaf, node *next);

#endif
