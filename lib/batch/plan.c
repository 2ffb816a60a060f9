#include "batch/plan.h"

#include "btree/walk.h"

enum { FORESIGHT = 4 }; /* keys whose cache misses are started early */

ALWAYS_INLINE bool provide(batch *b, call *c)
{
    b->plans = b->few.plans;
    b->named = b->few.named;
    b->targets = b->few.targets;
    leafset_init_scattered(&b->leaves, c, b->few.runs);
    if (likely(b->n <= FEW_STEPS))
        return true;
    size_t most = b->tree->duplicates ? 2 * b->n : b->n;
    b->block_size =
        most * (sizeof(target) + sizeof(leaf_run)) + b->n * (sizeof(step_plan) + sizeof(target *));
    if (!(b->block = heap_allocate_freely(&b->tree->heap, b->block_size, _Alignof(target))))
        return false;
    b->targets = b->block;
    b->plans = (step_plan *)(b->targets + most);
    b->leaves.runs = (leaf_run *)(b->plans + b->n);
    b->named = (target **)(b->leaves.runs + most);
    return true;
}

/* ---- Naming the targets ---- */

/* Where a target lies from the step's own, for which `head` stands if keys are numbers. */
ALWAYS_INLINE int order_from(const crab_tree *tree, const target *t, const crab_step *step,
                             int64_t head, variant v)
{
    int order = v.format == PACKED ? keys_order(tree, t->key, step->key)
                                   : (t->head > head) - (t->head < head);
    if (order != 0 || likely(!tree->duplicates))
        return order;
    if (t->is_heading || !names_value(step))
        return names_value(step) ? -1 : !t->is_heading;
    return (t->was > step->value) - (t->was < step->value);
}

/* The step's target, which may be new. No comparator can lead an insertion sort out of bounds. */
ALWAYS_INLINE target *target_of(batch *b, const crab_step *step, variant v)
{
    const crab_tree *tree = b->tree;
    int64_t head = v.format == NUMBERS ? head_of(tree, step->key.u64) : 0;
    size_t low = 0;
    /* The last comes first, since steps are often in order already. */
    for (size_t high = b->named_count, middle = high - 1; low < high; middle = (low + high) / 2) {
        int order = order_from(tree, b->named[middle], step, head, v);
        if (order == 0)
            return b->named[middle];
        low = order < 0 ? middle + 1 : low;
        high = order < 0 ? high : middle;
    }
    size_t count = b->named_count++;
    if (count > low + 1)
        memmove(b->named + low + 1, b->named + low, (count - low) * sizeof(target *));
    else if (count > low)
        b->named[count] = b->named[low];
    target *t = b->named[low] = &b->targets[count];
    /* Field by field, since a compiler clears the whole with an instruction that is slow to start.
     */
    memset(&t->aside, 0, sizeof *t - offsetof(target, aside));
    t->key = step->key;
    t->head = head;
    t->is_heading = unlikely(tree->duplicates) && !names_value(step);
    t->was = unlikely(tree->duplicates) && !t->is_heading ? step->value : 0;
    return t;
}

/* Under CRAB_DUPLICATES each removal lets later steps reach one more of the key's values. */
static void note_reach(target *t, crab_step_kind kind)
{
    t->depth += kind == CRAB_STEP_REMOVE || kind == CRAB_STEP_REMOVE_PAIR;
    t->is_looked_at |= kind == CRAB_STEP_GET || kind == CRAB_STEP_EXPECT_ABSENT;
}

ALWAYS_INLINE void name_targets(batch *b, variant v)
{
    b->named_count = 0;
    step_plan *plan = b->plans;
    for (const crab_step *step = b->steps, *end = step + b->n; step < end; step++, plan++) {
        plan->target = target_of(b, step, v);
        if (unlikely(b->tree->duplicates))
            note_reach(plan->target, step->kind);
    }
}

/* ---- Taking their leaves ----
 * Entry and return: holds the leaf set. False means that it is blocked. */

ALWAYS_INLINE void place_target(batch *b, target *t, node *leaf, spot where)
{
    t->leaf = leaf;
    t->at = (uint16_t)where.at;
    t->was_there = where.found;
    t->run = last_run(&b->leaves);
}

/* Puts the entry among the targets after *last, unless a step has named it, and moves *last on. */
static void merge_in(batch *b, target **last, node *leaf, unsigned at)
{
    crab_value value = leaf_values(b->tree, leaf)[at];
    target *t = *last;
    while (t->shares_key && t->next->was <= value)
        t = t->next;
    if (t->is_heading || t->was != value) {
        target *added = &b->targets[b->count++];
        *added = (target){.key = t->key, .was = value, .next = t->next};
        added->shares_key = t->shares_key;
        t->shares_key = true;
        t = t->next = added;
    }
    place_target(b, t, leaf, (spot){.at = at, .found = true});
    *last = t;
}

static bool take_lowest(batch *b, target *heading)
{
    size_t wanted = heading->depth + heading->is_looked_at;
    for (const target *t = heading; t->shares_key; t = t->next)
        wanted += t->next->depth;
    interval edges;
    interval_of_key(&edges, b->tree, heading->key);
    place start = leafset_add(&b->leaves, &edges.low);
    unsigned from = start.spot.at;
    target *last = heading;
    for (node *leaf = start.leaf; leaf; leaf = leafset_step(&b->leaves, leaf, true), from = 0) {
        unsigned to = leaf->count;
        bool ends = clip_to_end(b->tree, leaf, &edges, true, &from, &to);
        for (; from < to && wanted > 0; from++, wanted--)
            merge_in(b, &last, leaf, from);
        if (ends || wanted == 0)
            return true;
    }
    return false;
}

/* Starts the cache misses of a target, and returns its leaf as of a moment ago. */
static const node *foresee(const batch *b, const target *t)
{
    probe p;
    probe_at(&p, b, t->key, t->was);
    held_inner parent;
    const node *leaf = descend_to_parent(b->leaves.call, &p, &parent);
    drop_inner(b->leaves.call, parent);
    return leaf;
}

/* Target i is in this leaf of the set. A later one that leads there too vouches for all between, so
 * this looks ever further ahead. Returns the first that is not known to be there. */
static size_t end_of_leaf(const batch *b, size_t i, const node *leaf)
{
    for (size_t stride = FORESIGHT; i + 1 < b->named_count; stride *= 4) {
        size_t far = smaller(i + stride, b->named_count - 1);
        if (foresee(b, b->named[far]) != leaf)
            break;
        i = far;
    }
    return i + 1;
}

/* Makes the list afresh, without the lowest values that an earlier attempt found. */
ALWAYS_INLINE void link_targets(batch *b)
{
    target *next = NULL;
    for (size_t i = b->count = b->named_count; i-- > 0; next = b->named[i]) {
        target *t = b->named[i];
        t->next = next;
        t->leaf = NULL;
        if (unlikely(b->tree->duplicates))
            t->shares_key = next && keys_order(b->tree, t->key, next->key) == 0;
    }
    b->first = next;
}

ALWAYS_INLINE bool take_targets(batch *b, variant v)
{
    link_targets(b);
    /* With only two there is less to overlap than another descent costs. */
    size_t foreseen = b->named_count > 2 && tree_is_large(b->tree) ? 1 : b->named_count;
    place where = {0};
    for (size_t i = 0, same_until = 0; i < b->named_count; i++) {
        for (; unlikely(foreseen < b->named_count) && foreseen <= i + FORESIGHT; foreseen++)
            foresee(b, b->named[foreseen]);
        target *t = b->named[i];
        if (unlikely(t->is_heading) && !take_lowest(b, t))
            return false;
        if (unlikely(t->is_heading || t->leaf))
            continue;
        probe p;
        probe_set(&p, b->tree, t->key, t->was, v);
        const node *before = where.leaf;
        if (i >= same_until)
            where = leafset_add(&b->leaves, &p);
        else if (where.spot.at < before->count) /* or else it too is past the last entry */
            where.spot = find_entry(b->tree, before, &p);
        if (unlikely(!where.leaf))
            return false;
        place_target(b, t, where.leaf, where.spot);
        if (unlikely(where.leaf == before) && i >= same_until && i + FORESIGHT < b->named_count) {
            same_until = end_of_leaf(b, i, before);
            foreseen = larger(foreseen, same_until);
        }
    }
    return true;
}

ALWAYS_INLINE crab_status make_plan(batch *b, call *c, variant v)
{
    b->inserted = b->removed = 0;
    b->last_underfull = b->last_insert = NULL;
    b->rebalances = b->changes_keys = false;
    if (!provide(b, c))
        return CRAB_NO_MEMORY;
    name_targets(b, v);
    bool taken;
    while (unlikely(!(taken = take_targets(b, v))) && b->leaves.busy.leaf)
        leafset_retry(&b->leaves);
    if (unlikely(b->leaves.waits))
        leafset_close(&b->leaves);
    if (unlikely(!taken)) { /* with no leaf to wait for: the comparator contradicts itself */
        leafset_release(&b->leaves);
        return CRAB_INVALID;
    }
    /* Only now have overwrites stopped changing the values. */
    FOR_EACH_TARGET (b, t) {
        t->now = t->was = t->was_there ? values_in(t->leaf, v.format)[t->at] : t->was;
        t->is_there = t->was_there;
    }
    return CRAB_OK;
}

SPECIALISE(crab_status, make_plan, (batch * b, call *c), (b, c));

crab_status batch_plan(batch *b, call *c)
{
    return make_plan_copies[b->tree->copy](b, c);
}
