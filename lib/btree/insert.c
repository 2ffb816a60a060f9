/* crab_insert: crab down to the key's leaf, split it if it is full, and add the entry. */
#include "btree/insert.h"

ALWAYS_INLINE crab_status insert(crab_tree *tree, uint64_t bits, size_t size, crab_value value,
                                 variant v)
{
    call c;
    crab_key key = key_of(bits, size);
    crab_status status = call_begin_on_key(&c, tree, key, v.format);
    if (unlikely(status != CRAB_OK))
        return status;
    probe p;
    probe_set(&p, tree, key, value, v);
    place where = seek(&c, &p, LATCH_EXCLUSIVE, NO_SLOT, TO_INSERT, 0, v);
    if (likely(!where.spot.found)) {
        status = insert_at(&c, &p, where, v.format);
    } else {
        drop_leaf(&c, where.leaf);
        status = CRAB_EXISTS;
    }
    call_end(&c);
    return status;
}

SPECIALISE(crab_status, insert, (crab_tree * tree, uint64_t bits, size_t size, crab_value value),
           (tree, bits, size, value));

crab_status crab_insert(crab_tree *tree, crab_key key, crab_value value)
{
    if (unlikely(!tree))
        return CRAB_INVALID;
    RETURN_RECLAIMING(tree, insert_copies[tree->copy](tree, key.u64, key.size, value));
}
