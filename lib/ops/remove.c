#include "ops/remove.h"

#include "crab/row.h"
#include "node/siblings.h"

typedef enum outcome {
    SETTLED,    /* the node needs nothing more, or can be given nothing more */
    CHANGED,    /* it has borrowed or merged, and may be light still */
    ONLY_CHILD, /* it has no sibling until its parent has been mended */
    STALLED
} outcome;

/* One attempt to mend one node. What it frees waits until the parent has been let go. */
typedef struct mending {
    call *call;
    row *leaves;
    held_inner parent;
    unsigned at;
    held_inner
        family[3]; /* the left sibling, the node and the right sibling; n is NULL unless held */
    node *gone[2]; /* a node that was merged away, and a root that collapsed */
    key_block *spent;
} mending;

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
    if (is_leaf(pair->left))
        tree_count(tree, rightward ? COUNT_LEAF_BORROWS_LEFT : COUNT_LEAF_BORROWS_RIGHT, 1);
    else
        tree_count(tree, rightward ? COUNT_INNER_BORROWS_LEFT : COUNT_INNER_BORROWS_RIGHT, 1);
    return true;
}

/* The right node is left empty and unlinked. A root with one child left gives way to that child. */
static void merge(mending *job, siblings *pair)
{
    crab_tree *tree = job->call->tree;
    node *left = pair->left, *right = job->gone[0] = pair->right;
    siblings_merge(tree, pair);
    tree_census(tree, left->level, -1);
    tree_count(tree, is_leaf(left) ? COUNT_LEAF_MERGES : COUNT_INNER_MERGES, 1);
    if (is_leaf(left)) {
        leaf_link(left, right->next);
        job->leaves->last = left;
    }
    if (job->parent.latch == &tree->top && pair->parent->count == 0) {
        job->gone[1] = pair->parent;
        tree->root = left;
        tree->root_level--;
        tree_census(tree, 1, -1);
        tree_count(tree, COUNT_ROOT_COLLAPSES, 1);
    }
}

/* ---- Choosing ---- */

/* Takes child at - 1, at or at + 1, for a member of 0, 1 or 2. False if there is none, or if it is
 * a leaf and busy. Entry: holds the parent. Return: holds that child as well. */
static bool take_member(mending *job, unsigned member)
{
    const node *parent = job->parent.n;
    unsigned child = job->at + member - 1;
    if (job->family[member].n || child > parent->count)
        return job->family[member].n;
    node *n = node_child(job->call->tree, parent, child);
    if (parent->level > 1)
        job->family[member] = take_inner(job->call, n, parent->level - 1U);
    else if (member == 1 ? row_cover(job->leaves, job->call, n)
                         : row_step(job->leaves, job->call, job->family[1].n, member == 2) == n)
        job->family[member].n = n;
    return job->family[member].n;
}

/* Each sibling can lend, or merge, or both. We take the first, left then right, that can do what
 * the tree prefers, and otherwise have the first do the other thing. A busy one is passed over.
 * Returns 0 or 2, or 1 for neither. Entry: holds the parent and the node. Return: and siblings. */
static unsigned choose_sibling(mending *job, bool *merges)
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

/* Entry: holds the parent and the node, which is light. Return: perhaps siblings as well. */
static outcome mend_with_sibling(mending *job)
{
    crab_tree *tree = job->call->tree;
    node *n = job->family[1].n;
    bool merges;
    unsigned member = choose_sibling(job, &merges);
    if (member == 1) {
        n->excused = job->parent.n->count == 0;
        return n->excused ? ONLY_CHILD : STALLED;
    }
    siblings pair = siblings_at(tree, job->parent.n, job->at - (member == 0));
    if (is_leaf(n))
        row_narrow(job->leaves, job->call, pair.left, pair.right);
    /* A borrow fails if its separator does not fit the parent: a split would need memory. */
    bool borrowed = !merges && borrow(tree, &pair);
    n->excused = !borrowed && siblings_weight(tree, &pair) > shape_of(tree, n)->budget;
    if (n->excused)
        return SETTLED;
    if (!borrowed)
        merge(job, &pair);
    if (is_leaf(n))
        leaf_reshaped(borrowed && n == pair.right ? pair.left : pair.right);
    job->spent = pair.spent;
    n = borrowed ? n : pair.left;
    return (is_leaf(n) ? leaf_needs_mending(tree, n) : node_is_light(tree, n)) ? CHANGED : SETTLED;
}

/* Entry and return: holds the top latch, and the row. */
static outcome return_to_seed(mending *job)
{
    crab_tree *tree = job->call->tree;
    node *root = tree->root;
    if (!row_cover(job->leaves, job->call, root))
        return STALLED;
    if (leaf_needs_mending(tree, root)) {
        row_narrow(job->leaves, job->call, root, root);
        leaf_reshaped(root);
        job->gone[0] = root;
        *job->leaves = (row){0};
        tree->root = tree_seed(tree);
    }
    return SETTLED;
}

/* Entry: holds the parent. Return: holds some of its children as well. */
static outcome mend_child(mending *job, const probe *p)
{
    const crab_tree *tree = job->call->tree;
    job->at = find_child(tree, job->parent.n, p);
    if (!take_member(job, 1))
        return STALLED;
    return node_is_light(tree, job->family[1].n) ? mend_with_sibling(job) : SETTLED;
}

/* Entry: holds what the attempt took. Return: holds only the row, and that only if it stalled. */
static void let_go(mending *job, outcome result)
{
    call *c = job->call;
    for (unsigned member = 0; member <= 2; member++)
        if (job->family[member].latch)
            drop_inner_exclusive(c, job->family[member]);
    drop_inner_exclusive(c, job->parent);
    if (result != STALLED)
        row_drop(job->leaves, c);
    for (unsigned i = 0; i < 2 && job->gone[i]; i++) {
        if (is_leaf(job->gone[i]))
            retire_leaf(c, job->gone[i]);
        else
            node_free(c->tree, job->gone[i]);
    }
    key_drop(&c->tree->heap, job->spent);
}

/* Mends the node at this level that the probe leads to, and its ancestors as they become light.
 * Entry: holds the row, which is empty above level 0. Return: holds nothing. */
static void mend(call *c, const probe *p, unsigned level, row *leaves)
{
    for (bool was_only_child = false;;) {
        mending job = {.call = c, .leaves = leaves, .parent = descend_exclusive(c, p, level + 1)};
        outcome result = job.parent.level > level ? mend_child(&job, p)
                         : level == 0             ? return_to_seed(&job)
                                                  : SETTLED;
        bool parent_is_light = result != STALLED && job.parent.latch != &c->tree->top &&
                               node_is_light(c->tree, job.parent.n);
        let_go(&job, result);
        if (result == STALLED)
            row_wait(leaves, c);
        if (parent_is_light)
            mend(c, p, level + 1, leaves);
        if (result == SETTLED || (result == ONLY_CHILD && was_only_child))
            return;
        was_only_child = result == ONLY_CHILD;
    }
}

NEVER_INLINE void mend_leaf(call *c, const probe *p, node *leaf)
{
    row leaves = row_of(leaf);
    menders_join(c->tree);
    mend(c, p, 0, &leaves);
    menders_leave(c->tree);
}

void mend_path(call *c, const probe *p, unsigned highest)
{
    for (unsigned level = highest; level-- > 0;)
        mend(c, p, level, &(row){0});
}
