/* A tree's figures. */
#include "crab/crab.h"

size_t crab_size(crab_tree *tree)
{
    if (!tree)
        return 0;
    /* Beside writers the two sums are of different instants. */
    uint64_t removed = tree_counted(tree, COUNT_REMOVED);
    uint64_t inserted = tree_counted(tree, COUNT_INSERTED);
    return inserted > removed ? (size_t)(inserted - removed) : 0;
}

static uint64_t counted_between(crab_tree *tree, counter first, counter last)
{
    uint64_t sum = 0;
    for (counter which = first; which <= last; which++)
        sum += tree_counted(tree, which);
    return sum;
}

/* Entry and return: holds nothing. */
static unsigned height_of(const call *c)
{
    node *root = c->tree->root;
    latch_hold hold = take_shared(c, NULL, root, 0);
    unsigned height = root->level + 1U;
    drop_shared(c, root, hold);
    return height;
}

crab_status crab_get_stats(crab_tree *tree, crab_stats *stats)
{
    if (!tree || !stats || stats->size < offsetof(crab_stats, search) + sizeof stats->search)
        return CRAB_INVALID;
    call c;
    crab_status status = call_begin(&c, tree);
    if (status != CRAB_OK)
        return status;
    crab_stats now = {
        .size = stats->size,
        .entries = crab_size(tree),
        .height = height_of(&c),
        .leaves = tree_counted(tree, COUNT_LEAVES),
        .inner_nodes = tree_counted(tree, COUNT_INNER_NODES),
        .bytes = heap_used(&tree->heap),
        .splits = counted_between(tree, COUNT_LEAF_SPLITS, COUNT_INNER_SPLITS),
        .merges = counted_between(tree, COUNT_LEAF_MERGES, COUNT_INNER_MERGES),
        .borrows = counted_between(tree, COUNT_LEAF_BORROWS_LEFT, COUNT_INNER_BORROWS_RIGHT),
        .latch_waits = tree_counted(tree, COUNT_LATCH_WAITS),
        .allocator = tree->heap.source.name,
        .search = tree->avx2 ? "avx2" : "portable",
    };
    call_end(&c);
    memcpy(stats, &now, smaller(stats->size, sizeof now));
    return CRAB_OK;
}
