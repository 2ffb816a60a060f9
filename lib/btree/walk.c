#include "btree/walk.h"

void walk_open(walk *w, call *c, const interval *edges, crab_direction direction, walk_kind kind,
               size_t wanted)
{
    walk_plan(w, c, edges, direction, kind, wanted);
    walk_start(w, w->leaves.mode, variant_of(c->tree));
}

bool walk_step(walk *w)
{
    assert_holds(w->leaves.call, &w->leaf->latch, w->leaves.mode);
    node *leaf = w->finished ? NULL : leafset_step(&w->leaves, w->leaf, w->ascending);
    if (leaf)
        walk_arrive(w, leaf, w->ascending ? 0 : leaf->count);
    return leaf;
}

/* Entry: holds the leaves that leafset_retry has taken. Return: those include the first leaf; or,
 * with false, the set is blocked. */
static bool start_among_leaves(walk *w)
{
    call *c = w->leaves.call;
    held_inner parent;
    node *leaf = descend_to_parent(c, walk_edge(w), &parent);
    bool covered = leafset_cover(&w->leaves, leaf);
    drop_inner(c, parent);
    if (covered)
        walk_arrive(w, w->start = leaf,
                    spot_as_edge(find_entry(c->tree, leaf, walk_edge(w)), walk_edge(w)));
    return covered;
}

void walk_again(walk *w)
{
    do
        leafset_retry(&w->leaves);
    while (w->leaves.count > 0 && !start_among_leaves(w));
    if (w->leaves.count == 0)
        walk_start(w, w->leaves.mode, variant_of(walk_tree(w)));
}

bool walk_to_entries(walk *w)
{
    while (walk_size(w) == 0) {
        if (w->finished)
            return false;
        if (w->leaves.mode == LATCH_EXCLUSIVE)
            HOOK_EVENT(EVENT_SIDESTEP);
        if (!walk_step(w))
            walk_again(w);
    }
    return true;
}

ALWAYS_INLINE unsigned visit_entries(const walk *w, unsigned most, crab_visitor visitor,
                                     void *context, node_format layout)
{
    const crab_tree *tree = walk_tree(w);
    const node *leaf = w->leaf;
    const crab_value *values = values_in(leaf, layout);
    const int64_t *heads = layout == NUMBERS ? numbers_heads(leaf) : NULL;
    const crab_key_kind kind = tree->kind;
    const unsigned step = w->ascending ? 1 : -1U;
    key_room room;
    unsigned shown = 0;
    for (unsigned at = walk_place(w, 0), last = NO_KEY; shown < most;
         shown++, last = at, at += step) {
        crab_key key =
            layout == NUMBERS ? number_key(kind, heads[at]) : node_key(tree, leaf, at, &room, last);
        if (!visitor(context, key, values[at]))
            break;
    }
    return shown;
}

unsigned walk_visit(const walk *w, unsigned most, crab_visitor visitor, void *context)
{
    return is_packed(walk_tree(w)) ? visit_entries(w, most, visitor, context, PACKED)
                                   : visit_entries(w, most, visitor, context, NUMBERS);
}
