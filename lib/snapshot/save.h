/* What a snapshot is: the tree with its later changes undone. A writer that holds its leaf first
 * saves what it is about to change, in each snapshot that is open. It goes in two private trees,
 * which makes the saving as concurrent as the writing:
 *
 *     WAS      the entries that have been removed or overwritten, with the values that they had
 *     ADDED    the entries that are in the tree, and were not
 *
 * The tree's snapshot latch guards the list, and the life of the private trees. It is taken after
 * leaves, and whoever holds it waits only for inner nodes and the private trees. */
#ifndef CRAB_SAVE_H
#define CRAB_SAVE_H

#include "btree/snapshots.h"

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

/* It stays among the tree's `snapshots`: a reader may be inside, and rely on there being no
 * overwrites through slots. Entry and return: holds the snapshot latch. */
static inline void snapshot_expire(crab_snapshot *snapshot)
{
    step_store(&snapshot->expired, true, SEQ_CST);
}

/* Entry: holds no inner node, and no leaf through a slot. Return: holds the snapshot latch to
 * read as well. */
INTERNAL latch_hold snapshots_enter(call *c);
/* Entry: holds the snapshot latch to read. Return: does not. */
INTERNAL void snapshots_leave(call *c, latch_hold hold);

/* For a call that changes several leaves. Entry: holds exclusively all that it depends on.
 * Return: holds the snapshot latch to read as well; or, with NOT_HELD, has nothing to save. */
ALWAYS_INLINE latch_hold saving_begin(call *c)
{
    return snapshots_are_open(c->tree) ? snapshots_enter(c) : NOT_HELD;
}

/* A snapshot that lacks the memory expires. In these two, entry and return: holds what saving_begin
 * returned with. */

INTERNAL void save_entry(call *c, crab_key key, crab_value value, change what);
/* An entry as it is stored: a comparator may find it by other bytes. */
INTERNAL void save_stored(call *c, const node *leaf, unsigned at, change what);

#endif
