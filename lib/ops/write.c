/* The calls that change one entry, found by its key. Each takes effect under its leaf's latch. */
#include "ops/ends.h"
#include "ops/insert.h"
#include "ops/remove.h"
#include "ops/snapshot.h"
#include "ops/undo.h"

/* ---- Inserting ---- */

/* Entry: holds the leaf where the probe's entry belongs, exclusively. Return: holds nothing. */
ALWAYS_INLINE crab_status add_entry(call *c, const probe *p, place where, node_format layout)
{
    item entry;
    crab_status status = c->hurried && snapshots_are_open(c->tree)
                             ? GAVE_UP
                             : entry_prepare(c, p, &where, NULL, &entry, layout);
    if (likely(status == CRAB_OK)) {
        if (!c->hurried)
            undo_addition(c, p, p->value);
        entry_add(c, where, &entry);
    }
    drop_leaf(c, where.leaf);
    return status;
}

/* Entry and return: holds nothing. */
ALWAYS_INLINE crab_status insert_entry(call *c, crab_key key, crab_value value, variant v)
{
    probe p;
    probe_set(&p, c->tree, key, value, v);
    place where = seek(c, &p, LATCH_WRITE, NO_SLOT, TO_INSERT, 0, v);
    if (c->hurried && unlikely(where.hold == NOT_HELD))
        return GAVE_UP;
    if (likely(!where.spot.found))
        return add_entry(c, &p, where, v.format);
    drop_leaf(c, where.leaf);
    return CRAB_EXISTS;
}

NEVER_INLINE static crab_status insert_once(crab_tree *tree, crab_key key, crab_value value)
{
    variant v = variant_of(tree);
    call c;
    crab_status status = call_begin_on_key(&c, tree, key, v.format);
    if (likely(status == CRAB_OK)) {
        status = insert_entry(&c, key, value, v);
        call_end(&c);
    }
    return status;
}

NEVER_INLINE static crab_status insert_patiently(crab_tree *tree, crab_key key, crab_value value)
{
    RETURN_RECLAIMING(tree, insert_once(tree, key, value));
}

/* The insert of a byte key is too long to gain from a hurry. */
ALWAYS_INLINE crab_status insert(crab_tree *tree, crab_key key, crab_value value, variant v)
{
    bool can_hurry = v.format == NUMBERS && !tree->retain && !stripes_may_be_due(tree) &&
                     !snapshots_seem_open(tree);
    thread_slots *slots = can_hurry ? slots_for_hurry(tree) : NULL;
    if (likely(slots && key_check(tree, key, v.format) == CRAB_OK)) {
        call c = hurried_call(tree, slots);
        crab_status status = insert_entry(&c, key, value, v);
        if (likely(status != GAVE_UP))
            return status;
    }
    return insert_patiently(tree, key, value);
}

SPECIALISE(crab_status, insert, (crab_tree * tree, crab_key key, crab_value value),
           (tree, key, value));

crab_status crab_insert(crab_tree *tree, crab_key key, crab_value value)
{
    return likely(tree) ? insert_copies[tree->copy](tree, key, value) : CRAB_INVALID;
}

/* ---- Overwriting ----
 * One atomic step on the value, so it needs the leaf only to swap, and lookups go on beside it. A
 * tree that counts references cannot allow that: a lookup could retain a value too late. Nor
 * can one with a snapshot, for the reason that undo.h gives. */

ALWAYS_INLINE bool may_swap(const crab_tree *tree)
{
    return likely(tree->swaps) && !snapshots_seem_open(tree);
}

/* Entry: holds what seek_to_swap took, and has changed no key. Return: holds nothing. */
ALWAYS_INLINE void drop_after_swap(call *c, place where)
{
    if (likely(where.hold != EXCLUSIVE))
        drop_shared(c, &where.leaf->latch, LATCH_SWAP, 0, where.hold);
    else
        drop_leaf_after(c, where.leaf,
                        where.spot.found && may_swap(c->tree) ? CHANGED_VALUE : CHANGED_KEYS);
}

/* Entry: holds nothing. Return: holds the probe's leaf to swap, or exclusively, as it always does
 * if it `adds` a key that is absent; or, hurried, perhaps nothing. */
ALWAYS_INLINE place seek_to_swap(call *c, const probe *p, bool adds, variant v)
{
    bool shares = c->hurried || (may_swap(c->tree) && c->user.slots);
    if (shares)
        slots_will_swap_in(c->user.slots, c->tree);
    place where = seek(c, p, LATCH_SWAP, shares ? LEAF_SLOT : NO_SLOT, TO_FIND, 0, v);
    /* Only a call on record that holds the leaf exclusively can add a key, or save a value. */
    if (where.hold == (c->hurried ? NOT_HELD : EXCLUSIVE) ||
        likely(where.spot.found ? !snapshots_are_open(c->tree) : !adds))
        return where;
    drop_after_swap(c, where);
    where.hold = NOT_HELD;
    return c->hurried ? where : seek_to_write(call_on_record(), p);
}

/* A hurried call that gives up because the key is new says NOT_FOUND.
 * Entry and return: holds nothing. */
ALWAYS_INLINE crab_status put_entry(call *c, crab_key key, crab_value value, bool seems_new,
                                    crab_value *was, variant v)
{
    probe p;
    probe_set(&p, c->tree, key, value, v);
    place where = seems_new ? seek_to_write(c, &p) : seek_to_swap(c, &p, true, v);
    if (c->hurried && unlikely(where.hold == NOT_HELD))
        return where.leaf && !where.spot.found ? CRAB_NOT_FOUND : GAVE_UP;
    if (!c->hurried && !where.spot.found)
        return add_entry(c, &p, where, v.format);
    if (!c->hurried && where.hold == EXCLUSIVE) {
        undo_entries(c, where.leaf, where.spot.at, 1, OVERWRITES);
        value_retain(c->tree, value);
    }
    *was = step_exchange(value_cell(where.leaf, where.spot.at, v.format), value, SEQ_CST);
    drop_after_swap(c, where);
    return CRAB_REPLACED;
}

NEVER_INLINE static crab_status put_once(crab_tree *tree, crab_key key, crab_value value,
                                         crab_value *old, bool seems_new)
{
    variant v = variant_of(tree);
    call c;
    crab_status status = call_begin_on_unique_key(&c, tree, key, v.format);
    if (unlikely(status != CRAB_OK))
        return status;
    crab_value was = 0;
    status = put_entry(&c, key, value, seems_new, &was, v);
    call_end(&c);
    if (status == CRAB_REPLACED)
        value_move_out(tree, was, old);
    return status;
}

NEVER_INLINE static crab_status put_patiently(crab_tree *tree, crab_key key, crab_value value,
                                              crab_value *old, bool seems_new)
{
    RETURN_RECLAIMING(tree, put_once(tree, key, value, old, seems_new));
}

ALWAYS_INLINE crab_status put(crab_tree *tree, uint64_t bits, size_t size, crab_value value,
                              crab_value *old, variant v)
{
    crab_key key = key_of(bits, size);
    thread_slots *slots = may_swap(tree) ? slots_for_hurry(tree) : NULL;
    crab_status status = GAVE_UP;
    if (likely(slots && key_check(tree, key, v.format) == CRAB_OK)) {
        call c = hurried_call(tree, slots);
        crab_value was = 0;
        if (likely((status = put_entry(&c, key, value, false, &was, v)) == CRAB_REPLACED)) {
            if (old)
                *old = was;
            return CRAB_REPLACED;
        }
    }
    return put_patiently(tree, key_of(bits, size), value, old, status == CRAB_NOT_FOUND);
}

SPECIALISE(crab_status, put,
           (crab_tree * tree, uint64_t bits, size_t size, crab_value value, crab_value *old),
           (tree, bits, size, value, old));

crab_status crab_put(crab_tree *tree, crab_key key, crab_value value, crab_value *old)
{
    return likely(tree) ? put_copies[tree->copy](tree, key.u64, key.size, value, old)
                        : CRAB_INVALID;
}

static crab_status compare_swap(crab_tree *tree, crab_key key, crab_value expected,
                                crab_value desired, crab_value *seen)
{
    variant v = variant_of(tree);
    call c;
    crab_status status = call_begin_on_unique_key(&c, tree, key, v.format);
    if (unlikely(status != CRAB_OK))
        return status;
    probe p;
    probe_set(&p, tree, key, 0, v);
    place where = seek_to_swap(&c, &p, false, v);
    crab_value was = expected;
    if (where.hold == EXCLUSIVE && where.spot.found &&
        leaf_values(tree, where.leaf)[where.spot.at] == expected)
        undo_entries(&c, where.leaf, where.spot.at, 1, OVERWRITES);
    if (!where.spot.found) {
        status = CRAB_NOT_FOUND;
    } else if (step_cas(value_cell(where.leaf, where.spot.at, v.format), &was, desired, SEQ_CST)) {
        value_retain(tree, desired);
    } else {
        value_copy_out(tree, was, seen);
        status = CRAB_MISMATCH;
    }
    drop_after_swap(&c, where);
    call_end(&c);
    if (status == CRAB_OK)
        value_move_out(tree, expected, NULL);
    return status;
}

crab_status crab_compare_swap(crab_tree *tree, crab_key key, crab_value expected,
                              crab_value desired, crab_value *seen)
{
    return tree ? compare_swap(tree, key, expected, desired, seen) : CRAB_INVALID;
}

/* ---- Removing ---- */

/* Removes the key's entry, if it has *only as its value or that is NULL, and gives its value.
 * Entry and return: holds nothing. */
static bool remove_match(call *c, crab_key key, const crab_value *only, crab_value *was)
{
    variant v = variant_of(c->tree);
    probe p;
    probe_set(&p, c->tree, key, only ? *only : 0, v);
    place where = seek(c, &p, LATCH_WRITE, NO_SLOT, TO_ERASE, 0, v);
    if (where.spot.found)
        *was = values_in(where.leaf, v.format)[where.spot.at];
    if (!where.spot.found || (only && *was != *only)) {
        drop_leaf(c, where.leaf);
        return false;
    }
    undo_entries(c, where.leaf, where.spot.at, 1, REMOVES);
    remove_entries(c, &p, where.leaf, where.spot.at, 1);
    return true;
}

/* Removes a key's lowest value, and gives it. Entry and return: holds nothing. */
NEVER_INLINE static bool remove_lowest(call *c, crab_key key, crab_value *was)
{
    interval edges;
    interval_of_key(&edges, c->tree, key);
    run first = take_end(c, &edges, CRAB_ASCENDING, 1);
    if (first.count > 0)
        *was = remove_end(c, &first);
    return first.count > 0;
}

static crab_status remove_one(crab_tree *tree, crab_key key, const crab_value *only,
                              crab_value *old)
{
    call c;
    crab_status status = call_begin_on_key(&c, tree, key, tree->format);
    if (unlikely(status != CRAB_OK))
        return status;
    crab_value was = 0;
    bool removed = unlikely(tree->duplicates) && !only ? remove_lowest(&c, key, &was)
                                                       : remove_match(&c, key, only, &was);
    call_end(&c);
    if (!removed)
        return CRAB_NOT_FOUND;
    value_move_out(tree, was, old);
    return CRAB_OK;
}

crab_status crab_remove(crab_tree *tree, crab_key key, crab_value *old)
{
    return likely(tree) ? remove_one(tree, key, NULL, old) : CRAB_INVALID;
}

crab_status crab_remove_pair(crab_tree *tree, crab_key key, crab_value value)
{
    return likely(tree) ? remove_one(tree, key, &value, NULL) : CRAB_INVALID;
}
