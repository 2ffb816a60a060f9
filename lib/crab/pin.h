/* Reaching a leaf without holding anything that leads to it.
 *
 * A call that must wait for a leaf lets go of its parent first. A *pin* keeps the leaf's memory
 * meanwhile: a leaf that is merged away is *retired*, and freed by whoever leaves it last. Its
 * latch's version changes when its range of keys shrinks, which sends the waiter down again.
 *
 * The link to the previous leaf belongs to that leaf's writer, so that a split or merge need not
 * latch the leaf after it. So holding a leaf does not keep the previous one from being freed. A
 * *guard* does: a hazard pointer in one of the thread's slots, which retire_leaf waits out. */
#ifndef CRAB_PIN_H
#define CRAB_PIN_H

#include "node/node.h"

/* A pinned leaf, and its version when it was found to be needed. */
typedef struct pinned {
    node *leaf;
    uint32_t version;
} pinned;

/* Entry and return: holds the leaf, its parent or the leaf before it, or guards it. */
INTERNAL pinned leaf_pin(node *leaf);
/* May free the leaf, unless it is held and has not been retired. */
INTERNAL void leaf_unpin(crab_tree *tree, node *leaf);
/* Has the last pin free the leaf. Entry: it is `retired`, unlinked, and no longer held. */
INTERNAL void leaf_abandon(crab_tree *tree, node *leaf);

/* Entry and return: holds the leaf. Whether there is a previous one is then settled, but not which,
 * unless that is held too. */
static inline node *leaf_prev(const node *leaf)
{
    return step_load(&((node *)leaf)->prev, SEQ_CST);
}

/* Guards what was the previous leaf a moment ago. It still is if, once held, its `next` says so.
 * The caller clears GUARD_SLOT soon, and waits for nothing meanwhile.
 * Entry and return: holds the leaf, which is not the first. */
INTERNAL node *leaf_guard_prev(crab_tree *tree, const node *leaf, thread_slots *own);

/* Makes next, which may be NULL, follow the leaf. Entry and return: holds the leaf exclusively, and
 * the one that next has followed until now. */
static inline void leaf_link(node *leaf, node *next)
{
    leaf->next = next;
    if (next)
        step_store(&next->prev, leaf, SEQ_CST);
}

#endif
