#include "ops/view.h"

/* Entry: holds no latch of the call's tree. Return: holds the walk's leaves. */
static strand *add_strand(view *v, call *c, const interval *edges, crab_direction direction,
                          size_t wanted)
{
    strand *s = &v->strands[v->count++];
    s->taken = 0;
    s->has_entry = false;
    walk_open(&s->walk, c, edges, direction, WALK_FOR_ONE, wanted);
    walk_to_entries(&s->walk);
    return s;
}

bool view_open(view *v, call *c, crab_snapshot *snapshot, const interval *edges,
               crab_direction direction)
{
    /* A long walk uses no slot for its leaves, which keeps the slots free for the next descent. */
    size_t wanted = snapshot ? SIZE_MAX : 1;
    v->count = 0;
    v->added = NULL;
    add_strand(v, c, edges, direction, wanted);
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
        call_begin_within(inner, call_on_record(), saved);
        probe_copy(&v->edges.low, saved, &edges->low);
        probe_copy(&v->edges.high, saved, &edges->high);
        const strand *s = add_strand(v, inner, &v->edges, direction, wanted);
        v->added = which == ADDED ? s : NULL;
    }
    return true;
}

void view_close(view *v)
{
    while (--v->count > 0) {
        walk_close(&v->strands[v->count].walk);
        call_end(&v->calls[v->count - 1]);
    }
    if (v->hold != NOT_HELD)
        snapshots_leave(v->strands[0].walk.call, v->hold);
    walk_close(&v->strands[0].walk);
}

/* False if its leaf has no more. */
ALWAYS_INLINE bool strand_peek(strand *s)
{
    const walk *w = &s->walk;
    if (s->has_entry || s->taken == walk_size(w))
        return s->has_entry;
    const crab_tree *tree = w->call->tree;
    unsigned at = walk_place(w, s->taken), last = s->taken ? walk_place(w, s->taken - 1) : NO_KEY;
    s->key = node_key(tree, w->leaf, at, &s->room, last);
    s->value = value_load(w->leaf, at, tree->format);
    s->taken++;
    return s->has_entry = true;
}

/* Negative if a's entry comes before b's in the walk. */
static int strands_order(const strand *a, const strand *b)
{
    const crab_tree *tree = a->walk.call->tree;
    return a->walk.ascending ? entries_order(tree, a->key, a->value, b->key, b->value)
                             : entries_order(tree, b->key, b->value, a->key, a->value);
}

sight view_next(view *v, crab_key *key, crab_value *value)
{
    strand *first = NULL;
    for (strand *s = v->strands; s < v->strands + v->count; s++) {
        if (!strand_peek(s)) {
            if (!s->walk.finished)
                return OUT_OF_VIEW;
            continue;
        }
        int order = first ? strands_order(s, first) : -1;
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
