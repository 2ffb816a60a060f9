/* The steps by which a call takes a node's latch.
 *
 * The latch order is preorder: a node before its children, and a subtree before all that lies to
 * its right. Each step that can wait goes forward in that order, except step_left, which waits only
 * for a writer that is not waiting itself. So there is no deadlock.
 *
 * A node is always reached through one that is held, `from`: its parent, or the leaf beside it.
 * Freeing a node takes all of those exclusively, so nobody is waiting for it when it goes. */
#ifndef CRAB_CRAB_H
#define CRAB_CRAB_H

#include "crab/call.h"
#include "node/node.h"

/* Entry: holds from, which is NULL for the root. Return: holds n shared as well. */
ALWAYS_INLINE latch_hold take_shared(const call *c, const node *from, node *n, int slot)
{
    order_will_wait(c->tree, from, n);
    HOOK_AWAIT(n, false);
    latch_hold hold = latch_shared(&n->latch, &c->user, slot);
    HOOK_HOLD(n, false);
    order_holds(c->tree, from, n, false);
    return hold;
}

/* As take_shared, but never waits, and so needs no order. */
ALWAYS_INLINE bool try_shared(const call *c, const node *from, node *n, int slot, latch_hold *hold)
{
    if (!latch_try_shared(&n->latch, &c->user, slot, hold))
        return false;
    HOOK_HOLD(n, false);
    order_holds(c->tree, from, n, false);
    return true;
}

/* As try_shared, through the slot only. */
ALWAYS_INLINE bool try_biased(const call *c, const node *from, node *n, int slot)
{
    if (!latch_try_biased(&n->latch, &c->user, slot))
        return false;
    HOOK_HOLD(n, false);
    order_holds(c->tree, from, n, false);
    return true;
}

/* Entry: holds n shared. Return: does not, and n may be gone. */
ALWAYS_INLINE void drop_shared(const call *c, node *n, latch_hold hold)
{
    order_drops(n, false);
    HOOK_DROP(n);
    latch_release_shared(&n->latch, &c->user, hold);
}

/* Entry: holds from, which is NULL for the root, and no leaf. Return: holds n exclusively too. */
ALWAYS_INLINE void take_exclusive(const call *c, const node *from, node *n)
{
    order_will_wait(c->tree, from, n);
    HOOK_AWAIT(n, true);
    latch_exclusive(&n->latch, &c->user);
    HOOK_HOLD(n, true);
    order_holds(c->tree, from, n, true);
}

/* Takes exclusively a new node that no other thread can reach yet, which needs no order. */
static inline void take_unshared(const call *c, node *n)
{
    latch_exclusive(&n->latch, &c->user);
    HOOK_HOLD(n, true);
    order_holds(c->tree, NULL, n, true);
}

/* Entry: holds n exclusively. Return: does not, and n may be gone. */
ALWAYS_INLINE void drop_exclusive(node *n)
{
    order_drops(n, true);
    HOOK_DROP(n);
    latch_release_exclusive(&n->latch);
}

/* Entry: holds the leaf shared. Return: holds the leaf before it shared as well. */
static inline latch_hold step_left(const call *c, const node *leaf, int slot)
{
    latch_hold hold = NO_SLOT;
    order_will_overtake(c->tree, leaf);
    if (try_shared(c, leaf, leaf->prev, slot, &hold))
        return hold;
    HOOK_AWAIT(leaf->prev, false);
    latch_overtake(&leaf->prev->latch, &c->user);
    HOOK_HOLD(leaf->prev, false);
    order_holds(c->tree, leaf, leaf->prev, false);
    return NO_SLOT;
}

/* Entry: holds exclusively, and has not changed, the leaves first and last, which are neighbours or
 * the same. Return: holds the leaf after them exclusively as well, and returns it. */
static inline node *take_next_leaf(const call *c, node *first, node *last)
{
    node *next = last->next;
    order_will_wait(c->tree, last, next);
    HOOK_AWAIT(next, true);
    if (!latch_try_exclusive(&next->latch)) {
        /* A descending scan may hold next and want ours: let it through while we wait. */
        latch_set_ajar(&last->latch);
        if (first != last)
            latch_set_ajar(&first->latch);
        latch_exclusive(&next->latch, &c->user);
        /* Such a scan lets go of next last, so neither of these waits. */
        latch_shut(&last->latch, &c->user);
        if (first != last)
            latch_shut(&first->latch, &c->user);
    }
    HOOK_HOLD(next, true);
    order_holds(c->tree, last, next, true);
    return next;
}

#endif
