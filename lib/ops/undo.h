/* What writers do for snapshots. A snapshot is the tree with its later changes undone, so a writer
 * that holds its leaf first saves what it is about to change, in each snapshot that is open. It
 * goes in two private trees, which makes the saving as concurrent as the writing:
 *
 *     WAS      the entries that have been removed or overwritten, with the values that they had
 *     ADDED    the entries that are in the tree, and were not
 *
 * A write comes before a snapshot or after it by what it sees in undo_begin. That is sound because
 * it holds all its leaves exclusively just then, so that nobody can tell it from any other instant.
 * A swap does not, so there are none while a snapshot is open.
 *
 * The tree's snapshot latch guards the list, and the life of the private trees. It is taken after
 * leaves, and whoever holds it waits only for inner nodes and the private trees. */
#ifndef CRAB_UNDO_H
#define CRAB_UNDO_H

#include "crab/crab.h"

typedef enum record { WAS, ADDED, RECORDS } record;

struct crab_snapshot {
    crab_tree *tree;
    crab_snapshot *older, *newer;
    _Atomic(crab_tree *) records[RECORDS]; /* each NULL until it is needed */
    _Atomic bool expired;
    uint64_t removed_before; /* the tree's count, for a cursor under a comparator */
};

/* Entry and return: holds the snapshot latch. */
static inline crab_tree *snapshot_record(crab_snapshot *snapshot, record which)
{
    crab_tree *saved = step_load(&snapshot->records[which], ACQUIRE);
    detector_acquire(&snapshot->records[which]);
    return saved;
}

static inline bool snapshot_has_expired(crab_snapshot *snapshot)
{
    return step_load(&snapshot->expired, SEQ_CST);
}

/* It stays among the tree's `snapshots`: a reader may be inside, and rely on there being no swaps.
 * Entry and return: holds the snapshot latch. */
static inline void snapshot_expire(crab_snapshot *snapshot)
{
    step_store(&snapshot->expired, true, SEQ_CST);
}

/* Only a guess, for choosing a path. */
ALWAYS_INLINE bool snapshots_seem_open(const crab_tree *tree)
{
    return unlikely(atomic_load_explicit(&tree->snapshots, memory_order_relaxed));
}

/* seq_cst: we have written a latch or a slot and now read; an opener writes and then reads those.
 * Entry and return: holds the leaves that it is about to change. */
ALWAYS_INLINE bool snapshots_are_open(crab_tree *tree)
{
    HOOK_UNDO();
    return unlikely(step_load(&tree->snapshots, SEQ_CST));
}

/* Entry: holds no inner node, and no leaf through a slot. Return: holds the snapshot latch to
 * look as well. */
INTERNAL latch_hold snapshots_enter(call *c);
/* Entry: holds the snapshot latch to look. Return: does not. */
INTERNAL void snapshots_leave(call *c, latch_hold hold);

typedef enum change { ADDS, OVERWRITES, REMOVES } change;

/* Entry: holds exclusively all the leaves that the call depends on. Return: holds the snapshot
 * latch to look as well, unless it returns NOT_HELD: then there is nothing to save. */
ALWAYS_INLINE latch_hold undo_begin(call *c)
{
    return snapshots_are_open(c->tree) ? snapshots_enter(call_on_record()) : NOT_HELD;
}

/* A snapshot that lacks the memory expires. In these two, entry and return: holds what undo_begin
 * returned with. */

INTERNAL void undo_save(call *c, crab_key key, crab_value value, change what);
/* An entry as it is stored: a comparator may find it by other bytes. */
INTERNAL void undo_save_stored(call *c, const node *leaf, unsigned at, change what);

/* All of that, for a call that adds one entry, or changes some of one leaf. Entry and return: holds
 * exclusively all the leaves that the call depends on. */

ALWAYS_INLINE void undo_addition(call *c, const probe *p, crab_value value)
{
    latch_hold hold = undo_begin(c);
    if (unlikely(hold != NOT_HELD)) {
        undo_save(call_on_record(), probe_key(c->tree, p), value, ADDS);
        snapshots_leave(call_on_record(), hold);
    }
}

ALWAYS_INLINE void undo_entries(call *c, const node *leaf, unsigned at, unsigned count, change what)
{
    latch_hold hold = undo_begin(c);
    if (unlikely(hold != NOT_HELD)) {
        for (unsigned i = 0; i < count; i++)
            undo_save_stored(call_on_record(), leaf, at + i, what);
        snapshots_leave(call_on_record(), hold);
    }
}

#endif
