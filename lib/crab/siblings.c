#include "crab/siblings.h"

unsigned sibling_count(const call *c, const node *parent, unsigned child)
{
    node *n = node_children(c->tree, parent)[child];
    latch_hold hold = take_shared(c, parent, n, 0);
    unsigned count = n->count;
    drop_shared(c, n, hold);
    return count;
}

siblings siblings_take(const call *c, node *parent, unsigned at)
{
    node **children = node_children(c->tree, parent);
    siblings pair = {parent, children[at], children[at + 1], at};
    size_t size = parent->level == 1 ? c->tree->leaf.size : c->tree->inner.size;
    prefetch(pair.left, size);
    prefetch(pair.right, size);
    take_exclusive(c, parent, pair.left);
    if (is_leaf(pair.left))
        take_next_leaf(c, pair.left, pair.left);
    else
        take_exclusive(c, parent, pair.right);
    return pair;
}

/* Makes the giver's key `at` the pair's separator, and readies the taker for the wider range. A
 * leaf's key is copied up; an inner node's moves up. Returns the old separator. */
static item replace_separator(const crab_tree *tree, const siblings *pair, node *giver, unsigned at)
{
    item old = node_item(tree, pair->parent, pair->at), new = node_item(tree, giver, at);
    if (is_leaf(giver))
        new.key = key_share(new.key);
    new.child = pair->right;
    node_set(tree, pair->parent, pair->at, new);
    node_widen(tree, giver == pair->left ? pair->right : pair->left, old.key, new.key);
    return old;
}

static void narrow_child(const crab_tree *tree, const node *parent, unsigned at)
{
    node_narrow(tree, node_children(tree, parent)[at], child_low(tree, parent, at),
                child_high(tree, parent, at));
}

void siblings_shift_left(crab_tree *tree, const siblings *pair, unsigned count)
{
    node *left = pair->left, *right = pair->right;
    if (is_leaf(left)) {
        key_drop(&tree->heap, replace_separator(tree, pair, right, count).key.ref);
        node_move(tree, left, left->count, right, 0, count);
    } else {
        node **children = node_children(tree, right);
        item down = replace_separator(tree, pair, right, count - 1);
        down.child = children[0];
        children[0] = children[count];
        node_insert(tree, left, left->count, down);
        node_move(tree, left, left->count, right, 0, count - 1);
        node_erase(tree, right, 0, 1);
    }
    narrow_child(tree, pair->parent, pair->at + 1);
}

void siblings_shift_right(crab_tree *tree, const siblings *pair, unsigned count)
{
    node *left = pair->left, *right = pair->right;
    unsigned kept = left->count - count;
    item old = replace_separator(tree, pair, left, kept);
    if (is_leaf(left)) {
        key_drop(&tree->heap, old.key.ref);
        node_move(tree, right, 0, left, kept, count);
    } else {
        node **children = node_children(tree, right);
        old.child = children[0];
        children[0] = node_children(tree, left)[kept + 1];
        node_insert(tree, right, 0, old);
        node_move(tree, right, 0, left, kept + 1, count - 1);
        node_erase(tree, left, kept, 1);
    }
    narrow_child(tree, pair->parent, pair->at);
}
