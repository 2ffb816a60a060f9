#include "inspect/freeze.h"

#include "crab/crab.h"

static bool can_follow(const crab_tree *tree, const node *n, unsigned level)
{
    return n->level == level && level < MAX_HEIGHT && n->count <= tree->inner.capacity &&
           (!is_packed(tree) || (n->span == tree->inner.span && n->first == tree->inner.first));
}

/* A descent that trusts nothing. Entry: holds nothing. Return: holds the first leaf to scan; or,
 * with NULL, nothing, for the tree is damaged. */
static node *take_first_leaf(call *c)
{
    crab_tree *tree = c->tree;
    for (;;) {
        latch_hold hold = look_at_inner(c, &tree->top, TOP_LEVEL, NO_SLOT);
        held_inner at = {tree->root, &tree->top, tree->root_level, hold};
        node *n = at.n;
        while (at.level > 0 &&
               (n = can_follow(tree, n, at.level) ? node_child(tree, n, 0) : NULL) &&
               at.level > 1) {
            hold = look_at_inner(c, &n->latch, at.level - 1, NO_SLOT);
            drop_inner(c, at);
            at = (held_inner){n, &n->latch, at.level - 1, hold};
        }
        if (!n) {
            drop_inner(c, at);
            return NULL;
        }
        if (crab_to_leaf(c, at, n, LATCH_SCAN, NO_SLOT) != NOT_HELD)
            return n;
    }
}

static unsigned inner_children(const crab_tree *tree, const node *n, unsigned level)
{
    return level > 1 && can_follow(tree, n, level) ? n->count + 1U : 0;
}

/* It lets a waiting mender go first, which can be waiting only for freezes that are ahead of ours.
 * Entry: holds l's parent. Return: holds l to scan as well. */
static void freeze_inner(call *c, latch *l, unsigned level)
{
    latch_give_way(l, &c->user);
    wait_for_latch(c, l, LATCH_SCAN, level);
}

/* Entry: holds n. Return: holds all the inner nodes below it too, taken in preorder. */
static void freeze_below(call *c, const node *n, unsigned level)
{
    for (unsigned i = 0; i < inner_children(c->tree, n, level); i++) {
        node *child = node_child(c->tree, n, i);
        if (child) {
            freeze_inner(c, &child->latch, level - 1);
            freeze_below(c, child, level - 1);
        }
    }
}

/* Entry: holds n and the inner nodes below it. Return: holds only n. */
static void thaw_below(call *c, const node *n, unsigned level)
{
    for (unsigned i = inner_children(c->tree, n, level); i-- > 0;) {
        node *child = node_child(c->tree, n, i);
        if (child) {
            thaw_below(c, child, level - 1);
            drop_shared(c, &child->latch, LATCH_SCAN, level - 1, COUNTED_SCAN);
        }
    }
}

/* The leaves come first, since nobody may wait for one while holding an inner node. After that only
 * the mending of inner nodes can still be going on. */
frozen tree_freeze(call *c)
{
    frozen ice = {take_first_leaf(c), 0};
    for (node *leaf = ice.first_leaf, *before = NULL; leaf; before = leaf, leaf = leaf->next) {
        if (before)
            wait_for_leaf(c, leaf, LATCH_SCAN);
        ice.leaves++;
        if (leaf_prev(leaf) != before)
            break;
    }
    freeze_inner(c, &c->tree->top, TOP_LEVEL);
    freeze_below(c, c->tree->root, c->tree->root_level);
    return ice;
}

void tree_thaw(call *c, frozen ice)
{
    thaw_below(c, c->tree->root, c->tree->root_level);
    drop_shared(c, &c->tree->top, LATCH_SCAN, TOP_LEVEL, COUNTED_SCAN);
    for (node *leaf = ice.first_leaf, *next; ice.leaves-- > 0; leaf = next) {
        next = leaf->next;
        drop_shared(c, &leaf->latch, LATCH_SCAN, 0, COUNTED_SCAN);
    }
    give_way(c, true);
}
