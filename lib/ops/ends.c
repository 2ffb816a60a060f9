/* The ends of a range: first, last, and the calls that remove from an end. */
#include "ops/ends.h"

#include "crab/walk.h"
#include "ops/remove.h"

/* ---- Finding an end for a writer ---- */

/* The leaf's entries from start, or from its near side if that is NULL, up to end.
 * Entry and return: holds the leaf. */
static run run_in(const crab_tree *tree, const node *leaf, const probe *start, const probe *end,
                  bool ascending, unsigned most)
{
    unsigned from = 0, to = leaf->count;
    if (start)
        *(ascending ? &from : &to) = spot_as_edge(search_leaf(tree, leaf, start), start);
    bool ends = clip_to_end(tree, leaf, end, ascending, &from, &to);
    unsigned count = (unsigned)smaller(to - from, most);
    return (run){ascending ? from : to - count, count, ends && count == to - from};
}

static bool lies_further_on(run found)
{
    return found.count == 0 && !found.ends_range;
}

run path_to_end(path *way, const call *c, const interval *edges, crab_direction direction,
                unsigned most)
{
    const crab_tree *tree = c->tree;
    bool ascending = direction == CRAB_ASCENDING;
    const probe *start = ascending ? &edges->low : &edges->high;
    const probe *end = ascending ? &edges->high : &edges->low;

    path_to_leaf(way, c, start);
    run found = run_in(tree, way->nodes[0], start, end, ascending, most);
    if (lies_further_on(found) || !node_can_spare(tree, way->nodes[0], found.count)) {
        path_retry(way, start, NEEDS_SPARE | (ascending ? NEEDS_NEXT_LEAF : NEEDS_PREV_LEAF));
        found = run_in(tree, way->nodes[0], start, end, ascending, most);
        if (lies_further_on(found)) {
            /* Keep the ancestors: they are what keeps the leaf behind us empty of such entries. */
            path_to_neighbour(way, direction);
            found = run_in(tree, way->nodes[0], NULL, end, ascending, most);
        } else if (node_can_spare(tree, way->nodes[0], found.count)) {
            path_drop_ancestors(way);
        }
    }
    if (found.count == 0)
        path_drop_from(way, 0);
    return found;
}

/* ---- One entry ---- */

/* Fills in all but the value. Entry and return: holds the leaf. */
static crab_status copy_key(const crab_tree *tree, const node *leaf, unsigned at, crab_entry *entry)
{
    key_room room;
    crab_key key = node_key(tree, leaf, at, &room);
    if (tree->kind != CRAB_KEY_BYTES) {
        entry->key = key;
        return CRAB_OK;
    }
    bool fits = key.size <= entry->capacity;
    entry->key = crab_bytes(fits ? entry->buffer : NULL, key.size);
    if (!entry->buffer)
        return CRAB_OK;
    if (!fits)
        return CRAB_BUFFER_TOO_SMALL;
    memcpy(entry->buffer, key.data, key.size);
    return CRAB_OK;
}

/* Entry and return: holds nothing. */
static crab_status peek(crab_tree *tree, const crab_range *range, crab_direction direction,
                        crab_entry *entry)
{
    call c;
    interval edges;
    crab_status status = entry ? call_begin_on_range(&c, tree, range, &edges) : CRAB_INVALID;
    if (status != CRAB_OK)
        return status;
    walk w;
    walk_open(&w, &c, &edges, direction, 1);
    status =
        walk_to_entries(&w) ? copy_key(tree, w.leaf, walk_place(&w, 0), entry) : CRAB_NOT_FOUND;
    if (status == CRAB_OK)
        value_copy_out(tree, node_values(tree, w.leaf)[walk_place(&w, 0)], &entry->value);
    walk_close(&w);
    call_end(&c);
    return status;
}

/* Entry and return: holds nothing. */
static crab_status pop(crab_tree *tree, const crab_range *range, crab_direction direction,
                       crab_entry *entry)
{
    call c;
    interval edges;
    crab_status status = entry ? call_begin_on_range(&c, tree, range, &edges) : CRAB_INVALID;
    if (status != CRAB_OK)
        return status;
    path way;
    run end = path_to_end(&way, &c, &edges, direction, 1);
    status = end.count > 0 ? copy_key(tree, way.nodes[0], end.at, entry) : CRAB_NOT_FOUND;
    if (status == CRAB_OK) {
        entry->value = node_values(tree, way.nodes[0])[end.at];
        remove_entries(&way, end.at, 1);
    } else if (end.count > 0) {
        path_drop_from(&way, 0);
    }
    call_end(&c);
    return status;
}

crab_status crab_first(crab_tree *tree, crab_range range, crab_entry *entry)
{
    return peek(tree, &range, CRAB_ASCENDING, entry);
}

crab_status crab_last(crab_tree *tree, crab_range range, crab_entry *entry)
{
    return peek(tree, &range, CRAB_DESCENDING, entry);
}

crab_status crab_pop_first(crab_tree *tree, crab_range range, crab_entry *entry)
{
    return pop(tree, &range, CRAB_ASCENDING, entry);
}

crab_status crab_pop_last(crab_tree *tree, crab_range range, crab_entry *entry)
{
    return pop(tree, &range, CRAB_DESCENDING, entry);
}
