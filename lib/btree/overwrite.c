/* crab_put and crab_compare_swap. To overwrite is one atomic step on the value, so lookups can go
 * on beside it. A tree that counts references cannot allow that, for a lookup could retain a value
 * too late; nor can one with a snapshot, for the reason that snapshots.h gives. */
#include "btree/insert.h"

ALWAYS_INLINE bool may_share_leaf(const crab_tree *tree)
{
    return likely(tree->shares_overwrites) && !snapshots_seem_open(tree);
}

/* Entry: holds what seek_to_overwrite took, and has changed no key. Return: holds nothing. */
ALWAYS_INLINE void drop_overwritten(call *c, place where, variant v)
{
    bool may_follow = where.spot.found && (v.is_fast || may_share_leaf(c->tree));
    leave_node(c, &where.leaf->latch, where.hold, may_follow ? CHANGED_VALUE : CHANGED_KEYS, v);
}

/* Entry: holds nothing. Return: holds the probe's leaf to overwrite; or exclusively, as it always
 * does if there is a value to save, or if it `adds` a key that is absent. A fast call falls back in
 * those two cases. */
ALWAYS_INLINE place seek_to_overwrite(call *c, const probe *p, bool adds, variant v)
{
    bool shares = v.is_fast || (may_share_leaf(c->tree) && c->slots);
    if (shares) /* release: whoever sees this has seen our last overwrite end */
        step_store(&c->slots->overwrites_in, (const void *)c->tree, RELEASE);
    place where = seek(c, p, LATCH_OVERWRITE, shares ? LEAF_SLOT : NO_SLOT, TO_FIND, 0, v);
    if (where.hold == (v.is_fast ? NOT_HELD : EXCLUSIVE) ||
        likely(where.spot.found ? !snapshots_are_open(c->tree) : !adds))
        return where;
    drop_overwritten(c, where, v);
    where.hold = NOT_HELD;
    return v.is_fast ? where : seek_to_write(c, p);
}

/* old may be NULL. Entry: holds the entry's leaf, as for drop_overwritten. Return: nothing. */
ALWAYS_INLINE void overwrite(call *c, place where, crab_value value, crab_value *old, variant v)
{
    crab_value was = step_exchange(value_cell(where.leaf, where.spot.at, v.format), value, SEQ_CST);
    if (old)
        *old = was;
    drop_overwritten(c, where, v);
}

NEVER_INLINE static crab_status put_once(crab_tree *tree, crab_key key, crab_value value,
                                         crab_value *old, bool seems_new)
{
    call c;
    crab_status status = call_begin_on_unique_key(&c, tree, key, tree->format);
    if (unlikely(status != CRAB_OK))
        return status;
    variant v = variant_of(tree);
    probe p;
    probe_set(&p, tree, key, value, v);
    place where = seems_new ? seek_to_write(&c, &p) : seek_to_overwrite(&c, &p, true, v);
    if (!where.spot.found) {
        status = insert_at(&c, &p, where, v.format);
        call_end(&c);
        return status;
    }
    if (where.hold == EXCLUSIVE) {
        before_changing(&c, where.leaf, where.spot.at, 1, OVERWRITES);
        value_retain(tree, value);
    }
    crab_value was;
    overwrite(&c, where, value, &was, v);
    call_end(&c);
    value_move_out(tree, was, old);
    return CRAB_REPLACED;
}

NEVER_INLINE static crab_status put_slowly(crab_tree *tree, crab_key key, crab_value value,
                                           crab_value *old, bool seems_new)
{
    RETURN_RECLAIMING(tree, put_once(tree, key, value, old, seems_new));
}

ALWAYS_INLINE crab_status put(crab_tree *tree, uint64_t bits, size_t size, crab_value value,
                              crab_value *old, variant v)
{
    crab_key key = key_of(bits, size);
    if (!has_fast_path(tree) || !may_share_leaf(tree) ||
        unlikely(key_check(tree, key, v.format) != CRAB_OK))
        return put_slowly(tree, key, value, old, false);
    call c = {.tree = tree, .slots = this_thread.slots};
    probe p;
    probe_set(&p, tree, key, value, v);
    place where = seek_to_overwrite(&c, &p, true, fast_variant(v));
    if (unlikely(where.hold == NOT_HELD))
        return put_slowly(tree, key_of(bits, size), value, old, where.leaf && !where.spot.found);
    overwrite(&c, where, value, old, fast_variant(v));
    slots_between_calls(c.slots);
    return CRAB_REPLACED;
}

SPECIALISE(crab_status, put,
           (crab_tree * tree, uint64_t bits, size_t size, crab_value value, crab_value *old),
           (tree, bits, size, value, old));

crab_status crab_put(crab_tree *tree, crab_key key, crab_value value, crab_value *old)
{
    return likely(tree) ? put_copies[tree->copy](tree, key.u64, key.size, value, old)
                        : CRAB_INVALID;
}

crab_status crab_compare_swap(crab_tree *tree, crab_key key, crab_value expected,
                              crab_value desired, crab_value *seen)
{
    call c;
    crab_status status =
        tree ? call_begin_on_unique_key(&c, tree, key, tree->format) : CRAB_INVALID;
    if (unlikely(status != CRAB_OK))
        return status;
    variant v = variant_of(tree);
    probe p;
    probe_set(&p, tree, key, 0, v);
    place where = seek_to_overwrite(&c, &p, false, v);
    crab_value was = expected;
    if (where.hold == EXCLUSIVE && where.spot.found &&
        leaf_values(tree, where.leaf)[where.spot.at] == expected)
        before_changing(&c, where.leaf, where.spot.at, 1, OVERWRITES);
    if (!where.spot.found) {
        status = CRAB_NOT_FOUND;
    } else if (step_cas(value_cell(where.leaf, where.spot.at, v.format), &was, desired, SEQ_CST)) {
        value_retain(tree, desired);
    } else {
        value_copy_out(tree, was, seen);
        status = CRAB_MISMATCH;
    }
    drop_overwritten(&c, where, v);
    call_end(&c);
    if (status == CRAB_OK)
        value_move_out(tree, expected, NULL);
    return status;
}
