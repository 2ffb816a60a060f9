/* The steps by which a call takes a latch. Waits follow one order, so there is no deadlock:
 *
 *   - Whoever holds an inner node waits only for inner nodes, from the top down. It only tries for
 *     a leaf.
 *   - Whoever holds a leaf exclusively waits only for inner nodes.
 *   - A scan holds leaves while it waits, but only for a leaf that a writer has closed.
 *   - A writer that is pending for a leaf may wait for one to its right.
 *
 * So inner nodes are never held for long, whatever a visitor or an updater does. */
#ifndef CRAB_CRAB_H
#define CRAB_CRAB_H

#include "crab/call.h"

/* ---- Telling debug and test builds what the call does ---- */

ALWAYS_INLINE void note_wait(call *c, latch *l, latch_mode mode)
{
    (void)c, (void)l, (void)mode;
    holdings_will_wait(&c->held, l, mode);
    HOOK_AWAIT(l, mode);
}

ALWAYS_INLINE void note_drop(call *c, latch *l, latch_hold hold)
{
    (void)c, (void)l, (void)hold;
    holdings_remove(&c->held, l, latch_mode_of(c->slots, hold));
    HOOK_DROP(l, latch_mode_of(c->slots, hold));
}

/* Returns the hold, which may be NOT_HELD. */
ALWAYS_INLINE latch_hold note_hold(call *c, latch *l, latch_hold hold)
{
    (void)c, (void)l;
    if (hold != NOT_HELD) {
        HOOK_HOLD(l, latch_mode_of(c->slots, hold), l->level);
        holdings_add(&c->held, l, latch_mode_of(c->slots, hold));
    }
    return hold;
}

/* ---- Any latch. slot is a free slot of the call's, or NO_SLOT. ---- */

/* Never waits, and so needs no order. Return: holds l as well, unless it returns NOT_HELD. */
ALWAYS_INLINE latch_hold try_latch(call *c, latch *l, latch_mode mode, int slot)
{
    return note_hold(c, l, latch_try(l, mode, c->slots, slot));
}

/* The same, for a few microseconds, after a try has failed; `above` is as for latch_try_awhile. */
INTERNAL latch_hold keep_trying(call *c, latch *l, latch_mode mode, int slot, latch *above);

/* Both of those. Return: as try_latch. */
ALWAYS_INLINE latch_hold try_latch_awhile(call *c, latch *l, latch_mode mode, int slot)
{
    latch_hold hold = try_latch(c, l, mode, slot);
    return likely(hold != NOT_HELD) ? hold : keep_trying(c, l, mode, slot, NULL);
}

/* Entry: something keeps l from being freed. Return: holds l as well. */
INTERNAL latch_hold wait_for_latch(call *c, latch *l, latch_mode mode, int slot);

/* Entry: holds l's parent, if it has one. Return: holds l to read as well. */
ALWAYS_INLINE latch_hold read_latch(call *c, latch *l, int slot)
{
    latch_hold hold = try_latch(c, l, LATCH_READ, slot);
    return likely(hold != NOT_HELD) ? hold : wait_for_latch(c, l, LATCH_READ, slot);
}

/* Entry: holds l so. Return: does not, and its node may be gone. */
ALWAYS_INLINE void drop_latch(call *c, latch *l, latch_hold hold)
{
    note_drop(c, l, hold);
    latch_release(l, c->slots, hold, CHANGED_KEYS);
}

/* The same for a leaf that it holds exclusively. */
ALWAYS_INLINE void drop_leaf(call *c, node *leaf)
{
    drop_latch(c, &leaf->latch, EXCLUSIVE);
}

/* ---- Inner nodes ---- */

/* An inner node that a call holds; or the root's latch, and with it the root unless that is a
 * leaf. */
typedef struct held_inner {
    node *n;
    latch *latch;
    unsigned level; /* of n */
    latch_hold hold;
} held_inner;

ALWAYS_INLINE bool is_root(const call *c, held_inner at)
{
    return at.latch == &c->tree->root_latch;
}

/* The mode is LATCH_READ or LATCH_EXCLUSIVE in these two. */

/* Entry: holds no inner node. Return: holds the root's latch. */
INTERNAL held_inner take_root(call *c, latch_mode mode);
/* Entry: holds the parent, and for LATCH_READ has PARENT_SLOT free. Return: holds that
 * child, an inner node, as well. */
INTERNAL held_inner take_child(call *c, held_inner parent, size_t child, latch_mode mode);

/* Entry: holds it. Return: does not. */
ALWAYS_INLINE void drop_inner(call *c, held_inner at)
{
    drop_latch(c, at.latch, at.hold);
}

/* ---- Leaves ---- */

/* The leaf has given keys away, so its waiters descend again. That may take a system call.
 * Entry and return: holds it exclusively and no inner node; its parent and links have changed. */
INTERNAL void leaf_shrank(call *c, node *leaf);
/* Entry: holds exclusively a leaf that has left the tree, and no inner node. Return: it is freed,
 * or will be. */
INTERNAL void retire_leaf(call *c, node *leaf);

/* Gives up if the leaf no longer has this version, which may be ANY_VERSION: the call may not need
 * it then, and must not stay behind a callback there. A scan that bypasses a writer here later
 * calls yield_to_bypassed. Entry: has pinned the leaf, or holds the one before. Return: holds the
 * leaf as well, unless it is NOT_HELD. */
INTERNAL latch_hold wait_for_leaf(call *c, node *leaf, latch_mode mode, uint64_t version);
/* Unpins the leaf of the writer that this call has bypassed, if any. If `waits`, it first waits
 * until that writer has run. Entry and return: if it waits, holds no latch. */
INTERNAL void yield_to_bypassed(call *c, bool waits);

/* Entry: holds parent to read, and has failed to get the leaf. Return: holds the leaf instead; or,
 * with NOT_HELD, nothing, and the caller descends again: it has backed off, or the leaf gave keys
 * away while it waited. */
INTERNAL latch_hold crab_to_busy_leaf(call *c, held_inner parent, node *leaf, latch_mode mode,
                                      int slot);

#endif
