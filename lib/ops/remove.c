#include "ops/remove.h"

#include "crab/siblings.h"

/* Evens the pair out, so that the next removal does not have to borrow again.
 * Entry: holds parent, and nothing below it. Return: the same. */
static void borrow(const call *c, node *parent, unsigned at)
{
    siblings pair = siblings_take(c, parent, at);
    unsigned left = pair.left->count, right = pair.right->count;
    bool leaves = is_leaf(pair.left);
    if (left > right) {
        siblings_shift_right(c->tree, &pair, (left - right) / 2);
        tree_count(c->tree, leaves ? COUNT_LEAF_BORROWS_LEFT : COUNT_INNER_BORROWS_LEFT, 1);
    } else {
        siblings_shift_left(c->tree, &pair, (right - left) / 2);
        tree_count(c->tree, leaves ? COUNT_LEAF_BORROWS_RIGHT : COUNT_INNER_BORROWS_RIGHT, 1);
    }
    drop_exclusive(pair.right);
    drop_exclusive(pair.left);
}

/* The root keeps its address, and takes over the contents of its only child.
 * Entry: holds both. Return: holds the root; the child is freed. */
static void collapse_root(crab_tree *tree, node *child)
{
    node_move_all(tree, tree->root, child);
    latch_set_rarely_written(&tree->root->latch, !is_leaf(child));
    drop_exclusive(child);
    node_free(tree, child);
    tree_count(tree, COUNT_INNER_NODES, -1);
    tree_count(tree, COUNT_ROOT_COLLAPSES, 1);
}

/* Empties the right node of a pair into the left, and frees it at once.
 * Entry: holds parent, and nothing below it. Return: the same. */
static void merge(const call *c, node *parent, unsigned at)
{
    crab_tree *tree = c->tree;
    siblings pair = siblings_take(c, parent, at);
    node *left = pair.left, *right = pair.right;
    bool leaves = is_leaf(left);
    node *next = leaves && right->next ? take_next_leaf(c, left, right) : NULL;

    item separator = node_item(tree, parent, at);
    node_erase(tree, parent, at, 1);
    node_set_prefix(tree, left, smaller(left->prefix, right->prefix));
    if (leaves) {
        key_drop(&tree->heap, separator.key.ref);
        left->next = next;
    } else {
        separator.child = node_children(tree, right)[0];
        node_insert(tree, left, left->count, separator);
    }
    node_move(tree, left, left->count, right, 0, right->count);
    if (next) {
        next->prev = left;
        drop_exclusive(next);
    }
    drop_exclusive(right);
    node_free(tree, right);
    tree_count(tree, leaves ? COUNT_LEAVES : COUNT_INNER_NODES, -1);
    tree_count(tree, leaves ? COUNT_LEAF_MERGES : COUNT_INNER_MERGES, 1);
    if (!leaves)
        tree_gauge(tree);

    if (parent == tree->root && parent->count == 0)
        collapse_root(tree, left);
    else
        drop_exclusive(left);
}

/* Mends child `at`, which has only count keys. Each sibling can lend, or merge, or both; we take
 * the first, left then right, that can do what the tree prefers, and otherwise do the other thing.
 * Entry: holds parent, and nothing below it. Return: the same. */
static void mend(const call *c, node *parent, unsigned at, unsigned count)
{
    const crab_tree *tree = c->tree;
    bool leaves = parent->level == 1;
    const shape *s = leaves ? &tree->leaf : &tree->inner;
    unsigned first = at > 0 ? at - 1 : at, last = at < parent->count ? at : at - 1;

    for (unsigned pair = first; pair <= last; pair++) {
        unsigned both = count + sibling_count(c, parent, pair < at ? pair : pair + 1);
        /* Inner nodes that merge take in their separator too. */
        if (tree->merge_first ? both + !leaves <= s->capacity : both >= 2 * s->minimum) {
            (tree->merge_first ? merge : borrow)(c, parent, pair);
            return;
        }
    }
    (tree->merge_first ? borrow : merge)(c, parent, first);
}

/* The removal takes effect first. Until its leaf is mended only a scan can get there, from the
 * side, and a scan does not mind a leaf that is underfull or empty. */
void remove_entries(path *way, unsigned at, unsigned count)
{
    crab_tree *tree = way->call->tree;
    node *leaf = way->nodes[0];
    for (unsigned i = 0; tree->kind == CRAB_KEY_BYTES && i < count; i++)
        key_drop(&tree->heap, node_refs(tree, leaf)[at + i]);
    node_erase(tree, leaf, at, count);
    tree_count(tree, COUNT_REMOVED, count);

    unsigned level = 0;
    for (; level < way->top && !node_can_spare(tree, way->nodes[level], 0); level++) {
        unsigned left = way->nodes[level]->count;
        drop_exclusive(way->nodes[level]);
        mend(way->call, way->nodes[level + 1], way->child[level + 1], left);
    }
    path_drop_from(way, level);
}
