/* Lookups that descend together. Each stage asks for the lines that the next will read, for every
 * lookup in turn, so that their cache misses overlap.
 *
 * A batch holds many latches in no order, so it only tries for them. A lookup whose try fails
 * leaves the batch, and is done alone once the batch has let go of everything. */
#include "btree/get.h"
#include "crab/descent.h"

/* Byte keys need more lines each, and a larger probe on the stack. */
enum { NUMBERS_BATCH = 32, PACKED_BATCH = 16 };
_Static_assert(FAR_SLOT + 1 + NUMBERS_BATCH <= ALL_SLOTS, "a slot each, and one to crab with");

typedef struct lookup {
    held_inner at; /* n is NULL once it has left the batch. At the last stage it is a leaf. */
    landing to;    /* where it goes next */
    int slot;      /* its own, whether at.hold uses it or not */
} lookup;

typedef struct lookup_batch {
    const crab_key *keys;
    unsigned count;
    int spare_slot;
    lookup lookups[NUMBERS_BATCH];
    probe probes[PACKED_BATCH];
} lookup_batch;

#define FOR_EACH_LOOKUP(b, l)                                                                      \
    for (lookup * (l) = (b)->lookups; (l) < (b)->lookups + (b)->count; (l)++)                      \
        if (likely((l)->at.n))

/* A number's probe costs nothing to make again, so it is not kept. */
ALWAYS_INLINE const probe *probe_for(const crab_tree *tree, const lookup_batch *b, const lookup *l,
                                     probe *scratch, variant v)
{
    if (v.format == PACKED)
        return &b->probes[l - b->lookups];
    probe_set(scratch, tree, b->keys[l - b->lookups], 0, v);
    return scratch;
}

/* Entry and return: holds each lookup's node, which is at this level. */
ALWAYS_INLINE void choose_children(const crab_tree *tree, lookup_batch *b, unsigned level,
                                   variant v)
{
    FOR_EACH_LOOKUP (b, l) {
        probe scratch;
        const probe *p = probe_for(tree, b, l, &scratch, v);
        if (level == 1) {
            l->to = leaf_toward(tree, l->at, p, TO_FIND, false, 0, v);
        } else {
            l->to.leaf = child_in(tree, l->at.n, search_child(tree, l->at.n, p, v), v.format);
            prefetch_inner(tree, l->to.leaf, level - 1, v.format);
        }
    }
}

/* Entry: holds each lookup's node. Return: holds its child, at this level, instead; or nothing for
 * a lookup that has left. The root's latch, which they share, is the caller's to release. */
ALWAYS_INLINE void move_down(call *c, lookup_batch *b, unsigned level, variant v)
{
    FOR_EACH_LOOKUP (b, l) {
        node *n = l->to.leaf;
        int slot = b->spare_slot;
        latch_hold hold = try_latch(c, &n->latch, LATCH_READ, slot);
        if (!is_root(c, l->at))
            drop_inner(c, l->at);
        b->spare_slot = l->slot;
        l->slot = slot;
        l->at = (held_inner){hold == NOT_HELD ? NULL : n, &n->latch, level, hold};
        if (v.format == NUMBERS && level > 0 && likely(l->at.n))
            prefetch_window(c->tree, n, head_of(c->tree, b->keys[l - b->lookups].u64), v.isa);
    }
}

/* Entry: holds each lookup's leaf. Return: holds none of them. Under CRAB_DUPLICATES a lookup that
 * finds nothing may need the next leaf, and leaves the batch. */
ALWAYS_INLINE void read_leaves(call *c, lookup_batch *b, crab_value *values, bool *found, variant v)
{
    FOR_EACH_LOOKUP (b, l) {
        size_t i = (size_t)(l - b->lookups);
        probe scratch;
        spot s =
            search_key(c->tree, l->at.n, probe_for(c->tree, b, l, &scratch, v), l->to.guess, v);
        found[i] = s.found;
        if (s.found && values)
            value_copy_out(c->tree, value_load(l->at.n, s.at, v.format), &values[i]);
        drop_latch(c, l->at.latch, l->at.hold);
        if (!s.found && c->tree->duplicates)
            l->at.n = NULL;
    }
}

/* Returns how many of the n keys it looked up. Entry and return: holds nothing. */
ALWAYS_INLINE size_t get_batch(call *c, const crab_key *keys, size_t n, crab_value *values,
                               bool *found, variant v)
{
    crab_tree *tree = c->tree;
    lookup_batch b;
    b.keys = keys;
    b.count = (unsigned)smaller(n, v.format == NUMBERS ? NUMBERS_BATCH : PACKED_BATCH);
    b.spare_slot = FAR_SLOT;
    for (unsigned level = 0; c->slots && level < 2; level++)
        step_store(&c->slots->slot[slot_for(level)], SEE_FAR_SLOTS, SEQ_CST);
    held_inner root = take_root(c, LATCH_READ);
    for (unsigned i = 0; i < b.count; i++) {
        b.lookups[i] = (lookup){root, {root.n, NO_GUESS}, FAR_SLOT + 1 + (int)i};
        if (v.format == PACKED)
            probe_set(&b.probes[i], tree, keys[i], 0, v);
    }
    for (unsigned first = (unsigned)larger(root.level, 1), level = first; level > 0; level--) {
        choose_children(tree, &b, level, v);
        move_down(c, &b, level - 1, v);
        if (level == first)
            drop_inner(c, root);
    }
    read_leaves(c, &b, values, found, v);
    for (unsigned level = 0; c->slots && level < 2; level++)
        slot_release(c->slots, slot_for(level));

    for (unsigned i = 0; i < b.count; i++)
        if (unlikely(!b.lookups[i].at.n))
            found[i] = get_one(c, keys[i], values ? &values[i] : NULL) == CRAB_OK;
    return b.count;
}

SPECIALISE(size_t, get_batch,
           (call * c, const crab_key *keys, size_t n, crab_value *values, bool *found),
           (c, keys, n, values, found));

crab_status crab_get_many(crab_tree *tree, const crab_key *keys, size_t n, crab_value *values,
                          bool *found)
{
    if (!tree || (n > 0 && (!keys || !found)))
        return CRAB_INVALID;
    crab_status status = CRAB_OK;
    for (size_t i = 0; i < n && status == CRAB_OK; i++)
        status = key_check(tree, keys[i], tree->format);
    call c;
    if (status != CRAB_OK || (status = call_begin(&c, tree)) != CRAB_OK)
        return status;

    for (size_t done = 0; done < n;)
        done += get_batch_copies[tree->copy](&c, keys + done, n - done,
                                             values ? values + done : NULL, found + done);
    call_end(&c);
    return CRAB_OK;
}
