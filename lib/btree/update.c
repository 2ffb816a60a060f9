/* crab_update. The updater runs once, with its leaf held and nothing else. */
#include "btree/insert.h"
#include "btree/remove.h"

/* Whatever the updater asks must succeed, so the memory comes first. While it runs, other writers
 * may fill the ancestors, so that a split needs more. If there is no more, the entry goes in the
 * leaf's one spare place, and the next insert there splits.
 * Entry: holds the leaf where the probe's entry belongs, exclusively. Return: holds nothing. */
static crab_status update_absent(call *c, const probe *p, place where, crab_updater updater,
                                 void *context)
{
    crab_tree *tree = c->tree;
    item entry;
    spares kept = {0};
    crab_status status = entry_make(&entry, tree, p, tree->format) ? CRAB_OK : CRAB_NO_MEMORY;
    bool reshapes = status == CRAB_OK && !leaf_has_room(tree, where.leaf, &entry);
    if (reshapes)
        status = provide_room(c, p, &entry, &where, &kept);
    if (status == CRAB_OK && updater(context, false, &entry.value) == CRAB_STORE) {
        if (!leaf_has_room(tree, where.leaf, &entry) &&
            make_room(c, p, &entry, &where, NULL, &kept) != CRAB_OK)
            where.leaf->excused = true;
        before_adding(c, p, entry.value);
        entry_add(c, where, &entry);
    } else {
        key_drop(&tree->heap, entry.block);
    }
    /* A leaf that was underfull already is left to the call that made it so, which may be waiting
     * for a scan. */
    if (reshapes)
        drop_or_rebalance(c, p, where.leaf);
    else
        drop_leaf(c, where.leaf);
    spares_free(tree, &kept);
    return status;
}

/* True if the tree dropped the old value.
 * Entry: holds the entry's leaf exclusively. Return: holds nothing. */
static bool update_present(call *c, const probe *p, place where, crab_updater updater,
                           void *context)
{
    crab_value *cell = &leaf_values(c->tree, where.leaf)[where.spot.at], value = *cell;
    assert_holds_no_inner(c);
    crab_action action = updater(context, true, &value);
    if (action == CRAB_REMOVE) {
        before_changing(c, where.leaf, where.spot.at, 1, REMOVES);
        remove_entries(c, p, where.leaf, where.spot.at, 1);
        return true;
    }
    if (action == CRAB_STORE) {
        before_changing(c, where.leaf, where.spot.at, 1, OVERWRITES);
        value_retain(c->tree, value);
        *cell = value;
    }
    drop_leaf(c, where.leaf);
    return action == CRAB_STORE;
}

NEVER_INLINE static crab_status update_once(crab_tree *tree, crab_key key, crab_updater updater,
                                            void *context)
{
    call c;
    crab_status status = call_begin_on_unique_key(&c, tree, key, tree->format);
    if (status != CRAB_OK)
        return status;
    probe p;
    probe_set(&p, tree, key, 0, variant_of(tree));
    place where = seek_to_write(&c, &p);
    if (!where.spot.found) {
        status = update_absent(&c, &p, where, updater, context);
        call_end(&c);
        return status;
    }
    crab_value was = leaf_values(tree, where.leaf)[where.spot.at];
    bool dropped = update_present(&c, &p, where, updater, context);
    call_end(&c);
    if (dropped)
        value_move_out(tree, was, NULL);
    return CRAB_OK;
}

crab_status crab_update(crab_tree *tree, crab_key key, crab_updater updater, void *context)
{
    if (!tree || !updater)
        return CRAB_INVALID;
    RETURN_RECLAIMING(tree, update_once(tree, key, updater, context));
}
