#include "crab/crab.h"

#ifndef TUNE_ABSENCES
#define TUNE_ABSENCES 4 /* times that a writer stays away from a contested leaf before it waits */
#endif

static latch_user on_terms(const call *c, proviso *terms)
{
    return (latch_user){c->user.counters, c->user.slots, terms};
}

/* Entry: as for wait_for_latch. Return: holds l as well, unless the user's terms are broken. */
static latch_hold wait_as(call *c, latch_user user, latch *l, latch_mode mode, unsigned level)
{
    note_wait(c, l, mode, level);
    latch_hold hold = latch_wait(l, &user, mode);
    if (hold != NOT_HELD)
        note_hold(c, l, mode, level);
    return hold;
}

NEVER_INLINE latch_hold wait_for_latch(call *c, latch *l, latch_mode mode, unsigned level)
{
    return wait_as(c, c->user, l, mode, level);
}

held_inner take_top(call *c)
{
    crab_tree *tree = c->tree;
    latch_hold hold = wait_for_latch(c, &tree->top, LATCH_WRITE, TOP_LEVEL);
    return (held_inner){tree->root, &tree->top, tree->root_level, hold};
}

void drop_inner_exclusive(call *c, held_inner at)
{
    note_drop(c, at.latch, LATCH_WRITE, latch_level(c, at));
    latch_release_exclusive(at.latch, CHANGED_RARELY);
}

bool take_turn(call *c, node *leaf, proviso *terms)
{
    note_wait(c, &leaf->latch, LATCH_WRITE, 0);
    latch_user user = on_terms(c, terms);
    bool taken = latch_take_turn(&leaf->latch, &user);
    if (taken)
        latch_tell_acquired(&leaf->latch, LATCH_LOOK);
    return taken;
}

/* The seed is only set aside. */
void retire_leaf(call *c, node *leaf)
{
    bool retired = leaf->retired = leaf != tree_seed(c->tree);
    leaf->next = NULL;
    drop_leaf(c, leaf);
    if (retired)
        leaf_abandon(c->tree, leaf);
}

latch_hold try_leaf_awhile(call *c, node *leaf, latch_mode mode, latch *above)
{
    latch_hold hold = latch_try_awhile(&leaf->latch, &c->user, mode, above);
    if (hold != NOT_HELD)
        note_hold(c, &leaf->latch, mode, 0);
    return hold;
}

latch_hold wait_for_leaf(call *c, node *leaf, latch_mode mode, proviso *terms)
{
    latch_hold hold = wait_as(c, on_terms(c, terms), &leaf->latch, mode, 0);
    unsigned passes =
        mode == LATCH_SCAN && hold != NOT_HELD ? latch_note_pass(&leaf->latch, &c->user) : 0;
    /* A writer that goes on being passed becomes the one that every such scan waits for. */
    if (passes > c->passes) {
        give_way(c, false);
        c->creditor = pin_now(leaf);
        c->passes = passes;
    }
    return hold;
}

latch_hold wait_while_needed(call *c, pinned busy, latch_mode mode)
{
    proviso unchanged = while_unchanged(busy);
    latch_hold hold = wait_for_leaf(c, busy.leaf, mode, &unchanged);
    /* A writer has checked its terms already, when it got the turn. */
    if (hold == NOT_HELD || hold == EXCLUSIVE || leaf_version(busy.leaf) == busy.version)
        return hold;
    drop_shared(c, &busy.leaf->latch, mode, 0, hold);
    give_way(c, false);
    return NOT_HELD;
}

void wait_out(call *c, pinned busy, latch_mode mode)
{
    latch_hold hold = wait_while_needed(c, busy, mode);
    if (hold == EXCLUSIVE)
        drop_leaf(c, busy.leaf);
    else if (hold != NOT_HELD)
        drop_shared(c, &busy.leaf->latch, mode, 0, hold);
    leaf_unpin(c->tree, busy.leaf);
}

void give_way(call *c, bool pays)
{
    node *leaf = c->creditor.leaf;
    if (!leaf)
        return;
    if (pays) {
        /* A new version shows that the writer has been in. */
        proviso unchanged = while_unchanged(c->creditor);
        note_wait(c, &leaf->latch, LATCH_LOOK, 0);
        latch_user user = on_terms(c, &unchanged);
        latch_repay(&leaf->latch, &user, c->passes);
    }
    leaf_unpin(c->tree, leaf);
    c->creditor.leaf = NULL;
    c->passes = 0;
}

NEVER_INLINE latch_hold crab_to_busy_leaf(call *c, held_inner parent, node *leaf, latch_mode mode)
{
    if (mode == LATCH_WRITE && c->absences < TUNE_ABSENCES && latch_is_contested(&leaf->latch)) {
        drop_inner(c, parent);
        tree_count(c->tree, COUNT_LATCH_WAITS, 1);
        c->absences++;
        latch_stay_away();
        return NOT_HELD;
    }
    latch_hold hold = try_leaf_awhile(c, leaf, mode, parent.latch);
    if (hold != NOT_HELD) {
        drop_inner(c, parent);
        return hold;
    }
    pinned busy = pin_now(leaf);
    drop_inner(c, parent);

    hold = wait_while_needed(c, busy, mode);
    if (hold == NOT_HELD)
        tree_count(c->tree, COUNT_RETRIES, 1);
    leaf_unpin(c->tree, leaf);
    return hold;
}
