/* The steps by which a call takes a latch. Waits follow one order, so there is no deadlock:
 *
 *   - Whoever holds an inner node waits only for inner nodes, from the top down. It only tries for
 *     a leaf.
 *   - Whoever holds a leaf exclusively waits only for inner nodes.
 *   - A scan holds leaves while it waits, but only for a leaf that a writer holds exclusively.
 *
 * So inner nodes are never held for long, whatever a visitor or an updater does. */
#ifndef CRAB_CRAB_H
#define CRAB_CRAB_H

#include "crab/call.h"
#include "crab/pin.h"

/* A swap that could not use its slot holds the leaf as a writer does. */
ALWAYS_INLINE latch_mode mode_held(latch_mode mode, latch_hold hold)
{
    return mode == LATCH_SWAP && hold == EXCLUSIVE ? LATCH_WRITE : mode;
}

/* These three tell the race detector and the test builds what the call is doing. */

ALWAYS_INLINE void note_wait(call *c, latch *l, latch_mode mode, unsigned level)
{
    (void)c, (void)l;
    order_will_wait(&c->held, mode, level);
    HOOK_AWAIT(l, mode);
}

ALWAYS_INLINE void note_hold(call *c, latch *l, latch_mode mode, unsigned level)
{
    if (unlikely(c->watched))
        latch_tell_acquired(l, mode);
    HOOK_HOLD(l, mode, level);
    order_holds(&c->held, mode, level);
}

ALWAYS_INLINE void note_drop(call *c, latch *l, latch_mode mode, unsigned level)
{
    order_drops(&c->held, mode, level);
    HOOK_DROP(l, mode);
    if (unlikely(c->watched))
        latch_tell_releasing(l, mode);
}

/* ---- Any latch ---- */

/* Never waits, and so needs no order. Return: holds l as well, unless it returns NOT_HELD. */
ALWAYS_INLINE latch_hold try_latch(call *c, latch *l, latch_mode mode, unsigned level, int slot)
{
    latch_hold hold = NOT_HELD;
    if (!c->hurried)
        hold = latch_try(l, &c->user, mode, slot);
    else if (mode == LATCH_WRITE)
        hold = likely(latch_try_idle(l)) ? EXCLUSIVE : NOT_HELD;
    else if (slot >= 0 && likely(latch_try_slot(l, c->user.slots, slot, mode)))
        hold = slot;
    else if (level == 0)
        hold = latch_try_unbiased(l, mode);
    if (likely(hold != NOT_HELD))
        note_hold(c, l, mode_held(mode, hold), level);
    return hold;
}

/* Entry: something keeps l from being freed. Return: holds l as well. */
INTERNAL latch_hold wait_for_latch(call *c, latch *l, latch_mode mode, unsigned level);

/* Entry: holds l in a mode other than LATCH_WRITE. Return: does not, and its node may be gone. */
ALWAYS_INLINE void drop_shared(call *c, latch *l, latch_mode mode, unsigned level, latch_hold hold)
{
    note_drop(c, l, mode, level);
    if (c->hurried && level > 0 && hold < 0)
        __builtin_unreachable();
    latch_release_shared(l, &c->user, hold);
}

/* ---- Inner nodes ---- */

/* An inner node that a call holds; or the top latch, and with it the root if that is not a leaf. */
typedef struct held_inner {
    node *n;
    latch *latch;
    unsigned level; /* of n */
    latch_hold hold;
} held_inner;

/* A descent needs two slots at a time, and the top latch does not know its parity. */
enum { TOP_SLOT = 0, LEAF_SLOT = 1 };

ALWAYS_INLINE int slot_for(unsigned level)
{
    return LEAF_SLOT + (int)(level & 1);
}

ALWAYS_INLINE unsigned latch_level(const call *c, held_inner at)
{
    return at.latch == &c->tree->top ? TOP_LEVEL : at.level;
}

/* Entry: holds l's parent, if it has one. Return: holds l to look as well; a hurried call may
 * not. */
ALWAYS_INLINE latch_hold look_at_inner(call *c, latch *l, unsigned level, int slot)
{
    latch_hold hold = try_latch(c, l, LATCH_LOOK, level, slot);
    return likely(hold != NOT_HELD) || c->hurried
               ? hold
               : wait_for_latch(call_on_record(), l, LATCH_LOOK, level);
}

/* Entry: holds it to look. Return: does not. */
ALWAYS_INLINE void drop_inner(call *c, held_inner at)
{
    drop_shared(c, at.latch, LATCH_LOOK, latch_level(c, at), at.hold);
}

/* Entry: holds n's parent. Return: holds n exclusively as well. */
static inline held_inner take_inner(call *c, node *n, unsigned level)
{
    return (held_inner){n, &n->latch, level, wait_for_latch(c, &n->latch, LATCH_WRITE, level)};
}

/* Entry: holds no inner node. Return: holds the top latch exclusively. */
INTERNAL held_inner take_top(call *c);
/* Entry: holds it exclusively. Return: does not. */
INTERNAL void drop_inner_exclusive(call *c, held_inner at);

/* ---- Leaves ---- */

/* Entry: holds the leaf exclusively. Return: does not, and it may be gone. */
ALWAYS_INLINE void drop_leaf_after(call *c, node *leaf, latch_deed deed)
{
    note_drop(c, &leaf->latch, LATCH_WRITE, 0);
    latch_release_exclusive(&leaf->latch, deed);
}

ALWAYS_INLINE void drop_leaf(call *c, node *leaf)
{
    drop_leaf_after(c, leaf, CHANGED_KEYS);
}

/* A leaf whose turn we have has no other writer, so its keys and links can be read.
 * Entry: has only the turns of leaves to its left, and something keeps it from being freed.
 * Return: has its turn as well, unless there are terms and they are broken. */
INTERNAL bool take_turn(call *c, node *leaf, proviso *terms);

/* Entry: holds exclusively a leaf that has left the tree. Return: it is freed, or will be. */
INTERNAL void retire_leaf(call *c, node *leaf);

/* As try_latch, for a few microseconds. */
INTERNAL latch_hold try_leaf_awhile(call *c, node *leaf, latch_mode mode, latch *above);
/* A scan that passes a writer here owes it a wait, which give_way pays.
 * Entry: has pinned the leaf, or holds the one before. Return: holds the leaf as well, unless there
 * are terms and they are broken. */
INTERNAL latch_hold wait_for_leaf(call *c, node *leaf, latch_mode mode, proviso *terms);
/* The same, unless the leaf's range has shrunk. The call may not need it then, and must not stay
 * behind a callback there. Entry: holds nothing, or leaves to scan. Return: holds this one too,
 * unless it is NOT_HELD. */
INTERNAL latch_hold wait_while_needed(call *c, pinned busy, latch_mode mode);
/* The same wait, for a call that has stalled and will start again. It unpins the leaf.
 * Entry and return: holds nothing. */
INTERNAL void wait_out(call *c, pinned busy, latch_mode mode);
/* Repays the call's creditor, or if it does not pay, only forgets it.
 * Entry and return: if it pays, holds no latch. */
INTERNAL void give_way(call *c, bool pays);

/* The slow half of crab_to_leaf. */
INTERNAL latch_hold crab_to_busy_leaf(call *c, held_inner parent, node *leaf, latch_mode mode);

/* Entry: holds parent to look. Return: holds the leaf instead; or, with NOT_HELD, nothing, and the
 * caller descends again: it has stayed away awhile, or waited and found that the leaf's range has
 * changed, or is hurried. */
ALWAYS_INLINE latch_hold crab_to_leaf(call *c, held_inner parent, node *leaf, latch_mode mode,
                                      int slot)
{
    latch_hold hold = try_latch(c, &leaf->latch, mode, 0, slot);
    if (unlikely(hold == NOT_HELD) && !c->hurried)
        return crab_to_busy_leaf(call_on_record(), parent, leaf,
                                 mode == LATCH_SWAP ? LATCH_WRITE : mode);
    drop_inner(c, parent);
    return hold;
}

#endif
