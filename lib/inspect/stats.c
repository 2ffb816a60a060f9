/* A tree's figures. */
#include "crab/crab.h"

enum { SIZE_TOLERANCE = 1024 };

size_t crab_size(crab_tree *tree)
{
    if (!tree)
        return 0;
    /* Beside writers the sums are of different instants. The removals before and after bracket
     * those at the instant of the inserts, so we are off by no more than they differ. */
    for (uint64_t before = tree_counted(tree, COUNT_REMOVED), after;; before = after) {
        uint64_t inserted = tree_counted(tree, COUNT_INSERTED);
        after = tree_counted(tree, COUNT_REMOVED);
        if (after - before <= SIZE_TOLERANCE)
            return inserted > after ? (size_t)(inserted - after) : 0;
    }
}

/* Entry and return: holds nothing. */
static unsigned height_of(call *c)
{
    held_inner root = take_root(c, LATCH_READ);
    drop_inner(c, root);
    return root.level + 1;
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
        .leaves = tree_leaves(tree),
        .inner_nodes = atomic_load(&tree->inner_nodes),
        .bytes = account_used(&tree->heap.account),
        .splits = tree_counted(tree, COUNT_SPLITS),
        .merges = tree_counted(tree, COUNT_MERGES),
        .borrows = tree_counted(tree, COUNT_BORROWS),
        .latch_waits = tree_counted(tree, COUNT_WAITS),
        .allocator = source_name(&tree->heap.source),
        .search = isa_name(tree->isa),
    };
    call_end(&c);
    memcpy(stats, &now, smaller(stats->size, sizeof now));
    return CRAB_OK;
}
