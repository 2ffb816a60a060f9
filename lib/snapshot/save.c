#include "snapshot/save.h"

#include "btree/insert.h"
#include "btree/life.h"
#include "btree/remove.h"

latch_hold snapshots_enter(call *c)
{
    return read_latch(c, &c->tree->snapshot_latch, SNAPSHOT_SLOT);
}

void snapshots_leave(call *c, latch_hold hold)
{
    drop_latch(c, &c->tree->snapshot_latch, hold);
}

/* ---- The private trees, whose memory is on their owner's account ---- */

static void *allocate_from(void *owner, size_t size, size_t alignment)
{
    crab_tree *tree = owner;
    void *block = heap_allocate(&tree->heap, size, alignment);
    atomic_fetch_add_explicit(&tree->snapshot_bytes, block ? size : 0, memory_order_relaxed);
    return block;
}

static void deallocate_to(void *owner, void *block, size_t size)
{
    crab_tree *tree = owner;
    atomic_fetch_sub_explicit(&tree->snapshot_bytes, size, memory_order_relaxed);
    heap_free(&tree->heap, block, size);
}

/* NULL if there is no memory. Entry and return: holds the snapshot latch. */
static crab_tree *record_made(crab_snapshot *snapshot, record which)
{
    crab_tree *tree = snapshot->tree, *saved = snapshot_record(snapshot, which);
    if (likely(saved))
        return saved;
    crab_options options = {.key_kind = tree->kind,
                            .flags = tree->duplicates ? CRAB_DUPLICATES : 0,
                            .context = tree->context,
                            .compare = tree->compare,
                            .retain = which == WAS ? tree->retain : NULL};
    crab_tree *fresh = tree_create(&options, (source){allocate_from, deallocate_to, tree});
    detector_release(&snapshot->records[which]);
    if (fresh && !step_cas(&snapshot->records[which], &saved, fresh, RELEASE))
        tree_free(fresh);
    return snapshot_record(snapshot, which);
}

/* ---- Three calls on a private tree. Entry and return: holds none of its latches. ---- */

typedef bool record_call(call *c, const probe *p);

static bool record_has(call *c, const probe *p)
{
    place where = seek_any(c, p, LATCH_READ, LEAF_SLOT, TO_FIND, 0);
    drop_latch(c, &where.leaf->latch, where.hold);
    return where.spot.found;
}

/* False if it was not there. */
static bool record_forget(call *c, const probe *p)
{
    place where = seek_to_write(c, p);
    if (where.spot.found)
        remove_entries(c, p, where.leaf, where.spot.at, 1);
    else
        drop_leaf(c, where.leaf);
    return where.spot.found;
}

/* What was saved first stays. False if there is no memory. */
static bool record_keep(call *c, const probe *p)
{
    place where = seek_to_write(c, p);
    item entry;
    bool kept = where.spot.found;
    if (!kept && entry_prepare(c, p, &where, NULL, &entry, c->tree->format) == CRAB_OK) {
        entry_add(c, where, &entry);
        kept = true;
    }
    drop_leaf(c, where.leaf);
    return kept;
}

/* False for a tree that does not exist. */
ALWAYS_INLINE bool ask_record(call *outer, crab_tree *saved, record_call *act, crab_key key,
                              crab_value value)
{
    if (!saved)
        return false;
    call c;
    call_begin_within(&c, outer, saved);
    probe p;
    probe_set(&p, saved, key, value, variant_of(saved));
    bool result = act(&c, &p);
    call_end(&c);
    return result;
}

/* An entry that comes and goes leaves no trace, so a queue does not make a snapshot grow for ever.
 * False if there is no memory. Entry and return: as save_entry. */
static bool save_in(call *c, crab_snapshot *snapshot, crab_key key, crab_value value, change what)
{
    record own = what == ADDS ? ADDED : WAS;
    crab_tree *other = snapshot_record(snapshot, what == ADDS ? WAS : ADDED);
    return ask_record(c, other, what == REMOVES ? record_forget : record_has, key, value) ||
           ask_record(c, record_made(snapshot, own), record_keep, key, value);
}

void save_entry(call *c, crab_key key, crab_value value, change what)
{
    assert_holds(c, &c->tree->snapshot_latch, LATCH_READ);
    for (crab_snapshot *snapshot = c->tree->newest; snapshot; snapshot = snapshot->older)
        if (!snapshot_has_expired(snapshot) && !save_in(c, snapshot, key, value, what))
            snapshot_expire(snapshot);
}

void save_stored(call *c, const node *leaf, unsigned at, change what)
{
    key_room room;
    save_entry(c, node_key(c->tree, leaf, at, &room, NO_KEY), leaf_values(c->tree, leaf)[at], what);
}

NEVER_INLINE void snapshots_save_new(call *c, const probe *p, crab_value value)
{
    latch_hold hold = snapshots_enter(c);
    save_entry(c, probe_key(c->tree, p), value, ADDS);
    snapshots_leave(c, hold);
}

NEVER_INLINE void snapshots_save_old(call *c, const node *leaf, unsigned at, unsigned count,
                                     change what)
{
    latch_hold hold = snapshots_enter(c);
    for (unsigned i = 0; i < count; i++)
        save_stored(c, leaf, at + i, what);
    snapshots_leave(c, hold);
}
