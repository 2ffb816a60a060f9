/* The ends of a range: first, last, and the calls that remove from an end. */
#include "ops/ends.h"

#include "crab/walk.h"
#include "ops/remove.h"
#include "ops/undo.h"

/* ---- Finding an end for a writer ---- */

/* The leaf's entries in range, of those past `cut` in this direction.
 * Entry and return: holds the leaf. */
static run run_in(const crab_tree *tree, node *leaf, unsigned cut, const interval *edges,
                  bool ascending, unsigned most)
{
    unsigned from = ascending ? cut : 0, to = ascending ? leaf->count : cut;
    bool ends = clip_to_end(tree, leaf, edges, ascending, &from, &to);
    unsigned count = (unsigned)smaller(to - from, most);
    return (run){leaf, ascending ? from : to - count, count, ends && count == to - from,
                 row_of(leaf)};
}

static bool lies_further_on(run found)
{
    return found.count == 0 && !found.ends_range;
}

/* Takes the start edge's leaf again, after a stall. Entry: holds the row. Return: the same, and it
 * has that leaf; or, with NULL, it has stalled. */
static node *cover_start(call *c, const probe *start, row *leaves)
{
    held_inner parent;
    node *leaf = descend_to_parent(c, start, &parent).leaf;
    bool covered = row_cover(leaves, c, leaf);
    drop_inner(c, parent);
    return covered ? leaf : NULL;
}

/* The leaves that we pass stay in the row: that is what keeps them empty of earlier entries.
 * Entry: holds found.leaf, where the range starts. Return: holds the run's leaves. */
static run sidestep(call *c, run found, const interval *edges, bool ascending, unsigned most)
{
    const crab_tree *tree = c->tree;
    const probe *start = ascending ? &edges->low : &edges->high;
    row leaves = row_of(found.leaf);
    tree_count(c->tree, COUNT_SIDESTEPS, 1);
    while (lies_further_on(found)) {
        node *leaf = row_step(&leaves, c, found.leaf, ascending);
        if (leaf) {
            found = run_in(tree, leaf, ascending ? 0 : leaf->count, edges, ascending, most);
            continue;
        }
        do
            row_wait(&leaves, c);
        while (!(leaf = cover_start(c, start, &leaves)));
        found = run_in(tree, leaf, spot_as_edge(find_entry(tree, leaf, start), start), edges,
                       ascending, most);
    }
    found.leaves = leaves;
    return found;
}

run take_end(call *c, const interval *edges, crab_direction direction, unsigned most)
{
    bool ascending = direction == CRAB_ASCENDING;
    const probe *start = ascending ? &edges->low : &edges->high;
    place first = seek_to_write(c, start);
    run found =
        run_in(c->tree, first.leaf, spot_as_edge(first.spot, start), edges, ascending, most);
    if (lies_further_on(found))
        found = sidestep(c, found, edges, ascending, most);
    if (found.count == 0)
        row_drop(&found.leaves, c);
    return found;
}

/* The range's edge may lead to another leaf, so the mending goes by the entry's own key. */
void remove_run(call *c, run *end, bookmark *last)
{
    const crab_tree *tree = c->tree;
    undo_entries(c, end->leaf, end->at, end->count, REMOVES);
    /* From here the call has taken effect: nobody can see the leaf until it has changed. */
    row_narrow(&end->leaves, c, end->leaf, end->leaf);
    item entry = node_item(tree, end->leaf, end->at + end->count - 1, &last->room);
    last->block = key_share(entry.block);
    probe_set(&last->probe, tree, item_key(tree, &entry), entry.value, variant_of(tree));
    remove_entries(c, &last->probe, end->leaf, end->at, end->count);
}

crab_value remove_end(call *c, run *end)
{
    bookmark mark;
    remove_run(c, end, &mark);
    key_drop(&c->tree->heap, mark.block);
    return mark.probe.value;
}

/* ---- One entry ---- */

/* Fills in all but the value. Entry and return: holds the leaf. */
static crab_status copy_key(const crab_tree *tree, const node *leaf, unsigned at, crab_entry *entry)
{
    key_room room;
    crab_key key = node_key(tree, leaf, at, &room, NO_KEY);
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
    walk_open(&w, &c, &edges, direction, WALK_FOR_ONE, 1);
    status =
        walk_to_entries(&w) ? copy_key(tree, w.leaf, walk_place(&w, 0), entry) : CRAB_NOT_FOUND;
    if (status == CRAB_OK)
        value_copy_out(tree, value_load(w.leaf, walk_place(&w, 0), tree->format), &entry->value);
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
    run end = take_end(&c, &edges, direction, 1);
    status = end.count > 0 ? copy_key(tree, end.leaf, end.at, entry) : CRAB_NOT_FOUND;
    if (status == CRAB_OK)
        entry->value = remove_end(&c, &end);
    else if (end.count > 0)
        row_drop(&end.leaves, &c);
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
