/* The ends of a range: first, last, and the pops. */
#include "btree/remove.h"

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
    walk_open(&w, &c, &edges, direction, WALK_TO_READ, 1);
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
    walk w;
    bool found = walk_to_remove(&w, &c, &edges, direction);
    status = found ? copy_key(tree, w.leaf, walk_place(&w, 0), entry) : CRAB_NOT_FOUND;
    if (status == CRAB_OK)
        entry->value = remove_first_walked(&w);
    else if (found)
        walk_close(&w);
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
