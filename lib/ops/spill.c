#include "ops/spill.h"

#include "node/siblings.h"

enum { LEAST_CAPACITY_TO_SPILL = 8, LONG_KEY = 15 };

/* The most room that is not worth a spill. Beside the insert of a long key a spill costs little. */
static size_t slack_for(const insertion *job)
{
    const crab_tree *tree = job->call->tree;
    size_t share = tree->by_bytes || job->probe->key.size >= LONG_KEY ? 32 : 16;
    return (tree->leaf.budget + share - 1) / share;
}

/* About what the entries weigh that lie between the new one and that side's sibling. */
static size_t distance_to(const insertion *job, bool rightward)
{
    size_t count = job->leaf->count, between = rightward ? count - job->at : job->at;
    return node_weight(job->call->tree, job->leaf) * between / count;
}

static bool is_at_far_end(const insertion *job, bool rightward)
{
    return distance_to(job, rightward) + 2 * slack_for(job) >=
           node_weight(job->call->tree, job->leaf);
}

/* How many entries to pass to the sibling, or 0. When inserts come at the leaf's far end, as sorted
 * ones do, the sibling will see no more of them: fill it up. Entry and return: holds both. */
static unsigned spill_size(const insertion *job, const node *sibling, bool rightward)
{
    const crab_tree *tree = job->call->tree;
    size_t room = tree->leaf.budget - smaller(node_weight(tree, sibling), tree->leaf.budget);
    if (room <= slack_for(job))
        return 0;
    bool fills = distance_to(job, rightward) > room && is_at_far_end(job, rightward);
    size_t spare = node_weight(tree, job->leaf) - tree->leaf.minimum;
    return node_portion(tree, job->leaf, rightward, smaller(fills ? room : room / 2, spare));
}

/* False if the two are not siblings after all, or their separator does not fit.
 * Entry: holds the row's two leaves. Return: true, and holds the entry's; or false, and both. */
static bool spill_into(insertion *job, const row *both, bool rightward, unsigned count)
{
    call *c = job->call;
    crab_tree *tree = c->tree;
    if (rightward)
        prefetch(both->last, tree->leaf.size);
    held_inner parent = descend_exclusive(c, job->probe, 1);
    unsigned at = find_child(tree, parent.n, job->probe) - !rightward, before = both->first->count;
    siblings pair = at < parent.n->count ? siblings_at(tree, parent.n, at) : (siblings){0};
    /* A shorter separator must not leave the parent light, for nobody would mend it. */
    bool parent_can_spare =
        !tree->by_bytes || parent.latch == &tree->top ||
        node_weight(tree, parent.n) >= (size_t)tree->inner.minimum + tree->inner.heaviest;
    bool done = pair.left == both->first && pair.right == both->last && parent_can_spare &&
                siblings_shift(tree, &pair, rightward, count);
    key_room room;
    bool in_right = false;
    if (done) {
        leaf_reshaped(job->leaf);
        item separator = node_item(tree, parent.n, at, &room);
        job->at += rightward ? 0 : before;
        in_right = goes_right(job, pair.left->count, &separator);
    }
    drop_inner_exclusive(c, parent);
    if (!done)
        return false;
    keep_one(job, pair.left, pair.right, in_right);
    key_drop(&tree->heap, pair.spent);
    tree_count(tree, COUNT_SPILLS, 1);
    return true;
}

bool spill(insertion *job, bool rightward)
{
    call *c = job->call;
    const crab_tree *tree = c->tree;
    /* Each spill stops the parent's readers. In a small tree the memory is not worth that, and
     * front-coded leaves are small enough at 69%. Those spill only for sorted inserts. */
    bool for_any_insert = tree->textbook || (!tree->by_bytes && tree_is_large(tree));
    size_t from_far_end = rightward ? job->at : job->leaf->count - job->at;
    if (tree->leaf.capacity < LEAST_CAPACITY_TO_SPILL ||
        (!for_any_insert && from_far_end > job->leaf->count / 32U) ||
        !(rightward ? job->leaf->next : leaf_prev(job->leaf)))
        return false;
    row both = row_of(job->leaf);
    const node *sibling = row_step(&both, c, job->leaf, rightward);
    unsigned count = sibling ? spill_size(job, sibling, rightward) : 0;
    if (count > 0 && spill_into(job, &both, rightward, count))
        return true;
    row_go_on(&both, c);
    row_narrow(&both, c, job->leaf, job->leaf);
    return false;
}
