/* The atomic scans. */
#include "crab/plain.h"
#include "crab/walk.h"

/* False if the visitor stopped. Entry and return: holds the walk's leaves. */
static bool visit_leaf(const walk *w, crab_visitor visitor, void *context)
{
    const crab_tree *tree = w->call->tree;
    const crab_value *values = node_values(tree, w->leaf);
    for (unsigned i = 0; i < walk_size(w); i++) {
        unsigned at = walk_place(w, i);
        key_room room;
        if (!visitor(context, node_key(tree, w->leaf, at, &room), values[at]))
            return false;
    }
    return true;
}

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
    walk_open(&w, &c, &edges, direction, SIZE_MAX);
    while (visit_leaf(&w, visitor, context) && walk_step(&w))
        continue;
    walk_close(&w);
    call_end(&c);
    return CRAB_OK;
}

/* Returns how many it copied. Entry and return: holds the walk's leaves. */
static size_t copy_values(const walk *w, crab_value *out, size_t room)
{
    const crab_tree *tree = w->call->tree;
    const crab_value *values = node_values(tree, w->leaf);
    unsigned count = (unsigned)smaller(walk_size(w), room);
    if (w->ascending)
        memcpy(out, values + w->from, count * sizeof *out);
    else
        for (unsigned i = 0; i < count; i++)
            out[i] = values[w->to - 1 - i];
    for (unsigned i = 0; tree->retain && i < count; i++)
        value_retain(tree, out[i]);
    return count;
}

static bool is_plain_scan(const crab_tree *tree, const crab_range *range, crab_direction direction,
                          size_t capacity)
{
    return range->low_edge == CRAB_INCLUSIVE && range->high_edge == CRAB_UNBOUNDED &&
           direction == CRAB_ASCENDING && is_plain(tree, range->low) && capacity > 0 &&
           capacity <= 2 * (size_t)tree->leaf.capacity;
}

crab_status crab_scan_values(crab_tree *tree, crab_range range, crab_direction direction,
                             crab_value *values, size_t capacity, size_t *count)
{
    if ((!values && capacity > 0) || !is_direction(direction))
        return CRAB_INVALID;
    size_t copied = 0;
    if (is_plain_scan(tree, &range, direction, capacity) &&
        plain_scan(tree, range.low, values, capacity, count ? count : &copied))
        return CRAB_OK;
    call c;
    interval edges;
    crab_status status = call_begin_on_range(&c, tree, &range, &edges);
    if (status != CRAB_OK)
        return status;
    copied = 0;
    if (capacity > 0) {
        walk w;
        walk_open(&w, &c, &edges, direction, capacity);
        do
            copied += copy_values(&w, values + copied, capacity - copied);
        while (copied < capacity && walk_step(&w));
        walk_close(&w);
    }
    call_end(&c);
    if (count)
        *count = copied;
    return CRAB_OK;
}

crab_status crab_count(crab_tree *tree, crab_range range, size_t *count)
{
    call c;
    interval edges;
    crab_status status = call_begin_on_range(&c, tree, &range, &edges);
    if (status != CRAB_OK)
        return status;
    size_t entries = 0;
    walk w;
    walk_open(&w, &c, &edges, CRAB_ASCENDING, SIZE_MAX);
    do
        entries += walk_size(&w);
    while (walk_step(&w));
    walk_close(&w);
    call_end(&c);
    if (count)
        *count = entries;
    return CRAB_OK;
}
