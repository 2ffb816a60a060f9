#include "node/siblings.h"

size_t siblings_weight(const crab_tree *tree, const siblings *pair)
{
    size_t both = node_weight(tree, pair->left) + node_weight(tree, pair->right);
    if (is_leaf(pair->left))
        return both;
    key_room room;
    item separator = node_item(tree, pair->parent, pair->at, &room);
    return both + item_weight(tree, pair->left, &separator);
}

/* Takes the pair's separator out of the parent. Between inner nodes it comes down to the taker,
 * with the right node's first child; between leaves it is spent. */
static void lower_separator(const crab_tree *tree, siblings *pair, node *taker)
{
    key_room room;
    item old = node_item(tree, pair->parent, pair->at, &room);
    node_erase(tree, pair->parent, pair->at, 1);
    if (is_leaf(taker)) {
        pair->spent = old.block;
        return;
    }
    old.child = node_child(tree, pair->right, 0);
    node_insert(tree, taker, taker == pair->left ? taker->count : 0, &old);
}

bool siblings_shift(const crab_tree *tree, siblings *pair, bool rightward, unsigned count)
{
    node *giver = rightward ? pair->left : pair->right,
         *taker = rightward ? pair->right : pair->left;
    /* A leaf's key is copied up. An inner node's moves up, and so is one of the count. */
    bool leaves = is_leaf(giver);
    unsigned moved = leaves ? count : count - 1, cut = rightward ? giver->count - count : moved;
    key_room room;
    item raised =
        leaves ? leaf_separator(tree, giver, cut, &room) : node_item(tree, giver, cut, &room);
    if (tree->by_bytes &&
        node_weight(tree, pair->parent) + item_weight(tree, pair->parent, &raised) >
            tree->inner.budget) {
        HOOK_EVENT(EVENT_MISFIT);
        return false;
    }

    lower_separator(tree, pair, taker);
    node_move(tree, taker, rightward ? 0 : taker->count, giver,
              rightward ? giver->count - moved : 0, moved);
    if (leaves) {
        key_share(raised.block);
    } else {
        node_erase(tree, giver, rightward ? cut : 0, 1);
        node_set_child(tree, pair->right, 0, raised.child);
    }
    raised.child = pair->right;
    node_insert(tree, pair->parent, pair->at, &raised);
    return true;
}

void siblings_merge(const crab_tree *tree, siblings *pair)
{
    lower_separator(tree, pair, pair->left);
    node_move(tree, pair->left, pair->left->count, pair->right, 0, pair->right->count);
}
