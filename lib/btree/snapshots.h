/* What a writer owes to the tree's snapshots. A snapshot is made of trees, so lib/snapshot, a layer
 * above, defines these functions.
 *
 * A write comes before a snapshot or after it by what it sees in snapshots_are_open. That is sound
 * because it holds all its leaves exclusively just then, so that nobody can tell that instant from
 * any other. An overwrite through a slot does not, so there are none while a snapshot is open. */
#ifndef CRAB_SNAPSHOTS_H
#define CRAB_SNAPSHOTS_H

#include "crab/crab.h"

/* Only a guess, for choosing a path. */
ALWAYS_INLINE bool snapshots_seem_open(const crab_tree *tree)
{
    return unlikely(atomic_load_explicit(&tree->snapshots, memory_order_relaxed));
}

/* seq_cst: we have written a latch or a slot and now read; an opener writes and then reads those.
 * Every write comes here just before its change, so this also tells the thread's own cursors.
 * Entry and return: holds the leaves that it is about to change. */
ALWAYS_INLINE bool snapshots_are_open(crab_tree *tree)
{
    HOOK_UNDO();
    this_thread.changed_trees |= UINT64_C(1) << tree->serial;
    return unlikely(step_load(&tree->snapshots, SEQ_CST));
}

/* ---- Saving, once snapshots_are_open has said so. A snapshot that lacks the memory expires. ----
 * Entry and return: holds exclusively all the leaves that the call depends on. */

typedef enum change { ADDS, OVERWRITES, REMOVES } change;

INTERNAL void snapshots_save_new(call *c, const probe *p, crab_value value);
INTERNAL void snapshots_save_old(call *c, const node *leaf, unsigned at, unsigned count,
                                 change what);

ALWAYS_INLINE void before_adding(call *c, const probe *p, crab_value value)
{
    if (snapshots_are_open(c->tree))
        snapshots_save_new(c, p, value);
}

ALWAYS_INLINE void before_changing(call *c, const node *leaf, unsigned at, unsigned count,
                                   change what)
{
    assert_writes(c, leaf);
    if (snapshots_are_open(c->tree))
        snapshots_save_old(c, leaf, at, count, what);
}

/* ---- A write that lacks memory takes it from snapshots: see retry.h. ---- */

typedef struct attempts {
    unsigned made, most;
    unsigned sheddings; /* the tree's, before the latest */
    unsigned packings;
} attempts;

static inline unsigned sheddings_of(crab_tree *tree)
{
    return atomic_load_explicit(&tree->sheddings, memory_order_acquire);
}

/* Frees what expired snapshots have saved; if there is nothing, it first expires the oldest that
 * has saved anything. True if another attempt is worth making.
 * Entry and return: no call is running on the tree. */
INTERNAL bool snapshots_reclaim(crab_tree *tree, attempts *so_far);

#endif
