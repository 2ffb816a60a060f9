#include "ops/undo.h"

#include "ops/insert.h"
#include "ops/life.h"
#include "ops/remove.h"

/* Past the slots of a descent, since the calls on the private trees borrow those. */
enum { SNAPSHOT_SLOT = LEAF_SLOT + 2 };

latch_hold snapshots_enter(call *c)
{
    return look_at_inner(c, &c->tree->snapshot_latch, SNAPSHOT_LEVEL, SNAPSHOT_SLOT);
}

void snapshots_leave(call *c, latch_hold hold)
{
    drop_shared(c, &c->tree->snapshot_latch, LATCH_LOOK, SNAPSHOT_LEVEL, hold);
}

/* ---- The private trees, whose memory is on their owner's account ---- */

static void *allocate_from(void *owner, size_t size, size_t alignment)
{
    return heap_allocate(owner, size, alignment);
}

static void deallocate_to(void *owner, void *block, size_t size)
{
    heap_free(owner, block, size);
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
    crab_tree *fresh = tree_create(&options, (source){allocate_from, deallocate_to, &tree->heap});
    detector_release(&snapshot->records[which]);
    if (fresh && !step_cas(&snapshot->records[which], &saved, fresh, RELEASE))
        tree_free(fresh);
    return snapshot_record(snapshot, which);
}

/* ---- Three calls on a private tree. Entry and return: holds none of its latches. ---- */

typedef bool record_call(call *c, const probe *p);

static bool record_has(call *c, const probe *p)
{
    place where = seek_any(c, p, LATCH_LOOK, LEAF_SLOT, TO_FIND, 0);
    drop_shared(c, &where.leaf->latch, LATCH_LOOK, 0, where.hold);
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
 * False if there is no memory. Entry and return: as undo_save. */
static bool save_in(call *c, crab_snapshot *snapshot, crab_key key, crab_value value, change what)
{
    record own = what == ADDS ? ADDED : WAS;
    crab_tree *other = snapshot_record(snapshot, what == ADDS ? WAS : ADDED);
    return ask_record(c, other, what == REMOVES ? record_forget : record_has, key, value) ||
           ask_record(c, record_made(snapshot, own), record_keep, key, value);
}

void undo_save(call *c, crab_key key, crab_value value, change what)
{
    for (crab_snapshot *snapshot = c->tree->newest; snapshot; snapshot = snapshot->older)
        if (!snapshot_has_expired(snapshot) && !save_in(c, snapshot, key, value, what))
            snapshot_expire(snapshot);
}

void undo_save_stored(call *c, const node *leaf, unsigned at, change what)
{
    key_room room;
    undo_save(c, node_key(c->tree, leaf, at, &room, NO_KEY), leaf_values(c->tree, leaf)[at], what);
}
