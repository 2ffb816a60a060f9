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

static uint64_t counted_between(crab_tree *tree, counter first, counter last)
{
    uint64_t sum = 0;
    for (counter which = first; which <= last; which++)
        sum += tree_counted(tree, which);
    return sum;
}

/* Entry and return: holds nothing. */
static unsigned height_of(call *c)
{
    latch *top = &c->tree->top;
    latch_hold hold = look_at_inner(c, top, TOP_LEVEL, TOP_SLOT);
    unsigned height = c->tree->root_level + 1;
    drop_shared(c, top, LATCH_LOOK, TOP_LEVEL, hold);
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
        .leaves = atomic_load(&tree->leaves),
        .inner_nodes = atomic_load(&tree->inner_nodes),
        .bytes = heap_used(&tree->heap),
        .splits = counted_between(tree, COUNT_LEAF_SPLITS, COUNT_INNER_SPLITS),
        .merges = counted_between(tree, COUNT_LEAF_MERGES, COUNT_INNER_MERGES),
        .borrows = counted_between(tree, COUNT_LEAF_BORROWS_LEFT, COUNT_INNER_BORROWS_RIGHT),
        .latch_waits = tree_counted(tree, COUNT_LATCH_WAITS),
        .allocator = source_name(&tree->heap.source),
        .search = isa_name(tree->isa),
    };
    call_end(&c);
    memcpy(stats, &now, smaller(stats->size, sizeof now));
    return CRAB_OK;
}
