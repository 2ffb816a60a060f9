#include "ops/batch.h"

#include "crab/walk.h"

enum { FORESIGHT = 4 }; /* keys whose cache misses are started early */

static bool provide(batch *b)
{
    b->ranks = b->few.ranks;
    b->leaves.rows = b->few.rows;
    if (b->n <= FEW_STEPS)
        return true;
    size_t most = b->tree->duplicates ? 2 * b->n : b->n;
    b->block_size =
        most * (sizeof(target) + sizeof(row)) + b->n * (sizeof(step_plan) + sizeof(ranking));
    if (!(b->block = heap_allocate(&b->tree->heap, b->block_size, _Alignof(target))))
        return false;
    b->targets = b->block;
    b->plans = (step_plan *)(b->targets + most);
    b->leaves.rows = (row *)(b->plans + b->n);
    b->ranks = (ranking *)(b->leaves.rows + most);
    return true;
}

/* ---- Order ---- */

static const crab_step *step_ranked(const batch *b, size_t rank)
{
    return &b->steps[b->ranks[rank].step];
}

static step_plan *plan_ranked(const batch *b, size_t rank)
{
    return &b->plans[b->ranks[rank].step];
}

ALWAYS_INLINE int ranks_order(const batch *b, const ranking *x, const ranking *y)
{
    if (is_packed(b->tree))
        return keys_order(b->tree, b->steps[x->step].key, b->steps[y->step].key);
    return (x->head > y->head) - (x->head < y->head);
}

/* By insertion, which no comparator can lead out of bounds. */
static void sort_steps(batch *b)
{
    const crab_tree *tree = b->tree;
    ranking *ranks = b->ranks;
    for (size_t sorted = 0; sorted < b->n; sorted++) {
        const crab_step *step = &b->steps[sorted];
        ranking next = {.head = head_of(tree, step->key.u64),
                        .value = tree->duplicates && names_value(step) ? step->value : 0,
                        .step = (uint16_t)sorted};
        size_t low = 0;
        for (size_t high = sorted; low < high;) {
            size_t middle = (low + high) / 2;
            int order = ranks_order(b, &ranks[middle], &next);
            if (order ? order < 0 : ranks[middle].value <= next.value)
                low = middle + 1;
            else
                high = middle;
        }
        if (low < sorted)
            memmove(ranks + low + 1, ranks + low, (sorted - low) * sizeof *ranks);
        ranks[low] = next;
    }
    for (size_t rank = b->n, end = b->n; rank-- > 0;) {
        ranks[rank].end = (uint16_t)end;
        if (rank > 0 && ranks_order(b, &ranks[rank - 1], &ranks[rank]) != 0)
            end = rank;
    }
}

/* ---- Finding the targets ----
 * Entry and return: holds the haul. NULL or false means that it has stalled. */

static target *add_target(batch *b, crab_key key, crab_value value, node *leaf, spot where)
{
    target *t = &b->targets[b->count++];
    *t = (target){.key = key,
                  .was = value,
                  .was_there = where.found,
                  .at = where.at,
                  .leaf = leaf,
                  .row = &b->leaves.rows[b->leaves.count - 1]};
    return t;
}

static target *take_entry(batch *b, crab_key key, crab_value value)
{
    probe p;
    probe_at(&p, b, key, value);
    place where = haul_take(&b->leaves, &p);
    return where.leaf ? add_target(b, key, value, where.leaf, where.spot) : NULL;
}

static bool take_lowest(batch *b, crab_key key, size_t wanted)
{
    interval edges;
    interval_of_key(&edges, b->tree, key);
    place start = haul_take(&b->leaves, &edges.low);
    unsigned from = start.spot.at;
    for (node *leaf = start.leaf; leaf; leaf = haul_step(&b->leaves, leaf), from = 0) {
        unsigned to = leaf->count;
        bool ends = clip_to_end(b->tree, leaf, &edges, true, &from, &to);
        for (; from < to && wanted > 0; from++, wanted--)
            add_target(b, key, leaf_values(b->tree, leaf)[from], leaf,
                       (spot){.at = from, .found = true});
        if (ends || wanted == 0)
            return true;
    }
    return false;
}

/* How many of a key's lowest values its steps can reach: one more with each removal. */
static size_t depth_of(const batch *b, size_t rank, size_t end)
{
    size_t removals = 0, looks = 0;
    bool needs_lowest = false;
    for (; rank < end; rank++) {
        const crab_step *step = step_ranked(b, rank);
        removals += step->kind == CRAB_STEP_REMOVE || step->kind == CRAB_STEP_REMOVE_PAIR;
        looks |= step->kind == CRAB_STEP_GET || step->kind == CRAB_STEP_EXPECT_ABSENT;
        needs_lowest |= !names_value(step);
    }
    return needs_lowest ? removals + looks : 0;
}

/* For the steps of one key under CRAB_DUPLICATES. */
static bool take_pairs(batch *b, size_t rank, size_t end)
{
    target *first = b->targets + b->count;
    crab_key key = step_ranked(b, rank)->key;
    size_t depth = depth_of(b, rank, end);
    if (depth > 0 && !take_lowest(b, key, depth))
        return false;
    for (; rank < end; rank++) {
        const crab_step *step = step_ranked(b, rank);
        if (!names_value(step))
            continue;
        target *own = first;
        while (own < b->targets + b->count && own->was != step->value)
            own++;
        if (own == b->targets + b->count && !take_entry(b, key, step->value))
            return false;
        plan_ranked(b, rank)->own = own;
    }
    return true;
}

/* Returns the rank that it has got to. */
static size_t foresee(const batch *b, size_t rank, size_t keys)
{
    for (; keys > 0 && rank < b->n; keys--, rank = b->ranks[rank].end) {
        probe p;
        probe_at(&p, b, step_ranked(b, rank)->key, b->ranks[rank].value);
        haul_foresee(&b->leaves, &p);
    }
    return rank;
}

static bool take_targets(batch *b)
{
    b->count = 0;
    size_t foreseen = tree_is_large(b->tree) ? foresee(b, b->ranks[0].end, FORESIGHT) : b->n;
    for (size_t rank = 0; rank < b->n; foreseen = foresee(b, foreseen, 1)) {
        size_t end = b->ranks[rank].end;
        target *first = b->targets + b->count;
        if (b->tree->duplicates ? !take_pairs(b, rank, end)
                                : !take_entry(b, step_ranked(b, rank)->key, 0))
            return false;
        for (; rank < end; rank++) {
            step_plan *plan = plan_ranked(b, rank);
            plan->first = first;
            plan->end = b->targets + b->count;
            if (!b->tree->duplicates)
                plan->own = first;
        }
    }
    return true;
}

crab_status batch_plan(batch *b, call *c)
{
    b->leaves = (haul){.call = c};
    b->inserted = b->removed = 0;
    b->last_light = NULL;
    b->mends = false;
    if (!provide(b))
        return CRAB_NO_MEMORY;
    sort_steps(b);
    while (!take_targets(b))
        if (!haul_wait(&b->leaves))
            return CRAB_INVALID;
    haul_close(&b->leaves);
    /* Only now have swaps stopped changing the values. */
    FOR_EACH_TARGET (b, t) {
        t->now = t->was = t->was_there ? leaf_values(b->tree, t->leaf)[t->at] : t->was;
        t->is_there = t->was_there;
    }
    return CRAB_OK;
}
