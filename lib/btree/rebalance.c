#include "btree/rebalance.h"

#include "crab/leafset.h"
#include "node/siblings.h"

typedef enum outcome {
    SETTLED,    /* the node needs nothing more, or can be given nothing more */
    CHANGED,    /* it has borrowed or merged, and may be underfull still */
    ONLY_CHILD, /* it has no sibling until its parent has been rebalanced */
    BLOCKED
} outcome;

/* One attempt to rebalance one node. What it frees waits until the parent has been let go. */
typedef struct repair {
    call *call;
    leafset *leaves;
    held_inner parent;
    unsigned at;
    /* The left sibling, the node and the right sibling; n is NULL unless it is held. */
    held_inner family[3];
    node *shrunk;  /* a leaf that has lent entries */
    node *gone[2]; /* a node that was merged away, and a root that collapsed */
    key_block *spent;
} repair;

/* ---- Borrowing and merging. Entry and return: holds the parent and the pair. ---- */

/* Evens the pair out, so that the next removal does not have to borrow again. */
static bool borrow(crab_tree *tree, siblings *pair)
{
    size_t left = node_weight(tree, pair->left), right = node_weight(tree, pair->right);
    bool rightward = left > right;
    unsigned count = node_portion(tree, rightward ? pair->left : pair->right, rightward,
                                  (rightward ? left - right : right - left) / 2);
    if (count == 0 || !siblings_shift(tree, pair, rightward, count))
        return false;
    tree_count(tree, COUNT_BORROWS, 1);
    HOOK_EVENT((is_leaf(pair->left) ? EVENT_LEAF_BORROW_LEFT : EVENT_INNER_BORROW_LEFT) +
               !rightward);
    return true;
}

/* The right node is left empty and unlinked. A root with one child left gives way to that child. */
static void merge(repair *job, siblings *pair)
{
    crab_tree *tree = job->call->tree;
    node *left = pair->left, *right = job->gone[0] = pair->right;
    siblings_merge(tree, pair);
    tree_count(tree, COUNT_MERGES, 1);
    HOOK_EVENT(is_leaf(left) ? EVENT_LEAF_MERGE : EVENT_INNER_MERGE);
    if (is_leaf(left)) {
        leaf_link(left, right->next);
        job->leaves->only = (leaf_run){left, left, 1};
    } else {
        tree_census(tree, left->level, -1);
    }
    if (is_root(job->call, job->parent) && pair->parent->count == 0) {
        job->gone[1] = pair->parent;
        tree_set_root(tree, left);
        tree_census(tree, 1, -1);
        HOOK_EVENT(EVENT_ROOT_COLLAPSE);
    }
}

/* ---- Choosing ---- */

/* Takes child at - 1, at or at + 1, for a member of 0, 1 or 2. False if there is none, or if it is
 * a leaf and busy. Entry: holds the parent. Return: holds that child as well. */
static bool take_member(repair *job, unsigned member)
{
    const node *parent = job->parent.n;
    unsigned child = job->at + member - 1;
    if (job->family[member].n || child > parent->count)
        return job->family[member].n;
    node *n = node_child(job->call->tree, parent, child);
    if (parent->level > 1)
        job->family[member] = take_child(job->call, job->parent, child, LATCH_EXCLUSIVE);
    else if (leafset_cover(job->leaves, n))
        job->family[member].n = n;
    return job->family[member].n;
}

/* Each sibling can lend, or merge, or both. We take the first, left then right, that can do what
 * the tree prefers, and otherwise have the first do the other thing. A busy one is passed over.
 * Returns 0 or 2, or 1 for neither. Entry: holds the parent and the node. Return: and siblings. */
static unsigned choose_sibling(repair *job, bool *merges)
{
    const crab_tree *tree = job->call->tree;
    const shape *s = shape_of(tree, job->family[1].n);
    unsigned first = 1;
    for (unsigned member = 0; member <= 2; member += 2) {
        if (!take_member(job, member))
            continue;
        siblings pair = siblings_at(tree, job->parent.n, job->at - (member == 0));
        size_t both = node_weight(tree, pair.left) + node_weight(tree, pair.right);
        *merges = tree->merge_first;
        if (*merges ? siblings_weight(tree, &pair) <= s->merge_limit
                    : both >= 2 * (size_t)s->minimum)
            return member;
        first = first == 1 ? member : first;
    }
    *merges = !tree->merge_first;
    return first;
}

/* Entry: holds the parent and the node, which is underfull. Return: perhaps siblings as well. */
static outcome rebalance_with_sibling(repair *job)
{
    crab_tree *tree = job->call->tree;
    node *n = job->family[1].n;
    bool merges;
    unsigned member = choose_sibling(job, &merges);
    if (member == 1) {
        n->excused = job->parent.n->count == 0;
        return n->excused ? ONLY_CHILD : BLOCKED;
    }
    siblings pair = siblings_at(tree, job->parent.n, job->at - (member == 0));
    if (is_leaf(n))
        leafset_narrow(job->leaves, pair.left, pair.right);
    assert_writes(job->call, pair.left);
    assert_writes(job->call, pair.right);
    /* A borrow fails if its separator does not fit the parent: a split would need memory. */
    bool borrowed = !merges && borrow(tree, &pair);
    n->excused = !borrowed && siblings_weight(tree, &pair) > shape_of(tree, n)->budget;
    if (n->excused)
        return SETTLED;
    if (!borrowed)
        merge(job, &pair);
    if (is_leaf(n) && borrowed)
        job->shrunk = n == pair.right ? pair.left : pair.right;
    job->spent = pair.spent;
    n = borrowed ? n : pair.left;
    return (is_leaf(n) ? leaf_needs_rebalancing(tree, n) : node_is_underfull(tree, n)) ? CHANGED
                                                                                       : SETTLED;
}

/* Entry and return: holds the root's latch, and the leaf set. */
static outcome return_to_inline_leaf(repair *job)
{
    crab_tree *tree = job->call->tree;
    node *root = tree->root;
    if (!leafset_cover(job->leaves, root))
        return BLOCKED;
    if (leaf_needs_rebalancing(tree, root)) {
        leafset_narrow(job->leaves, root, root);
        job->gone[0] = root;
        job->leaves->count = 0;
        tree_set_root(tree, inline_leaf(tree));
        atomic_store_explicit(&tree->windows_tried, 0, memory_order_relaxed);
    }
    return SETTLED;
}

/* Entry: holds the parent. Return: holds some of its children as well. */
static outcome rebalance_child(repair *job, const probe *p)
{
    const crab_tree *tree = job->call->tree;
    job->at = find_child(tree, job->parent.n, p);
    if (!take_member(job, 1))
        return BLOCKED;
    return node_is_underfull(tree, job->family[1].n) ? rebalance_with_sibling(job) : SETTLED;
}

/* Entry: holds what the attempt took. Return: holds only the leaf set, and that only if it is
 * blocked. */
static void let_go(repair *job, outcome result)
{
    call *c = job->call;
    for (unsigned member = 0; member <= 2; member++)
        if (job->family[member].latch)
            drop_inner(c, job->family[member]);
    drop_inner(c, job->parent);
    if (job->shrunk)
        leaf_shrank(c, job->shrunk);
    if (job->gone[0] && is_leaf(job->gone[0]) && job->parent.level > 0)
        tree_census(c->tree, 0, -1); /* while crab_verify is still kept out */
    if (result != BLOCKED)
        leafset_release(job->leaves);
    for (unsigned i = 0; i < 2 && job->gone[i]; i++) {
        if (is_leaf(job->gone[i]))
            retire_leaf(c, job->gone[i]);
        else
            node_free(c->tree, job->gone[i]);
    }
    key_drop(&c->tree->heap, job->spent);
}

/* Rebalances the node at this level that the probe leads to, and its ancestors as they become
 * underfull. Entry: holds the leaf set, which is empty above level 0. Return: holds nothing. */
static void rebalance(call *c, const probe *p, unsigned level, leafset *leaves)
{
    for (bool was_only_child = false;;) {
        repair job = {.call = c, .leaves = leaves, .parent = descend_exclusive(c, p, level + 1)};
        outcome result = job.parent.level > level ? rebalance_child(&job, p)
                         : level == 0             ? return_to_inline_leaf(&job)
                                                  : SETTLED;
        bool parent_is_underfull = result != BLOCKED && !is_root(c, job.parent) &&
                                   node_is_underfull(c->tree, job.parent.n);
        let_go(&job, result);
        if (result == BLOCKED)
            leafset_retry(leaves);
        if (parent_is_underfull)
            rebalance(c, p, level + 1, leaves);
        if (result == SETTLED || (result == ONLY_CHILD && was_only_child))
            return;
        was_only_child = result == ONLY_CHILD;
    }
}

NEVER_INLINE void rebalance_leaf(call *c, const probe *p, node *leaf)
{
    assert_writes(c, leaf);
    leafset leaves;
    leafset_init(&leaves, c, LATCH_EXCLUSIVE, 0);
    leafset_adopt(&leaves, leaf, EXCLUSIVE);
    stripe *own = rebalancing_begin(c->tree);
    rebalance(c, p, 0, &leaves);
    rebalancing_end(own);
}

void rebalance_node(call *c, const probe *p, unsigned level)
{
    assert_holds_nothing(c);
    leafset leaves;
    leafset_init(&leaves, c, LATCH_EXCLUSIVE, 0);
    rebalance(c, p, level, &leaves);
}
