#include "crab/crab.h"

static void count_wait(call *c)
{
    HOOK_EVENT(EVENT_WAIT);
    tree_count(c->tree, COUNT_WAITS, 1);
}

latch_hold keep_trying(call *c, latch *l, latch_mode mode, int slot, latch *above)
{
    count_wait(c);
    return note_hold(c, l, latch_try_awhile(l, mode, c->slots, slot, above));
}

NEVER_INLINE latch_hold wait_for_latch(call *c, latch *l, latch_mode mode, int slot)
{
    if (mode == LATCH_READ) /* the other modes come here without a try */
        count_wait(c);
    note_wait(c, l, mode);
    return note_hold(c, l, latch_wait(l, mode, c->slots, slot, ANY_VERSION));
}

/* ---- Inner nodes ---- */

/* Entry: holds l's parent, if it has one. Return: holds l as well. */
static latch_hold take(call *c, latch *l, latch_mode mode, int slot)
{
    return mode == LATCH_READ ? read_latch(c, l, slot) : wait_for_latch(c, l, mode, NO_SLOT);
}

held_inner take_root(call *c, latch_mode mode)
{
    crab_tree *tree = c->tree;
    assert_holds_no_inner(c);
    latch_hold hold = take(c, &tree->root_latch, mode, ROOT_SLOT);
    return (held_inner){tree->root, &tree->root_latch, tree->root_level, hold};
}

/* The caller may keep every ancestor, so only the lowest level gets a slot. */
held_inner take_child(call *c, held_inner parent, size_t child, latch_mode mode)
{
    assert_holds(c, parent.latch, LATCH_READ);
    node *n = node_child(c->tree, parent.n, child);
    latch_hold hold = take(c, &n->latch, mode, parent.level == 2 ? PARENT_SLOT : NO_SLOT);
    return (held_inner){n, &n->latch, parent.level - 1, hold};
}

/* ---- Leaves ---- */

void leaf_shrank(call *c, node *leaf)
{
    assert_writes(c, leaf);
    assert_holds_no_inner(c);
    latch_invalidate(&leaf->latch);
}

/* The inline leaf is only set aside. */
void retire_leaf(call *c, node *leaf)
{
    bool retired = leaf->retired = leaf != inline_leaf(c->tree);
    leaf->next = NULL;
    leaf_shrank(c, leaf);
    drop_leaf(c, leaf);
    if (retired)
        leaf_abandon(c->tree, leaf);
}

latch_hold wait_for_leaf(call *c, node *leaf, latch_mode mode, uint64_t version)
{
    latch *l = &leaf->latch;
    note_wait(c, l, mode);
    latch_hold hold = note_hold(c, l, latch_wait(l, mode, NULL, NO_SLOT, version));
    unsigned bypasses = mode == LATCH_SCAN && hold != NOT_HELD ? latch_note_bypass(l) : 0;
    /* A writer that goes on being bypassed becomes the one that every such scan yields to. */
    if (bypasses > c->bypasses) {
        yield_to_bypassed(c, false);
        c->bypassed = leaf_pin(leaf);
        c->bypasses = bypasses;
    }
    return hold;
}

void yield_to_bypassed(call *c, bool waits)
{
    node *leaf = c->bypassed.leaf;
    if (!leaf)
        return;
    if (waits) {
        assert_holds_nothing(c);
        note_wait(c, &leaf->latch, LATCH_READ);
        latch_yield(&leaf->latch, c->bypassed.version);
    }
    leaf_unpin(c->tree, leaf);
    c->bypassed.leaf = NULL;
    c->bypasses = 0;
}

NEVER_INLINE latch_hold crab_to_busy_leaf(call *c, held_inner parent, node *leaf, latch_mode mode,
                                          int slot)
{
    assert_holds(c, parent.latch, LATCH_READ);
    bool writes = mode == LATCH_EXCLUSIVE || mode == LATCH_OVERWRITE;
    if (writes && latch_is_contested(&leaf->latch, c->back_offs)) {
        drop_inner(c, parent);
        count_wait(c);
        latch_back_off(c->back_offs++);
        return NOT_HELD;
    }
    latch_hold hold = keep_trying(c, &leaf->latch, mode, slot, parent.latch);
    if (hold != NOT_HELD) {
        drop_inner(c, parent);
        return hold;
    }
    pinned busy = leaf_pin(leaf);
    drop_inner(c, parent);

    hold = wait_for_leaf(c, leaf, writes ? LATCH_EXCLUSIVE : mode, busy.version);
    if (hold == NOT_HELD)
        HOOK_EVENT(EVENT_RETRY);
    leaf_unpin(c->tree, leaf);
    return hold;
}
