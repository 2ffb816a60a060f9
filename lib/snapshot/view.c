#include "snapshot/view.h"

/* Entry: holds no latch of the call's tree. Return: holds the walk's leaves. */
static merge_input *add_input(view *v, call *c, const interval *edges, crab_direction direction,
                              bool uses_slots)
{
    merge_input *s = &v->inputs[v->count++];
    s->taken = 0;
    s->has_entry = false;
    walk_plan(&s->walk, c, edges, direction, WALK_TO_READ, 1);
    s->walk.leaves.slots = uses_slots ? SET_SLOTS : 0;
    walk_start(&s->walk, LATCH_READ, variant_of(c->tree));
    walk_to_entries(&s->walk);
    return s;
}

bool view_open(view *v, call *c, crab_snapshot *snapshot, const interval *edges,
               crab_direction direction)
{
    v->count = 0;
    v->added = NULL;
    /* A snapshot's view keeps the slots free for the descents of its private trees. */
    add_input(v, c, edges, direction, !snapshot);
    v->hold = snapshot ? snapshots_enter(c) : NOT_HELD;
    if (snapshot && snapshot_has_expired(snapshot)) {
        view_close(v);
        return false;
    }
    for (record which = WAS; snapshot && which < RECORDS; which++) {
        crab_tree *saved = snapshot_record(snapshot, which);
        if (!saved)
            continue;
        call *inner = &v->calls[v->count - 1];
        call_begin_within(inner, this_thread.call, saved);
        probe_copy(&v->edges.low, saved, &edges->low);
        probe_copy(&v->edges.high, saved, &edges->high);
        const merge_input *s = add_input(v, inner, &v->edges, direction, false);
        v->added = which == ADDED ? s : NULL;
    }
    return true;
}

void view_close(view *v)
{
    while (--v->count > 0) {
        walk_close(&v->inputs[v->count].walk);
        call_end(&v->calls[v->count - 1]);
    }
    if (v->hold != NOT_HELD)
        snapshots_leave(v->inputs[0].walk.leaves.call, v->hold);
    walk_close(&v->inputs[0].walk);
}

/* False if its leaf has no more. */
ALWAYS_INLINE bool input_peek(merge_input *s)
{
    const walk *w = &s->walk;
    if (s->has_entry || s->taken == walk_size(w))
        return s->has_entry;
    const crab_tree *tree = walk_tree(w);
    unsigned at = walk_place(w, s->taken), last = s->taken ? walk_place(w, s->taken - 1) : NO_KEY;
    s->key = node_key(tree, w->leaf, at, &s->room, last);
    s->value = value_load(w->leaf, at, tree->format);
    s->taken++;
    return s->has_entry = true;
}

/* Negative if a's entry comes before b's in the walk. */
static int inputs_order(const merge_input *a, const merge_input *b)
{
    const crab_tree *tree = a->walk.leaves.call->tree;
    return a->walk.ascending ? entries_order(tree, a->key, a->value, b->key, b->value)
                             : entries_order(tree, b->key, b->value, a->key, a->value);
}

sight view_next(view *v, crab_key *key, crab_value *value)
{
    merge_input *first = NULL;
    for (merge_input *s = v->inputs; s < v->inputs + v->count; s++) {
        if (!input_peek(s)) {
            if (!s->walk.finished)
                return OUT_OF_VIEW;
            continue;
        }
        int order = first ? inputs_order(s, first) : -1;
        if (order == 0) /* what was saved overrides what is there */
            first->has_entry = false;
        if (order <= 0)
            first = s;
    }
    if (!first)
        return OUT_OF_RANGE;
    first->has_entry = false;
    *key = first->key;
    *value = first->value;
    return first == v->added ? HIDDEN : SHOWN;
}

/* ---- One key of a snapshot ---- */

/* Under CRAB_DUPLICATES any number of added values may come before the first that is shown.
 * Entry and return: holds nothing. */
static crab_status get_saved(call *c, crab_snapshot *snapshot, crab_key key, crab_value *value)
{
    interval edges;
    interval_of_key(&edges, c->tree, key);
    for (view v; view_open(&v, c, snapshot, &edges, CRAB_ASCENDING);) {
        crab_value found = 0;
        sight seen;
        while ((seen = view_next(&v, &key, &found)) == HIDDEN)
            continue;
        if (seen == SHOWN)
            value_copy_out(c->tree, found, value);
        view_close(&v);
        /* A comparator that contradicts itself must not keep us here. */
        bool advanced = c->tree->duplicates && (found > edges.low.value || !edges.low.after);
        if (seen != OUT_OF_VIEW || !advanced)
            return seen == SHOWN ? CRAB_OK : CRAB_NOT_FOUND;
        edges.low.value = found;
        edges.low.after = true;
    }
    return CRAB_EXPIRED;
}

crab_status crab_snapshot_get(crab_snapshot *snapshot, crab_key key, crab_value *value)
{
    if (!snapshot)
        return CRAB_INVALID;
    call c;
    crab_status status = call_begin_on_key(&c, snapshot->tree, key, snapshot->tree->format);
    if (status == CRAB_OK) {
        status = get_saved(&c, snapshot, key, value);
        call_end(&c);
    }
    return status;
}
