/* Looking up one key: hurried first, and then if need be patiently. */
#include "ops/get.h"

#include "crab/walk.h"

/* Under CRAB_DUPLICATES a key's lowest value may be in the leaf after the one that the key leads
 * to. Entry and return: holds nothing. */
NEVER_INLINE static crab_status get_lowest(call *c, crab_key key, crab_value *value)
{
    interval edges;
    interval_of_key(&edges, c->tree, key);
    walk w;
    walk_open(&w, c, &edges, CRAB_ASCENDING, WALK_FOR_ONE, 1);
    bool found = walk_to_entries(&w);
    if (found)
        value_copy_out(c->tree, leaf_values(c->tree, w.leaf)[w.from], value);
    walk_close(&w);
    return found ? CRAB_OK : CRAB_NOT_FOUND;
}

/* Puts a hurried call on record for as long as retain runs.
 * Entry: holds the leaf. Return: holds nothing. */
NEVER_INLINE static crab_status retain_and_drop(crab_tree *tree, thread_slots *slots, node *leaf,
                                                latch_hold hold, crab_value value)
{
    call c = hurried_call(tree, slots);
    order_holds(&c.held, LATCH_LOOK, 0);
    this_thread.call = &c;
    tree->retain(tree->context, value);
    this_thread.call = NULL;
    drop_shared(&c, &leaf->latch, LATCH_LOOK, 0, hold);
    return CRAB_OK;
}

/* Entry and return: holds nothing. */
ALWAYS_INLINE crab_status look_up(call *c, crab_key key, crab_value *value, variant v)
{
    crab_tree *tree = c->tree;
    probe p;
    probe_set(&p, tree, key, 0, v);
    place where = seek(c, &p, LATCH_LOOK, LEAF_SLOT, TO_LOOK_UP, 0, v);
    if (c->hurried && unlikely(where.hold == NOT_HELD))
        return GAVE_UP;
    if (likely(where.spot.found && value)) {
        crab_value found = *value = value_load(where.leaf, where.spot.at, v.format);
        if (unlikely(tree->retain) && c->hurried)
            return retain_and_drop(tree, c->user.slots, where.leaf, where.hold, found);
        if (!c->hurried)
            value_retain(tree, found);
    }
    drop_shared(c, &where.leaf->latch, LATCH_LOOK, 0, where.hold);
    if (likely(where.spot.found || !tree->duplicates))
        return where.spot.found ? CRAB_OK : CRAB_NOT_FOUND;
    return c->hurried ? GAVE_UP : get_lowest(call_on_record(), key, value);
}

crab_status get_one(call *c, crab_key key, crab_value *value)
{
    return look_up(c, key, value, variant_of(c->tree));
}

NEVER_INLINE static crab_status get_patiently(crab_tree *tree, crab_key key, crab_value *value)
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
    thread_slots *slots = slots_for_hurry(tree);
    if (likely(slots && key_check(tree, key, v.format) == CRAB_OK)) {
        call c = hurried_call(tree, slots);
        crab_status status = look_up(&c, key, value, v);
        if (likely(status != GAVE_UP))
            return status;
        size = v.format == NUMBERS ? tree->tag : size; /* which frees a register meanwhile */
    }
    return get_patiently(tree, key_of(bits, size), value);
}

SPECIALISE(crab_status, get, (crab_tree * tree, uint64_t bits, size_t size, crab_value *value),
           (tree, bits, size, value));

crab_status crab_get(crab_tree *tree, crab_key key, crab_value *value)
{
    return likely(tree) ? get_copies[tree->copy](tree, key.u64, key.size, value) : CRAB_INVALID;
}
