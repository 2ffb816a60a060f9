/* crab_estimate. It follows the range's two edges down, and counts exactly in their leaves. Of the
 * whole subtrees that lie between them it measures a few, and takes those to stand for the rest. */
#include "crab/descent.h"

/* The leaves that stand for each run of whole subtrees. Leaves that go by bytes differ more in
 * their counts. If those of a first look prove uneven, a second takes the most. */
enum { SAMPLES_BY_COUNT = 8, SAMPLES_BY_BYTES = 16, MOST_SAMPLES = 128, UNEVEN = 3 /* to one */ };

typedef struct sampling {
    uint32_t turn;       /* moves each sample off a regular grid, with which keys may keep step */
    size_t fewest, most; /* entries in a sample */
} sampling;

/* The part of a subtree that is wanted. An edge is NULL if it lies outside. */
typedef struct extent {
    const probe *low, *high;
    size_t samples;
    sampling *seen;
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
    if (!part.low && !part.high) {
        part.seen->fewest = smaller(part.seen->fewest, to);
        part.seen->most = larger(part.seen->most, to);
    }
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
static size_t estimate_run(call *c, held_inner n, size_t first, size_t children, extent part)
{
    size_t taken = smaller(children, part.samples), sum = 0;
    uint16_t chosen[MOST_SAMPLES];
    for (size_t i = 0; i < taken; i++) {
        size_t from = i * children / taken, width = (i + 1) * children / taken - from;
        part.seen->turn += 0x9E3779B9; /* the golden ratio */
        chosen[i] = (uint16_t)(first + from + ((uint64_t)part.seen->turn * width >> 32));
        prefetch_lines(node_child(c->tree, n.n, chosen[i]), 1);
    }
    for (size_t i = 0; i < taken; i++)
        sum +=
            estimate_child(c, n, chosen[i], (extent){NULL, NULL, part.samples / taken, part.seen});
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
        count += estimate_child(c, n, first++, (extent){part.low, NULL, part.samples, part.seen});
    if (part.high)
        count += estimate_child(c, n, last--, (extent){NULL, part.high, part.samples, part.seen});
    return count + estimate_run(c, n, first, last + 1 - first, part);
}

/* Entry and return: holds nothing. */
static size_t estimate_from_root(call *c, extent all)
{
    held_inner root = take_root(c, LATCH_READ);
    size_t estimate =
        root.level == 0 ? estimate_leaf(c, root.n, all) : estimate_inner(c, root, all);
    drop_inner(c, root);
    return estimate;
}

/* Entry and return: holds nothing. */
static size_t estimate_range(call *c, const interval *edges)
{
    if (edges->low.kind == BEFORE_ALL && edges->high.kind == AFTER_ALL)
        return crab_size(c->tree);
    sampling seen = {.fewest = SIZE_MAX};
    extent all = {&edges->low, &edges->high,
                  c->tree->by_bytes ? SAMPLES_BY_BYTES : SAMPLES_BY_COUNT, &seen};
    size_t first_look = estimate_from_root(c, all);
    all.samples = MOST_SAMPLES;
    return seen.most / UNEVEN > seen.fewest ? estimate_from_root(c, all) : first_look;
}

crab_status crab_estimate(crab_tree *tree, crab_range range, size_t *count)
{
    call c;
    interval edges;
    crab_status status = call_begin_on_range(&c, tree, &range, &edges);
    if (status != CRAB_OK)
        return status;
    size_t estimate = estimate_range(&c, &edges);
    call_end(&c);
    if (count)
        *count = estimate;
    return CRAB_OK;
}
