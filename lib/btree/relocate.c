#include "btree/relocate.h"

#include "crab/leafset.h"

/* Puts a new leaf where the probe leads to the old. False if it leads elsewhere, which only a
 * comparator that contradicts itself can bring about. Entry and return: holds the leaves, and their
 * parent or the root's latch, exclusively. */
static bool repoint(crab_tree *tree, held_inner parent, const probe *p, node *old, node *fresh)
{
    if (parent.level == 0) {
        tree_set_root(tree, fresh);
        return true;
    }
    unsigned child = find_child(tree, parent.n, p);
    if (node_child(tree, parent.n, child) != old)
        return false;
    node_set_child(tree, parent.n, child, fresh);
    return true;
}

static void move_contents(const crab_tree *tree, node *fresh, node *old)
{
    if (!is_leaf(old))
        node_set_child(tree, fresh, 0, node_child(tree, old, 0));
    node_move(tree, fresh, 0, old, 0, old->count);
    fresh->excused = old->excused;
}

/* ---- Keys ---- */

/* A key that shared the separator's block goes on to share its copy, which may be NULL. One that
 * shares with another stays, since a copy would only add to the memory.
 * Entry and return: holds the leaf exclusively, and no inner node. */
static void move_keys(crab_tree *tree, node *leaf, const key_block *separator, key_block *copy)
{
    for (unsigned at = 0; is_packed(tree) && at < leaf->count; at++) {
        key_block *old = packed_block(tree, leaf, at);
        bool is_own = old && atomic_load_explicit(&old->owners, memory_order_relaxed) == 1;
        key_block *fresh = is_own ? key_rescue(&tree->heap, old) : NULL;
        if (old == separator)
            fresh = key_share(copy);
        if (!fresh)
            continue;
        packed_set_block(leaf, at, fresh);
        key_drop(&tree->heap, old);
        HOOK_EVENT(EVENT_KEY_MOVE);
    }
}

/* The separator is in one of the probe's ancestors, most often the lowest, unless it has gone.
 * Entry and return: holds nothing. */
static void move_separator(call *c, const probe *p, key_block *old, key_block *copy)
{
    crab_tree *tree = c->tree;
    bool found = false;
    for (unsigned level = 1, at = 0; at == 0; level++) {
        held_inner n = descend_exclusive(c, p, level);
        at = n.level == level ? find_child(tree, n.n, p) : 0;
        found = at > 0 && packed_block(tree, n.n, at - 1) == old;
        if (found)
            packed_set_block(n.n, at - 1, copy);
        drop_inner(c, n);
        if (is_root(c, n))
            break;
    }
    key_drop(&tree->heap, found ? old : copy);
}

/* ---- Nodes ---- */

/* As in a split, the parent changes first, and whoever comes down meanwhile finds the new leaf
 * held. The links belong to the leaf before, so that is needed too.
 * Entry: holds the set, which is the leaf. Return: holds the set, which may be empty. */
static void move_leaf(leafset *s, const probe *p, node *leaf)
{
    call *c = s->call;
    crab_tree *tree = c->tree;
    node *prev = leaf_prev(leaf), *fresh = node_create(tree, 0);
    if (!fresh)
        return;
    if (prev && !(prev = leafset_step(s, leaf, false))) {
        node_free(tree, fresh);
        return;
    }
    try_latch(c, &fresh->latch, LATCH_EXCLUSIVE, NO_SLOT); /* nobody else can reach it yet */
    held_inner parent = descend_exclusive(c, p, 1);
    bool moves = repoint(tree, parent, p, leaf, fresh);
    drop_inner(c, parent);
    if (!moves) {
        retire_leaf(c, fresh);
        return;
    }
    move_contents(tree, fresh, leaf);
    leaf_link(fresh, leaf->next);
    if (prev)
        leaf_link(prev, fresh);
    s->only = (leaf_run){prev ? prev : fresh, fresh, s->only.length};
    leafset_release(s);
    retire_leaf(c, leaf);
    HOOK_EVENT(EVENT_LEAF_MOVE);
}

void relocate_leaf(call *c, const probe *p, key_block *separator)
{
    crab_tree *tree = c->tree;
    leafset s;
    leafset_init(&s, c, LATCH_EXCLUSIVE, 0);
    held_inner parent;
    node *leaf = descend_to_parent(c, p, &parent);
    bool held = leafset_cover(&s, leaf);
    drop_inner(c, parent);
    key_block *copy = held ? key_rescue(&tree->heap, separator) : NULL;
    if (held)
        move_keys(tree, leaf, separator, copy);
    if (held && node_is_stranded(tree, leaf))
        move_leaf(&s, p, leaf);
    leafset_release(&s);
    if (copy)
        move_separator(c, p, separator, copy);
}

/* Nobody waits for an inner node without holding its parent, so the old one can be freed at once.
 * The new one is made with no latch held, so another node may be in that place by then. */
void relocate_inner(call *c, const probe *p, unsigned level)
{
    crab_tree *tree = c->tree;
    held_inner seen = descend_any(c, p, level);
    bool is_stranded = seen.level == level && node_is_stranded(tree, seen.n);
    drop_inner(c, seen);
    node *fresh = is_stranded ? node_create(tree, level) : NULL, *spent = fresh;
    if (!fresh)
        return;
    held_inner parent = descend_exclusive(c, p, level + 1);
    if (parent.level > level) {
        unsigned child = find_child(tree, parent.n, p);
        held_inner old = take_child(c, parent, child, LATCH_EXCLUSIVE);
        move_contents(tree, fresh, spent = old.n);
        node_set_child(tree, parent.n, child, fresh);
        drop_inner(c, old);
    } else if (parent.level == level) {
        move_contents(tree, fresh, spent = parent.n);
        tree_set_root(tree, fresh);
    }
    drop_inner(c, parent);
    if (spent != fresh)
        HOOK_EVENT(EVENT_INNER_MOVE);
    node_free(tree, spent);
}
