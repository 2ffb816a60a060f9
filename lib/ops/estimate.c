/* crab_estimate. It follows the range's two edges down, and counts exactly in their leaves. Of the
 * whole subtrees that lie between them it measures a few, and takes those to stand for the rest. */
#include "crab/descent.h"

enum { SAMPLES = 8 }; /* leaves that stand for each run of whole subtrees */

/* The part of a subtree that is wanted. An edge is NULL if it lies outside. */
typedef struct extent {
    const probe *low, *high;
    size_t samples;
} extent;

static int slot_at(unsigned level)
{
    return LEAF_SLOT + level < NEAR_SLOTS ? LEAF_SLOT + (int)level : NO_SLOT;
}

/* A leaf that is busy is taken to be like the average. Entry and return: holds its parent. */
static size_t estimate_leaf(call *c, node *leaf, extent part)
{
    crab_tree *tree = c->tree;
    latch_hold hold = try_latch(c, &leaf->latch, LATCH_LOOK, 0, LEAF_SLOT);
    if (hold == NOT_HELD && (hold = try_leaf_awhile(c, leaf, LATCH_LOOK, NULL)) == NOT_HELD)
        return crab_size(tree) / atomic_load(&tree->leaves) / (1 + !!part.low + !!part.high);
    size_t from = part.low ? spot_as_edge(find_entry(tree, leaf, part.low), part.low) : 0;
    size_t to =
        part.high ? spot_as_edge(find_entry(tree, leaf, part.high), part.high) : leaf->count;
    drop_shared(c, &leaf->latch, LATCH_LOOK, 0, hold);
    return to > from ? to - from : 0;
}

static size_t estimate_inner(call *c, const node *n, extent part);

/* Entry and return: holds n. */
static size_t estimate_child(call *c, const node *n, size_t at, extent part)
{
    node *child = node_child(c->tree, n, at);
    unsigned level = n->level - 1U;
    if (level == 0)
        return estimate_leaf(c, child, part);
    latch_hold hold = look_at_inner(c, &child->latch, level, slot_at(level));
    size_t count = estimate_inner(c, child, part);
    drop_shared(c, &child->latch, LATCH_LOOK, level, hold);
    return count;
}

/* Children from `first` on, each in full. Entry and return: holds n. */
static size_t estimate_run(call *c, const node *n, size_t first, size_t children, size_t samples)
{
    size_t taken = smaller(children, samples), chosen[SAMPLES], sum = 0;
    for (size_t i = 0; i < taken; i++) {
        chosen[i] = first + (2 * i + 1) * children / (2 * taken);
        prefetch_lines(node_child(c->tree, n, chosen[i]), 1);
    }
    for (size_t i = 0; i < taken; i++)
        sum += estimate_child(c, n, chosen[i], (extent){NULL, NULL, samples / taken});
    return taken ? (size_t)((uint64_t)sum * children / taken) : 0;
}

/* Entry and return: holds n. */
static size_t estimate_inner(call *c, const node *n, extent part)
{
    size_t first = part.low ? find_child(c->tree, n, part.low) : 0;
    size_t last = part.high ? find_child(c->tree, n, part.high) : n->count;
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
    latch_hold hold = look_at_inner(&c, &tree->top, TOP_LEVEL, TOP_SLOT);
    size_t estimate = tree->root_level == 0 ? estimate_leaf(&c, tree->root, all)
                                            : estimate_inner(&c, tree->root, all);
    drop_shared(&c, &tree->top, LATCH_LOOK, TOP_LEVEL, hold);
    call_end(&c);
    if (count)
        *count = estimate;
    return CRAB_OK;
}
