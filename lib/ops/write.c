/* The calls that change one entry, found by its key. Each takes effect under its leaf's latch. */
#include "crab/plain.h"
#include "ops/ends.h"
#include "ops/insert.h"
#include "ops/remove.h"

/* Entry: holds the path to where the probe's entry belongs. Return: holds nothing. */
static crab_status add_entry(path *way, const probe *p, unsigned at, crab_value value)
{
    insertion plan;
    if (!insert_prepare(way, p, at, &plan)) {
        path_drop_from(way, 0);
        return CRAB_NO_MEMORY;
    }
    insert_commit(way, &plan, value);
    return CRAB_OK;
}

static crab_value value_at(const path *way, unsigned at)
{
    return node_values(way->call->tree, way->nodes[0])[at];
}

/* Entry: holds the path. Return: holds nothing. */
static void overwrite(path *way, unsigned at, crab_value value)
{
    value_retain(way->call->tree, value);
    node_values(way->call->tree, way->nodes[0])[at] = value;
    path_drop_from(way, 0);
}

/* For the calls that change a value in place, which would move an entry that sorts by value. */
ALWAYS_INLINE crab_status begin_on_unique_key(call *c, crab_tree *tree, crab_key key)
{
    return tree && tree->duplicates ? CRAB_INVALID : call_begin_on_key(c, tree, key);
}

crab_status crab_insert(crab_tree *tree, crab_key key, crab_value value)
{
    crab_status status;
    if (is_plain(tree, key) && plain_insert(tree, key, value, &status))
        return status;
    call c;
    status = call_begin_on_key(&c, tree, key);
    if (status != CRAB_OK)
        return status;
    probe p = probe_of(tree, key, value);
    path way;
    spot s = path_to_entry(&way, &c, &p, NEEDS_NOTHING, NEEDS_ROOM);
    if (s.found)
        path_drop_from(&way, 0);
    status = s.found ? CRAB_EXISTS : add_entry(&way, &p, s.at, value);
    call_end(&c);
    return status;
}

crab_status crab_put(crab_tree *tree, crab_key key, crab_value value, crab_value *old)
{
    crab_status status;
    if (is_plain(tree, key) && plain_put(tree, key, value, old, &status))
        return status;
    if (is_plain_bytes(tree, key) && plain_put_bytes(tree, key, value, old))
        return CRAB_REPLACED;
    call c;
    status = begin_on_unique_key(&c, tree, key);
    if (status != CRAB_OK)
        return status;
    probe p = probe_of(tree, key, value);
    path way;
    spot s = path_to_entry(&way, &c, &p, NEEDS_NOTHING, NEEDS_ROOM);
    if (!s.found) {
        status = add_entry(&way, &p, s.at, value);
        call_end(&c);
        return status;
    }
    crab_value was = value_at(&way, s.at);
    overwrite(&way, s.at, value);
    call_end(&c);
    value_move_out(tree, was, old);
    return CRAB_REPLACED;
}

/* Removes the probe's entry, if it has the probe's value or any will do, and gives its value.
 * Entry and return: holds nothing. */
static bool remove_match(const call *c, const probe *p, bool any_value, crab_value *was)
{
    path way;
    spot s = path_to_entry(&way, c, p, NEEDS_SPARE, NEEDS_NOTHING);
    if (!s.found || (!any_value && value_at(&way, s.at) != p->value)) {
        path_drop_from(&way, 0);
        return false;
    }
    *was = value_at(&way, s.at);
    remove_entries(&way, s.at, 1);
    return true;
}

/* Removes a key's lowest value, and gives it. Entry and return: holds nothing. */
static bool remove_lowest(const call *c, crab_key key, crab_value *was)
{
    interval edges = interval_of_key(c->tree, key);
    path way;
    run first = path_to_end(&way, c, &edges, CRAB_ASCENDING, 1);
    if (first.count == 0)
        return false;
    *was = value_at(&way, first.at);
    remove_entries(&way, first.at, 1);
    return true;
}

static crab_status remove_one(crab_tree *tree, crab_key key, const crab_value *only,
                              crab_value *old)
{
    call c;
    crab_status status = call_begin_on_key(&c, tree, key);
    if (status != CRAB_OK)
        return status;
    probe p = probe_of(tree, key, only ? *only : 0);
    crab_value was = 0;
    bool removed = tree->duplicates && !only ? remove_lowest(&c, key, &was)
                                             : remove_match(&c, &p, !only, &was);
    call_end(&c);
    if (!removed)
        return CRAB_NOT_FOUND;
    value_move_out(tree, was, old);
    return CRAB_OK;
}

crab_status crab_remove(crab_tree *tree, crab_key key, crab_value *old)
{
    crab_status status;
    if (is_plain(tree, key) && plain_remove(tree, key, old, &status))
        return status;
    return remove_one(tree, key, NULL, old);
}

crab_status crab_remove_pair(crab_tree *tree, crab_key key, crab_value value)
{
    return remove_one(tree, key, &value, NULL);
}

crab_status crab_compare_swap(crab_tree *tree, crab_key key, crab_value expected,
                              crab_value desired, crab_value *seen)
{
    call c;
    crab_status status = begin_on_unique_key(&c, tree, key);
    if (status != CRAB_OK)
        return status;
    probe p = probe_of(tree, key, 0);
    path way;
    spot s = path_to_entry(&way, &c, &p, NEEDS_NOTHING, NEEDS_NOTHING);
    if (s.found && value_at(&way, s.at) == expected) {
        overwrite(&way, s.at, desired);
        call_end(&c);
        value_move_out(tree, expected, NULL);
        return CRAB_OK;
    }
    if (s.found)
        value_copy_out(tree, value_at(&way, s.at), seen);
    path_drop_from(&way, 0);
    call_end(&c);
    return s.found ? CRAB_MISMATCH : CRAB_NOT_FOUND;
}

/* Entry: holds the path to where the probe's entry belongs. Return: holds nothing. */
static crab_status update_absent(path *way, const probe *p, unsigned at, crab_updater updater,
                                 void *context)
{
    insertion plan;
    if (!insert_prepare(way, p, at, &plan)) {
        path_drop_from(way, 0);
        return CRAB_NO_MEMORY;
    }
    crab_value value = 0;
    if (updater(context, false, &value) == CRAB_STORE)
        insert_commit(way, &plan, value);
    else
        insert_abandon(way, &plan);
    return CRAB_OK;
}

/* True if the tree dropped the old value. Entry: holds the path. Return: holds nothing. */
static bool update_present(path *way, unsigned at, crab_updater updater, void *context)
{
    crab_value value = value_at(way, at);
    switch (updater(context, true, &value)) {
    case CRAB_STORE:
        overwrite(way, at, value);
        return true;
    case CRAB_REMOVE:
        remove_entries(way, at, 1);
        return true;
    default:
        path_drop_from(way, 0);
        return false;
    }
}

/* The updater runs once, so we hold enough beforehand for whatever it may ask. */
crab_status crab_update(crab_tree *tree, crab_key key, crab_updater updater, void *context)
{
    call c;
    crab_status status = updater ? begin_on_unique_key(&c, tree, key) : CRAB_INVALID;
    if (status != CRAB_OK)
        return status;
    probe p = probe_of(tree, key, 0);
    path way;
    spot s = path_to_entry(&way, &c, &p, NEEDS_SPARE, NEEDS_ROOM);
    if (!s.found) {
        status = update_absent(&way, &p, s.at, updater, context);
        call_end(&c);
        return status;
    }
    crab_value was = value_at(&way, s.at);
    bool dropped = update_present(&way, s.at, updater, context);
    call_end(&c);
    if (dropped)
        value_move_out(tree, was, NULL);
    return CRAB_OK;
}
