/* crab_compact. It first packs the range into fewer nodes, which leaves the survivors scattered
 * over the slabs. It then moves them together, so that whole slabs go back to the system. */
#include "btree/pack.h"
#include "btree/relocate.h"
#include "crab/descent.h"

enum { MOST_PASSES = 8 };

/* A pass along one level of the range, from left to right. It holds nothing between two steps, and
 * finds its place again by a separator. */
typedef struct pass {
    crab_tree *tree;
    const interval *edges;
    unsigned level;
    const probe *at;
    key_block *block;  /* of that separator, or NULL */
    bookmark marks[2]; /* `at` is in one, once it has moved */
    size_t steps, freed;
} pass;

/* Marks the separator to the right of the pass's node. False if there is none below `at`.
 * Entry and return: holds `at` to read. */
static bool mark_fence(const pass *p, call *c, held_inner at, bookmark *fence)
{
    if (at.level <= p->level)
        return false;
    unsigned child = find_child(p->tree, at.n, p->at);
    if (at.level > p->level + 1) {
        held_inner below = take_child(c, at, child, LATCH_READ);
        bool found = mark_fence(p, c, below, fence);
        drop_inner(c, below);
        if (found)
            return true;
    }
    if (child < at.n->count)
        bookmark_set(fence, p->tree, at.n, child);
    return child < at.n->count;
}

/* False at the end of the level. Entry and return: holds nothing. */
static bool mark_next_node(const pass *p, call *c, bookmark *next)
{
    held_inner root = take_root(c, LATCH_READ);
    bool found = mark_fence(p, c, root, next);
    drop_inner(c, root);
    return found;
}

/* ---- Steps. Each returns its next place, or NULL. Entry and return: holds nothing. ---- */

typedef const probe *step_of_pass(pass *p, call *c, bookmark *next);

static const probe *pack_step(pass *p, call *c, bookmark *next)
{
    packing done = pack_from(c, p->at, &p->edges->high, p->level, next);
    p->freed += done.freed;
    if (done.kept == 1 && done.freed > 0) /* that node may have room for more */
        return p->at;
    return done.kept > 1 || mark_next_node(p, c, next) ? &next->probe : NULL;
}

static const probe *relocate_step(pass *p, call *c, bookmark *next)
{
    if (p->level == 0)
        relocate_leaf(c, p->at, p->block);
    else
        relocate_inner(c, p->at, p->level);
    return mark_next_node(p, c, next) ? &next->probe : NULL;
}

/* ---- Passes ---- */

/* False if it was the last. Each step is a call of its own, so that the thread can give up its core
 * in between. */
static bool take_step(pass *p, step_of_pass *step, bool may_go_on)
{
    call c;
    if (call_begin(&c, p->tree) != CRAB_OK)
        return false;
    bookmark *next = &p->marks[p->at == &p->marks[0].probe];
    const probe *at = step(p, &c, next);
    if (at && at != p->at) {
        key_drop(&p->tree->heap, p->block);
        p->at = at;
        p->block = next->block;
        may_go_on &= lies_before(p->tree, probe_key(p->tree, at), &p->edges->high);
    }
    if (!at || !may_go_on)
        key_drop(&p->tree->heap, p->block);
    call_end(&c);
    return at && may_go_on;
}

/* A pass over each level, from the leaves up. True if that freed a fair share of the nodes. */
static bool pass_over(crab_tree *tree, const interval *edges, step_of_pass *step)
{
    pass p = {.tree = tree, .edges = edges};
    for (; p.level < atomic_load_explicit(&tree->height, memory_order_relaxed); p.level++) {
        p.at = &edges->low;
        p.block = NULL;
        /* Neither inserts ahead of us nor a comparator that contradicts itself can keep us here. */
        for (size_t left = 2 * tree_leaves(tree); take_step(&p, step, left > 0); left--)
            p.steps++;
    }
    return p.freed > p.steps / 8;
}

crab_status crab_compact(crab_tree *tree, crab_range range)
{
    interval edges;
    crab_status status = tree ? interval_of(&edges, tree, &range, variant_of(tree)) : CRAB_INVALID;
    if (status != CRAB_OK || is_running_on(this_thread.call, tree))
        return status != CRAB_OK ? status : CRAB_REENTERED;
    heap_begin_compaction(&tree->heap, true);
    /* A window stays under one parent, so packing the parents lets the next round do more. */
    for (unsigned round = 0; round < MOST_PASSES && pass_over(tree, &edges, pack_step); round++)
        continue;
    pass_over(tree, &edges, relocate_step);
    heap_end_compaction(&tree->heap, true);
    return CRAB_OK;
}
