/* crab_estimate. It follows the range's two edges down, and counts exactly in their leaves. Of the
 * whole subtrees that lie between them it measures a few, and takes those to stand for the rest. */
#include "crab/descent.h"

enum { SAMPLES = 8 }; /* leaves that stand for each run of whole subtrees */

/* The part of a subtree that is wanted. An edge is NULL if it lies outside. */
typedef struct extent {
    const probe *low, *high;
    size_t samples;
} extent;

/* A leaf that is busy is taken to be like the average. Entry and return: holds its parent. */
static size_t estimate_leaf(call *c, node *leaf, extent part)
{
    crab_tree *tree = c->tree;
    latch_hold hold = try_latch_awhile(c, &leaf->latch, LATCH_READ, LEAF_SLOT);
    if (hold == NOT_HELD)
        return crab_size(tree) / tree_leaves(tree) / (1 + !!part.low + !!part.high);
    size_t from = part.low ? spot_as_edge(find_entry(tree, leaf, part.low), part.low) : 0;
    size_t to =
        part.high ? spot_as_edge(find_entry(tree, leaf, part.high), part.high) : leaf->count;
    drop_latch(c, &leaf->latch, hold);
    return to > from ? to - from : 0;
}

static size_t estimate_inner(call *c, held_inner n, extent part);

/* Entry and return: holds n. */
static size_t estimate_child(call *c, held_inner n, size_t at, extent part)
{
    if (n.level == 1)
        return estimate_leaf(c, node_child(c->tree, n.n, at), part);
    held_inner child = take_child(c, n, at, LATCH_READ);
    size_t count = estimate_inner(c, child, part);
    drop_inner(c, child);
    return count;
}

/* Children from `first` on, each in full. Entry and return: holds n. */
static size_t estimate_run(call *c, held_inner n, size_t first, size_t children, size_t samples)
{
    size_t taken = smaller(children, samples), chosen[SAMPLES], sum = 0;
    for (size_t i = 0; i < taken; i++) {
        chosen[i] = first + (2 * i + 1) * children / (2 * taken);
        prefetch_lines(node_child(c->tree, n.n, chosen[i]), 1);
    }
    for (size_t i = 0; i < taken; i++)
        sum += estimate_child(c, n, chosen[i], (extent){NULL, NULL, samples / taken});
    return taken ? (size_t)((uint64_t)sum * children / taken) : 0;
}

/* Entry and return: holds n. */
static size_t estimate_inner(call *c, held_inner n, extent part)
{
    size_t first = part.low ? find_child(c->tree, n.n, part.low) : 0;
    size_t last = part.high ? find_child(c->tree, n.n, part.high) : n.n->count;
    if (first >= last)
        return first == last ? estimate_child(c, n, first, part) : 0;
    size_t count = 0;
    if (part.low)
        count += estimate_child(c, n, first++, (extent){part.low, NULL, part.samples});
    if (part.high)
        count += estimate_child(c, n, last--, (extent){NULL, part.high, part.samples});
    return count + estimate_run(c, n, first, last + 1 - first, part.samples);
}

crab_status crab_estimate(crab_tree *tree, crab_range range, size_t *count)
{
    call c;
    interval edges;
    crab_status status = call_begin_on_range(&c, tree, &range, &edges);
    if (status != CRAB_OK)
        return status;
    extent all = {&edges.low, &edges.high, SAMPLES};
    held_inner root = take_root(&c, LATCH_READ);
    size_t estimate =
        root.level == 0 ? estimate_leaf(&c, root.n, all) : estimate_inner(&c, root, all);
    drop_inner(&c, root);
    call_end(&c);
    if (count)
        *count = estimate;
    return CRAB_OK;
}
