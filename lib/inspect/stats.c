/* A tree's figures. */
#include "crab/call.h"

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

#define FIGURE(cell) atomic_load_explicit(&(cell), memory_order_relaxed)

crab_status crab_get_stats(crab_tree *tree, crab_stats *stats)
{
    if (!tree || !stats || stats->size < offsetof(crab_stats, search) + sizeof stats->search)
        return CRAB_INVALID;
    if (is_running_on(this_thread.call, tree))
        return CRAB_REENTERED;
    crab_stats now = {
        .size = stats->size,
        .entries = crab_size(tree),
        .height = FIGURE(tree->height),
        .leaves = tree_leaves(tree),
        .inner_nodes = FIGURE(tree->inner_nodes),
        .bytes = account_used(&tree->heap.account),
        .splits = tree_counted(tree, COUNT_SPLITS),
        .merges = tree_counted(tree, COUNT_MERGES),
        .borrows = tree_counted(tree, COUNT_BORROWS),
        .latch_waits = tree_counted(tree, COUNT_WAITS),
        .allocator = source_name(&tree->heap.source),
        .search = isa_name(tree->isa),
        .snapshots = FIGURE(tree->snapshots),
        .snapshot_bytes = FIGURE(tree->snapshot_bytes),
        .waiters = FIGURE(tree->sleepers),
    };
    now.reserved_bytes = now.bytes + heap_unused(&tree->heap);
    memcpy(stats, &now, smaller(stats->size, sizeof now));
    return CRAB_OK;
}
