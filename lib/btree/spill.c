#include "btree/spill.h"

#include "node/siblings.h"

enum { LEAST_CAPACITY_TO_SPILL = 8, LONG_KEY = 15, MOST_SHARERS_TO_SPILL = 4 };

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
    bool fills =
        distance_to(job, rightward) > room && (is_in_run(job) || is_at_far_end(job, rightward));
    size_t spare = node_weight(tree, job->leaf) - tree->leaf.minimum;
    return node_portion(tree, job->leaf, rightward, smaller(fills ? room : room / 2, spare));
}

/* Moves entries, unless the two are not siblings after all or their separator does not fit.
 * Entry: holds the run's two leaves. Return: true, and as keep_one; or false, and holds both. */
static bool spill_into(insertion *job, leaf_run both, bool rightward, unsigned count)
{
    call *c = job->call;
    crab_tree *tree = c->tree;
    if (rightward)
        prefetch(both.last, tree->leaf.size);
    held_inner parent = descend_exclusive(c, job->probe, 1);
    unsigned at = find_child(tree, parent.n, job->probe) - !rightward, before = both.first->count;
    siblings pair = at < parent.n->count ? siblings_at(tree, parent.n, at) : (siblings){0};
    /* A shorter separator must not leave the parent underfull, for nobody would rebalance it. */
    bool parent_can_spare =
        !tree->by_bytes || is_root(c, parent) ||
        node_weight(tree, parent.n) >= (size_t)tree->inner.minimum + tree->inner.heaviest;
    bool done = pair.left == both.first && pair.right == both.last && parent_can_spare &&
                siblings_shift(tree, &pair, rightward, count);
    key_room room;
    bool in_right = false;
    if (done) {
        item separator = node_item(tree, parent.n, at, &room);
        job->at += rightward ? 0 : before;
        in_right = goes_right(job, pair.left->count, &separator);
    }
    drop_inner(c, parent);
    if (!done)
        return false;
    leaf_shrank(c, job->leaf);
    keep_one(job, pair.left, pair.right, in_right);
    key_drop(&tree->heap, pair.spent);
    HOOK_EVENT(EVENT_SPILL);
    return true;
}

/* Each spill stops the parent's readers. Sorted inserts gain enough to be worth that. Random ones
 * gain a sixth, which is not worth it in a small tree, nor for front-coded leaves. */
static bool is_worth_trying(const insertion *job, bool rightward, bool *is_sorted)
{
    const crab_tree *tree = job->call->tree;
    size_t from_far_end = rightward ? job->at : job->leaf->count - job->at;
    bool is_run = is_in_run(job);
    *is_sorted = is_run ? !rightward && !splits_at_entry(job) && 2 * job->at > job->leaf->count
                        : from_far_end <= job->leaf->count / 32U;
    return tree->leaf.capacity >= LEAST_CAPACITY_TO_SPILL &&
           (rightward ? job->leaf->next : leaf_prev(job->leaf)) &&
           (*is_sorted || tree->textbook || (!is_run && !tree->by_bytes && tree_is_large(tree)));
}

/* Entry: holds the set, which is the entry's leaf. Return: it has that sibling too, unless it
 * returns NULL. */
static node *try_sibling(const insertion *job, leafset *s, bool rightward, bool at_any_cost)
{
    call *c = job->call;
    held_inner parent = descend_any(c, job->probe, 1);
    unsigned at = parent.level > 0 ? find_child(c->tree, parent.n, job->probe) : 0;
    unsigned beside = rightward ? at + 1 : at - 1;
    bool tries = parent.level > 0 && beside <= parent.n->count &&
                 node_child(c->tree, parent.n, at) == job->leaf &&
                 (at_any_cost || latch_sharers(parent.latch) <= MOST_SHARERS_TO_SPILL);
    node *sibling = tries ? node_child(c->tree, parent.n, beside) : NULL;
    bool held = sibling && leafset_cover(s, sibling);
    drop_inner(c, parent);
    return held ? sibling : NULL;
}

/* Entry and return: as spill. */
static bool spill_alone(insertion *job, bool rightward, bool at_any_cost)
{
    leafset both;
    leafset_init(&both, job->call, LATCH_EXCLUSIVE, 0);
    leafset_adopt(&both, job->leaf, EXCLUSIVE);
    const node *sibling = try_sibling(job, &both, rightward, at_any_cost);
    unsigned count = sibling ? spill_size(job, sibling, rightward) : 0;
    if (count > 0 && spill_into(job, both.only, rightward, count))
        return true;
    leafset_narrow(&both, job->leaf, job->leaf);
    return false;
}

/* A batch inserts in ascending order, so it spills only to the left.
 * Entry and return: holds the run, which may have gained the sibling. */
static bool spill_within(insertion *job, leaf_run *run)
{
    if (job->leaf == run->first) {
        leafset both;
        leafset_init(&both, job->call, LATCH_EXCLUSIVE, 0);
        leafset_adopt(&both, job->leaf, EXCLUSIVE);
        if (!try_sibling(job, &both, false, true)) {
            leafset_narrow(&both, job->leaf, job->leaf);
            return false;
        }
        *run = (leaf_run){both.only.first, run->last, run->length + 1};
    }
    node *sibling = leaf_prev(job->leaf);
    unsigned count = spill_size(job, sibling, false);
    return count > 0 && spill_into(job, (leaf_run){sibling, job->leaf, 2}, false, count);
}

bool spill(insertion *job, bool rightward)
{
    assert_writes(job->call, job->leaf);
    bool is_sorted;
    if (!is_worth_trying(job, rightward, &is_sorted))
        return false;
    if (!job->within)
        return spill_alone(job, rightward, is_sorted || job->call->tree->textbook);
    return job->within->may_spill && is_sorted && !rightward && spill_within(job, job->within->run);
}
