#include "ops/insert.h"

#include "crab/siblings.h"

/* ---- Spilling ----
 * Splits alone leave leaves 69% full under random inserts and half full under sorted ones. So a
 * full leaf first offers entries to a sibling that has a fair share of room. Tiny leaves have no
 * such share, and always split. */

enum { LEAST_CAPACITY_TO_SPILL = 8 };

/* The most room that is not worth a spill. Beside the insert of a long key a spill costs little. */
static unsigned slack_for(const crab_tree *tree, stored_key key)
{
    unsigned share = key_block_of(key.ref) ? 32 : 16;
    return (tree->leaf.capacity + share - 1) / share;
}

/* How many entries a full leaf should pass to this child of its parent, or 0. When inserts come at
 * the leaf's far end, as sorted ones do, the sibling will see no more of them: fill it up.
 * Entry and return: holds parent, and nothing below it. */
static unsigned spill_size(const call *c, const node *parent, unsigned sibling, unsigned distance,
                           unsigned slack)
{
    unsigned capacity = c->tree->leaf.capacity;
    unsigned room = capacity - sibling_count(c, parent, sibling);
    if (room <= slack)
        return 0;
    return distance > room && distance + 2 * slack >= capacity ? room : room / 2;
}

/* Entry: holds the path, with a full leaf and its parent. Return: true, and holds only the leaf in
 * which *at now lies, which has room; or false, and holds what it held. */
static bool spill(path *way, unsigned *at, unsigned slack)
{
    const call *c = way->call;
    node *leaf = way->nodes[0], *parent = way->nodes[1];
    unsigned child = way->child[1], count = leaf->count, moved = 0;
    siblings pair;

    drop_exclusive(leaf);
    if (child > 0)
        prefetch_to_write(node_children(c->tree, parent)[child - 1]);
    if (child < parent->count)
        prefetch_to_write(node_children(c->tree, parent)[child + 1]);
    if (child > 0 && (moved = spill_size(c, parent, child - 1, *at, slack)) > 0) {
        pair = siblings_take(c, parent, child - 1);
        *at += pair.left->count;
        siblings_shift_left(c->tree, &pair, moved);
    } else if (child < parent->count &&
               (moved = spill_size(c, parent, child + 1, count - *at, slack)) > 0) {
        pair = siblings_take(c, parent, child);
        siblings_shift_right(c->tree, &pair, moved);
    } else {
        take_exclusive(c, parent, leaf);
        return false;
    }
    tree_count(c->tree, COUNT_SPILLS, 1);

    bool goes_left = *at <= pair.left->count;
    if (!goes_left)
        *at -= pair.left->count;
    way->nodes[0] = goes_left ? pair.left : pair.right;
    drop_exclusive(goes_left ? pair.right : pair.left);
    path_drop_ancestors(way);
    return true;
}

/* ---- Preparing ---- */

static void free_plan(crab_tree *tree, insertion *plan)
{
    while (plan->spares > 0)
        node_free(tree, plan->spare[--plan->spares]);
    key_drop(&tree->heap, plan->entry.key.ref);
}

static bool add_spare(crab_tree *tree, insertion *plan, unsigned level)
{
    node *n = node_create(tree, level);
    if (n)
        plan->spare[plan->spares++] = n;
    return n;
}

bool insert_prepare(path *way, const probe *p, unsigned at, insertion *plan)
{
    crab_tree *tree = way->call->tree;
    plan->entry = (item){.head = p->head, .key = EMPTY_KEY};
    plan->at = at;
    plan->spares = 0;
    if (tree->kind == CRAB_KEY_BYTES && !key_copy(&tree->heap, p->key, &plan->entry.key))
        return false;
    if (way->top > 0 && tree->leaf.capacity >= LEAST_CAPACITY_TO_SPILL &&
        spill(way, &plan->at, slack_for(tree, plan->entry.key)))
        return true;

    /* Each full node needs a new sibling, and a full root a node to move down into as well. */
    for (unsigned level = 0; level <= way->top && node_is_full(tree, way->nodes[level]); level++) {
        if (!add_spare(tree, plan, level) ||
            (way->nodes[level] == tree->root && !add_spare(tree, plan, level))) {
            free_plan(tree, plan);
            return false;
        }
    }
    return true;
}

void insert_abandon(path *way, insertion *plan)
{
    path_drop_from(way, 0);
    free_plan(way->call->tree, plan);
}

/* ---- Splitting ---- */

/* The root keeps its address: its contents move down into a new only child, which then splits like
 * any node. Entry: holds the path, up to the root. Return: holds it one level longer. */
static void grow_root(path *way, node *below)
{
    crab_tree *tree = way->call->tree;
    node *root = tree->root;
    unsigned level = root->level;
    node_move_all(tree, below, root);
    node_reset(tree, root, level + 1);
    node_children(tree, root)[0] = below;
    latch_set_rarely_written(&root->latch, true);
    take_unshared(way->call, below);

    way->nodes[level] = below;
    way->top = level + 1;
    way->nodes[way->top] = root;
    way->child[way->top] = 0;
    tree_count(tree, COUNT_INNER_NODES, 1);
    tree_count(tree, COUNT_ROOT_GROWTHS, 1);
}

/* Deals a full node's items and one more, so that left keeps the first `keep`. */
static void deal(const crab_tree *tree, node *left, node *right, unsigned keep, unsigned at,
                 item extra)
{
    unsigned stay = at < keep ? keep - 1 : keep;
    right->prefix = left->prefix;
    node_move(tree, right, 0, left, stay, left->count - stay);
    if (at < keep)
        node_insert(tree, left, at, extra);
    else
        node_insert(tree, right, at - keep, extra);
}

/* Returns the separator: a copy of the new leaf's first key. Meanwhile it takes the next leaf,
 * whose link changes. Entry: holds leaf and its parent. Return: holds right as well. */
static item split_leaf(const call *c, node *leaf, node *right, unsigned at, item entry)
{
    crab_tree *tree = c->tree;
    node *next = leaf->next ? take_next_leaf(c, leaf, leaf) : NULL;
    deal(tree, leaf, right, leaf->count / 2U + 1, at, entry);
    take_unshared(c, right); /* a descending scan can reach it as soon as we let go of next */
    right->prev = leaf;
    right->next = next;
    leaf->next = right;
    if (next) {
        next->prev = right;
        drop_exclusive(next);
    }
    tree_count(tree, COUNT_LEAVES, 1);
    tree_count(tree, COUNT_LEAF_SPLITS, 1);

    item separator = node_item(tree, right, 0);
    separator.key = key_share(separator.key);
    return separator;
}

/* Returns the separator: the middle key, which neither half keeps. */
static item split_inner(crab_tree *tree, node *n, node *right, unsigned at, item extra)
{
    deal(tree, n, right, (n->count + 1U) / 2, at, extra);
    item separator = node_item(tree, right, 0);
    node_children(tree, right)[0] = separator.child;
    node_erase(tree, right, 0, 1);
    tree_count(tree, COUNT_INNER_NODES, 1);
    tree_count(tree, COUNT_INNER_SPLITS, 1);
    tree_gauge(tree);
    return separator;
}

/* Splits the path's node at this level around a new item, and returns the item for its parent.
 * Entry and return: holds the path. */
static item split(path *way, unsigned level, node *right, unsigned at, item extra)
{
    crab_tree *tree = way->call->tree;
    node *n = way->nodes[level], *parent = way->nodes[level + 1];
    item separator = level == 0 ? split_leaf(way->call, n, right, at, extra)
                                : split_inner(tree, n, right, at, extra);
    separator.child = right;
    node_narrow(tree, n, child_low(tree, parent, way->child[level + 1]), separator.key);
    node_narrow(tree, right, separator.key, child_high(tree, parent, way->child[level + 1]));
    if (level == 0)
        drop_exclusive(right);
    return separator;
}

void insert_commit(path *way, insertion *plan, crab_value value)
{
    crab_tree *tree = way->call->tree;
    node **spare = plan->spare;
    item rising = plan->entry;
    unsigned level = 0, at = plan->at;

    rising.value = value;
    value_retain(tree, value);
    tree_count(tree, COUNT_INSERTED, 1);
    while (unlikely(node_is_full(tree, way->nodes[level]))) {
        if (way->nodes[level] == tree->root)
            grow_root(way, *spare++);
        rising = split(way, level, *spare++, at, rising);
        at = way->child[++level];
    }
    node_insert(tree, way->nodes[level], at, rising);
    path_drop_from(way, 0);
}
