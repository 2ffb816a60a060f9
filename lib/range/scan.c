/* The atomic scans. */
#include "btree/walk.h"

crab_status crab_scan(crab_tree *tree, crab_range range, crab_direction direction,
                      crab_visitor visitor, void *context)
{
    if (!visitor || !is_direction(direction))
        return CRAB_INVALID;
    call c;
    interval edges;
    crab_status status = call_begin_on_range(&c, tree, &range, &edges);
    if (status != CRAB_OK)
        return status;
    walk w;
    walk_open(&w, &c, &edges, direction, WALK_TO_VISIT, SIZE_MAX);
    while (walk_visit(&w, walk_size(&w), visitor, context) == walk_size(&w) && walk_step(&w))
        continue;
    walk_close(&w);
    call_end(&c);
    return CRAB_OK;
}

/* Walks on until it has counted w->wanted entries, or all. *cut is where they start in the first
 * leaf. Entry: holds the walk's first leaf. Return: holds its leaves. */
ALWAYS_INLINE size_t count_entries(walk *w, unsigned *cut, node_format layout)
{
    for (size_t got = 0;;) {
        if (w->leaf == w->start)
            *cut = w->ascending ? w->from : w->to;
        got += walk_size(w);
        if (got >= w->wanted || w->finished)
            return smaller(got, w->wanted);
        prefetch_ahead(walk_tree(w), w->ascending ? w->leaf->next : leaf_prev(w->leaf),
                       w->wanted - got, layout);
        if (unlikely(!walk_step(w))) {
            walk_again(w);
            got = 0;
        }
    }
}

/* Only now, when the walk cannot start again, does the caller's array change.
 * Entry and return: holds the walk's leaves. */
ALWAYS_INLINE void copy_values(const walk *w, unsigned cut, crab_value *out, size_t count,
                               node_format layout)
{
    for (const node *leaf = w->start;;) {
        const crab_value *values = values_in(leaf, layout) + cut;
        size_t some = smaller(w->ascending ? leaf->count - cut : cut, count);
        if (w->ascending)
            memcpy(out, values, some * sizeof *out);
        else
            for (size_t i = 0; i < some; i++)
                out[i] = *--values;
        if ((count -= some) == 0)
            return;
        out += some;
        leaf = w->ascending ? leaf->next : leaf_prev(leaf);
        cut = w->ascending ? 0 : leaf->count;
    }
}

/* With no values it only counts. */
ALWAYS_INLINE crab_status scan_into(crab_tree *tree, const crab_range *range,
                                    crab_direction direction, crab_value *values, size_t capacity,
                                    size_t *count, variant v)
{
    call c;
    interval edges;
    crab_status status = interval_of(&edges, tree, range, v);
    if (unlikely(status != CRAB_OK || (status = call_begin(&c, tree)) != CRAB_OK))
        return status;
    size_t got = 0;
    if (likely(capacity > 0)) {
        walk w;
        walk_plan(&w, &c, &edges, direction, WALK_TO_SCAN, capacity);
        walk_start(&w, LATCH_SCAN, v);
        unsigned cut = 0;
        got = count_entries(&w, &cut, v.format);
        if (values)
            copy_values(&w, cut, values, got, v.format);
        for (size_t i = 0; unlikely(tree->retain) && values && i < got; i++)
            value_retain(tree, values[i]);
        walk_close(&w);
    }
    call_end(&c);
    if (count)
        *count = got;
    return CRAB_OK;
}

SPECIALISE(crab_status, scan_into,
           (crab_tree * tree, const crab_range *range, crab_direction direction, crab_value *values,
            size_t capacity, size_t *count),
           (tree, range, direction, values, capacity, count));

crab_status crab_scan_values(crab_tree *tree, crab_range range, crab_direction direction,
                             crab_value *values, size_t capacity, size_t *count)
{
    if (!tree || (!values && capacity > 0) || !is_direction(direction))
        return CRAB_INVALID;
    return scan_into_copies[tree->copy](tree, &range, direction, values, capacity, count);
}

crab_status crab_count(crab_tree *tree, crab_range range, size_t *count)
{
    return tree ? scan_into_copies[tree->copy](tree, &range, CRAB_ASCENDING, NULL, SIZE_MAX, count)
                : CRAB_INVALID;
}
