/* crab_remove: crab down to the key's leaf, take the entry out, and rebalance if need be. */
#include "btree/remove.h"

#include "btree/snapshots.h"

/* ---- The first entries of a range ---- */

bool walk_to_remove(walk *w, call *c, const interval *edges, crab_direction direction)
{
    walk_open(w, c, edges, direction, WALK_TO_REMOVE, 1);
    bool found = walk_to_entries(w);
    if (!found)
        walk_close(w);
    return found;
}

/* The range's edge may lead to another leaf, so rebalancing goes by the entry's own key. */
void remove_walked(walk *w, unsigned at, unsigned count, bookmark *last)
{
    call *c = w->leaves.call;
    before_changing(c, w->leaf, at, count, REMOVES);
    /* From here the call has taken effect: nobody can see the leaf until it has changed. */
    if (unlikely(w->leaves.only.length > 1))
        leafset_narrow(&w->leaves, w->leaf, w->leaf);
    bookmark_set(last, c->tree, w->leaf, at + count - 1);
    remove_entries(c, &last->probe, w->leaf, at, count);
}

crab_value remove_first_walked(walk *w)
{
    bookmark mark;
    remove_walked(w, walk_place(w, 0), 1, &mark);
    key_drop(&walk_tree(w)->heap, mark.block);
    return mark.probe.value;
}

/* ---- One key ---- */

/* Removes a key's lowest value, and gives it. Entry and return: holds nothing. */
NEVER_INLINE static bool remove_lowest(call *c, crab_key key, crab_value *was)
{
    interval edges;
    interval_of_key(&edges, c->tree, key);
    walk w;
    bool found = walk_to_remove(&w, c, &edges, CRAB_ASCENDING);
    if (found)
        *was = remove_first_walked(&w);
    return found;
}

/* Removes the key's entry, if it has *only as its value or that is NULL, and gives its value.
 * Entry and return: holds nothing. */
ALWAYS_INLINE bool remove_match(call *c, crab_key key, const crab_value *only, crab_value *was,
                                variant v)
{
    probe p;
    probe_set(&p, c->tree, key, only ? *only : 0, v);
    place where = seek(c, &p, LATCH_EXCLUSIVE, NO_SLOT, TO_ERASE, 0, v);
    if (where.spot.found)
        *was = values_in(where.leaf, v.format)[where.spot.at];
    if (!where.spot.found || (only && *was != *only)) {
        drop_leaf(c, where.leaf);
        return false;
    }
    before_changing(c, where.leaf, where.spot.at, 1, REMOVES);
    remove_entries(c, &p, where.leaf, where.spot.at, 1);
    return true;
}

ALWAYS_INLINE crab_status remove_one(crab_tree *tree, crab_key key, const crab_value *only,
                                     crab_value *old, variant v)
{
    call c;
    crab_status status = call_begin_on_key(&c, tree, key, v.format);
    if (unlikely(status != CRAB_OK))
        return status;
    crab_value was = 0;
    bool removed = unlikely(tree->duplicates) && !only ? remove_lowest(&c, key, &was)
                                                       : remove_match(&c, key, only, &was, v);
    call_end(&c);
    if (!removed)
        return CRAB_NOT_FOUND;
    value_move_out(tree, was, old);
    return CRAB_OK;
}

SPECIALISE(crab_status, remove_one,
           (crab_tree * tree, crab_key key, const crab_value *only, crab_value *old),
           (tree, key, only, old));

crab_status crab_remove(crab_tree *tree, crab_key key, crab_value *old)
{
    return likely(tree) ? remove_one_copies[tree->copy](tree, key, NULL, old) : CRAB_INVALID;
}

crab_status crab_remove_pair(crab_tree *tree, crab_key key, crab_value value)
{
    return likely(tree) ? remove_one_copies[tree->copy](tree, key, &value, NULL) : CRAB_INVALID;
}
