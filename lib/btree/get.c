/* crab_get: crab down to the key's leaf, and read the value. */
#include "btree/get.h"

#include "btree/walk.h"

#define FALL_BACK CRAB_MISMATCH /* which is not otherwise a result of a lookup */

/* Under CRAB_DUPLICATES a key's lowest value may be in the leaf after the one that the key leads
 * to. Entry and return: holds nothing. */
NEVER_INLINE static crab_status get_lowest(call *c, crab_key key, crab_value *value)
{
    interval edges;
    interval_of_key(&edges, c->tree, key);
    walk w;
    walk_open(&w, c, &edges, CRAB_ASCENDING, WALK_TO_READ, 1);
    bool found = walk_to_entries(&w);
    if (found)
        value_copy_out(c->tree, leaf_values(c->tree, w.leaf)[w.from], value);
    walk_close(&w);
    return found ? CRAB_OK : CRAB_NOT_FOUND;
}

/* Puts a fast call on the thread's stack for as long as retain runs.
 * Entry: holds the leaf. Return: holds nothing. */
NEVER_INLINE static crab_status retain_and_drop(crab_tree *tree, node *leaf, latch_hold hold,
                                                crab_value value)
{
    call c = {.tree = tree, .slots = this_thread.slots};
    holdings_add(&c.held, &leaf->latch, LATCH_READ);
    this_thread.call = &c;
    slots_between_calls(c.slots); /* which, with a call running, only wakes */
    tree->retain(tree->context, value);
    drop_latch(&c, &leaf->latch, hold);
    call_end(&c);
    return CRAB_OK;
}

/* OK, NOT_FOUND or FALL_BACK. Entry and return: holds nothing. */
ALWAYS_INLINE crab_status look_up(call *c, crab_key key, crab_value *value, variant v)
{
    crab_tree *tree = c->tree;
    probe p;
    probe_set(&p, tree, key, 0, v);
    place where = seek(c, &p, LATCH_READ, LEAF_SLOT, TO_LOOK_UP, 0, v);
    if (falls_back(where.hold, v))
        return FALL_BACK;
    if (likely(where.spot.found && value)) {
        crab_value found = *value = value_load(where.leaf, where.spot.at, v.format);
        if (unlikely(tree->retain) && v.is_fast)
            return retain_and_drop(tree, where.leaf, where.hold, found);
        if (!v.is_fast)
            value_retain(tree, found);
    }
    leave_node(c, &where.leaf->latch, where.hold, CHANGED_NOTHING, v);
    if (v.is_fast)
        slots_between_calls(c->slots);
    if (likely(where.spot.found || !tree->duplicates))
        return where.spot.found ? CRAB_OK : CRAB_NOT_FOUND;
    return v.is_fast ? FALL_BACK : get_lowest(c, key, value);
}

crab_status get_one(call *c, crab_key key, crab_value *value)
{
    return look_up(c, key, value, variant_of(c->tree));
}

NEVER_INLINE static crab_status get_slowly(crab_tree *tree, crab_key key, crab_value *value)
{
    call c;
    crab_status status = call_begin_on_key(&c, tree, key, tree->format);
    if (likely(status == CRAB_OK)) {
        status = get_one(&c, key, value);
        call_end(&c);
    }
    return status;
}

ALWAYS_INLINE crab_status get(crab_tree *tree, uint64_t bits, size_t size, crab_value *value,
                              variant v)
{
    crab_key key = key_of(bits, size);
    if (has_fast_path(tree) && likely(key_check(tree, key, v.format) == CRAB_OK)) {
        call c = {.tree = tree, .slots = this_thread.slots};
        crab_status status = look_up(&c, key, value, fast_variant(v));
        if (likely(status != FALL_BACK))
            return status;
        size = v.format == NUMBERS ? tree->tag : size; /* which frees a register meanwhile */
    }
    return get_slowly(tree, key_of(bits, size), value);
}

SPECIALISE(crab_status, get, (crab_tree * tree, uint64_t bits, size_t size, crab_value *value),
           (tree, bits, size, value));

crab_status crab_get(crab_tree *tree, crab_key key, crab_value *value)
{
    return likely(tree) ? get_copies[tree->copy](tree, key.u64, key.size, value) : CRAB_INVALID;
}
