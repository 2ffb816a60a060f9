/* Under a comparator that contradicts itself an entry may not be where it was found. So values are
 * retained, released and counted by what really goes in and comes out. All but the last function
 * hold the leaf set on entry and on return. */
#include "batch/effect.h"

#include "btree/insert.h"
#include "btree/rebalance.h"
#include "snapshot/save.h"

/* A comparator may call other bytes the same key, so one that was removed and inserted again has
 * to be stored anew. */
static bool is_renewed(const batch *b, const target *t)
{
    return t->was_removed && t->was_there && t->is_there && b->tree->compare;
}

static bool needs_insert(const batch *b, const target *t)
{
    return (t->is_there && !t->was_there) || is_renewed(b, t);
}

/* Where the entry with this value is. */
ALWAYS_INLINE place locate(const batch *b, const target *t, crab_value value)
{
    place where = {t->leaf, EXCLUSIVE, {.at = t->at, .found = t->was_there}};
    if (likely(!b->changes_keys))
        return where;
    if (b->inserted + b->removed > 0) {
        probe p;
        probe_at(&p, b, t->key, value);
        where = leafset_find(&b->leaves, t->run, &p);
    }
    where.spot.found = where.spot.found && leaf_values(b->tree, where.leaf)[where.spot.at] == value;
    return where;
}

static void erase(batch *b, target *t, place where)
{
    node_drop_blocks(b->tree, where.leaf, where.spot.at, 1);
    node_erase(b->tree, where.leaf, where.spot.at, 1);
    b->removed++;
    if (where.leaf != b->last_underfull && leaf_needs_rebalancing(b->tree, where.leaf)) {
        b->last_underfull = where.leaf;
        t->underfills = b->rebalances = true;
    }
}

/* ---- Preparing ---- */

static crab_status set_aside(batch *b, target *t)
{
    place where = locate(b, t, t->was);
    if (!where.spot.found)
        return CRAB_INVALID;
    key_room room;
    crab_key stored = node_key(b->tree, where.leaf, where.spot.at, &room, NO_KEY);
    if (!(t->aside = key_copy(&b->tree->heap, slice_of(stored))))
        return CRAB_NO_MEMORY;
    erase(b, t, where);
    t->dropped = true;
    return CRAB_OK;
}

/* Targets ascend, so once one is in the last leaf of its run, so are the rest. */
ALWAYS_INLINE place place_for_insert(const batch *b, const target *t, const probe *p, variant v)
{
    node *leaf = t->run->last;
    if (leaf != b->last_insert)
        return leafset_find(&b->leaves, t->run, p);
    if (v.format == NUMBERS && leaf->count > 0 && numbers_heads(leaf)[leaf->count - 1] < p->head)
        return (place){leaf, EXCLUSIVE, {.at = leaf->count}};
    return (place){leaf, EXCLUSIVE, search_leaf(b->tree, leaf, p, NO_GUESS, v)};
}

ALWAYS_INLINE crab_status insert_target(batch *b, const target *t, variant v)
{
    probe p;
    probe_set(&p, b->tree, t->key, t->now, v);
    place where = place_for_insert(b, t, &p, v);
    /* A textbook tree's shapes are released; and put_back relies on there being no later spill. */
    confines within = {t->run, !b->tree->textbook && b->removed == 0};
    item entry;
    crab_status status = where.spot.found
                             ? CRAB_EXISTS
                             : entry_prepare(b->leaves.call, &p, &where, &within, &entry, v.format);
    if (status != CRAB_OK)
        return status == CRAB_EXISTS ? CRAB_INVALID : status;
    leaf_insert(b->tree, where.leaf, where.spot, &entry);
    b->inserted++;
    b->last_insert = where.leaf;
    b->last_underfull = NULL; /* it may have split */
    return CRAB_OK;
}

static void take_out_again(batch *b, target *t)
{
    place where = locate(b, t, t->now);
    if (where.spot.found)
        erase(b, t, where);
    else
        value_retain(b->tree, t->now);
}

/* It fits, for its leaf has only entries that it shared a leaf with before. */
static void put_back(batch *b, target *t)
{
    place where = locate(b, t, t->was);
    size_t size = t->aside->size, inline_limit = b->tree->inline_limit;
    item entry = {.start = {t->aside->bytes, smaller(size, inline_limit)},
                  .block = size > inline_limit ? t->aside : NULL,
                  .value = t->was};
    if (!leaf_can_hold(b->tree, where.leaf, &entry))
        return;
    key_share(entry.block);
    leaf_insert(b->tree, where.leaf, where.spot, &entry);
    b->inserted++;
    t->dropped = false;
}

/* Undoes the inserts before the one that failed. */
static void roll_back(batch *b, const target *failed)
{
    for (target *t = b->first; t != failed; t = t->next)
        if (needs_insert(b, t))
            take_out_again(b, t);
    FOR_EACH_TARGET (b, t)
        if (t->aside)
            put_back(b, t);
}

ALWAYS_INLINE crab_status insert_targets(batch *b, variant v)
{
    FOR_EACH_TARGET (b, t) {
        crab_status status = is_renewed(b, t) ? set_aside(b, t) : CRAB_OK;
        if (status == CRAB_OK && needs_insert(b, t))
            status = insert_target(b, t, v);
        if (status != CRAB_OK) {
            roll_back(b, t);
            return status;
        }
    }
    return CRAB_OK;
}

SPECIALISE(crab_status, insert_targets, (batch * b), (b));

crab_status effect_prepare(batch *b)
{
    return b->changes_keys ? insert_targets_copies[b->tree->copy](b) : CRAB_OK;
}

/* ---- Committing ---- */

static void commit_insert(batch *b, const target *t, bool saves)
{
    if (saves && t->aside)
        save_entry(b->leaves.call, crab_bytes(t->aside->bytes, t->aside->size), t->was, OVERWRITES);
    else if (saves)
        save_entry(b->leaves.call, t->key, t->now, ADDS);
    value_retain(b->tree, t->now);
}

ALWAYS_INLINE void commit_change(batch *b, target *t, bool saves)
{
    place where = locate(b, t, t->was);
    t->dropped = where.spot.found;
    if (!where.spot.found)
        return;
    if (saves)
        save_stored(b->leaves.call, where.leaf, where.spot.at, t->is_there ? OVERWRITES : REMOVES);
    if (t->is_there) {
        value_retain(b->tree, t->now);
        leaf_values(b->tree, where.leaf)[where.spot.at] = t->now;
    } else {
        erase(b, t, where);
    }
}

void effect_commit(batch *b)
{
    latch_hold hold = saving_begin(b->leaves.call);
    FOR_EACH_TARGET (b, t) {
        if (needs_insert(b, t))
            commit_insert(b, t, hold != NOT_HELD);
        else if (t->was_there && (!t->is_there || t->now != t->was))
            commit_change(b, t, hold != NOT_HELD);
    }
    if (hold != NOT_HELD)
        snapshots_leave(b->leaves.call, hold);
}

/* ---- Finishing ---- */

/* Pair by pair, so that crab_size never sees one half of a large batch. */
static void count_entries_moved(crab_tree *tree, size_t inserted, size_t removed)
{
    if (inserted > 0)
        heap_note_thread(&tree->heap);
    else if (removed > 0)
        heap_note_remover(&tree->heap);
    for (; inserted > 0 && removed > 0; inserted--, removed--) {
        tree_count(tree, COUNT_INSERTED, 1);
        tree_count(tree, COUNT_REMOVED, 1);
    }
    if (inserted + removed > 0)
        tree_count(tree, inserted ? COUNT_INSERTED : COUNT_REMOVED, inserted + removed);
}

void effect_finish(batch *b)
{
    if (!b->changes_keys) {
        leafset_release(&b->leaves);
        return;
    }
    count_entries_moved(b->tree, b->inserted, b->removed);
    stripe *own = b->rebalances ? rebalancing_begin(b->tree) : NULL;
    leafset_release(&b->leaves);
    FOR_EACH_TARGET (b, t) {
        if (t->underfills) {
            probe p;
            probe_at(&p, b, t->key, t->was);
            rebalance_node(b->leaves.call, &p, 0);
        }
        if (t->aside)
            key_drop(&b->tree->heap, t->aside);
    }
    if (own)
        rebalancing_end(own);
}
