/* A snapshot's life: it opens, may expire, and closes. save.h says what it is. */
#include "btree/life.h"
#include "snapshot/save.h"

/* Entry: holds nothing. Return: holds the snapshot latch exclusively. */
static void take_snapshots(call *c)
{
    wait_for_latch(c, &c->tree->snapshot_latch, LATCH_EXCLUSIVE, NO_SLOT);
}

/* Entry: holds the snapshot latch exclusively. Return: holds nothing. */
static void drop_snapshots(call *c)
{
    drop_latch(c, &c->tree->snapshot_latch, EXCLUSIVE);
}

/* Overwrites through slots end before the snapshot begins: one that finished later could not save
 * its value, and yet a lookup might have seen that it had not happened.
 * Entry and return: holds nothing. */
static void enlist(call *c, crab_snapshot *snapshot)
{
    crab_tree *tree = c->tree;
    *snapshot = (crab_snapshot){.tree = tree, .removed_before = cursor_epoch(tree)};
    step_add(&tree->snapshots, 1, SEQ_CST);
    const unsigned tag = TAG_BIT(TAG_OVERWRITE);
    if (tree->shares_overwrites)
        slots_drain(UINT64_MAX,
                    &(slot_query){.tree = tree, .slot = LEAF_SLOT, .tags = tag, .sleeps_on = tag});
    take_snapshots(c);
    snapshot->older = tree->newest;
    if (snapshot->older)
        snapshot->older->newer = snapshot;
    tree->newest = snapshot;
    drop_snapshots(c);
}

crab_status crab_snapshot_open(crab_tree *tree, crab_snapshot **snapshot)
{
    call c;
    crab_status status = tree && snapshot ? call_begin(&c, tree) : CRAB_INVALID;
    if (status != CRAB_OK)
        return status;
    crab_snapshot *opened = heap_allocate(&tree->heap, sizeof *opened, _Alignof(crab_snapshot));
    if (opened) {
        enlist(&c, opened);
        *snapshot = opened;
    }
    call_end(&c);
    return opened ? CRAB_OK : CRAB_NO_MEMORY;
}

/* ---- Giving memory back ----
 * A leaf at a time, and by whoever needs it. So nobody waits for another thread's release, and no
 * memory is ever out of a failing writer's reach. */

/* At first a write makes do with what others have freed; later each attempt expires a snapshot.
 * There is a last attempt, or one that can never fit would go on while others came and went. */
enum { GENTLE_ATTEMPTS = 16, SPARE_ATTEMPTS = 32 };
/* A release that writes may lack memory in its turn, and would nest once for each leaf. */
enum { DEEPEST_RECLAIM = 4 };

/* In these five, entry and return: holds the snapshot latch exclusively. */

static bool has_saved(crab_snapshot *snapshot)
{
    return snapshot_record(snapshot, WAS) || snapshot_record(snapshot, ADDED);
}

static void shed_leaf(crab_snapshot *snapshot, dropped_values *left)
{
    record which = snapshot_record(snapshot, WAS) ? WAS : ADDED;
    if (tree_shed(snapshot_record(snapshot, which), left))
        step_store(&snapshot->records[which], NULL, RELAXED);
    atomic_fetch_add_explicit(&snapshot->tree->sheddings, 1, memory_order_release);
}

static crab_snapshot *oldest_that_saved(const crab_tree *tree, bool expired)
{
    crab_snapshot *oldest = NULL;
    for (crab_snapshot *snapshot = tree->newest; snapshot; snapshot = snapshot->older)
        if (has_saved(snapshot) && snapshot_has_expired(snapshot) == expired)
            oldest = snapshot;
    return oldest;
}

static void expire_if_needed(crab_tree *tree, const attempts *so_far)
{
    bool others_free = sheddings_of(tree) != so_far->sheddings || oldest_that_saved(tree, true);
    crab_snapshot *victim = oldest_that_saved(tree, false);
    if (victim && (!others_free || so_far->made >= GENTLE_ATTEMPTS))
        snapshot_expire(victim);
}

static void delist(crab_snapshot *snapshot)
{
    *(snapshot->newer ? &snapshot->newer->older : &snapshot->tree->newest) = snapshot->older;
    if (snapshot->older)
        snapshot->older->newer = snapshot->newer;
    step_sub(&snapshot->tree->snapshots, 1, SEQ_CST);
}

/* These two are calls of their own, since release runs in between: it may call the tree, or resume
 * on another thread. False if there was nothing to shed. Entry and return: holds nothing. */

NEVER_INLINE static bool reclaim_leaf(crab_tree *tree, const attempts *first, dropped_values *left)
{
    call c;
    if (call_begin(&c, tree) != CRAB_OK)
        return false;
    take_snapshots(&c);
    if (first)
        expire_if_needed(tree, first);
    crab_snapshot *victim = oldest_that_saved(tree, true);
    if (victim)
        shed_leaf(victim, left);
    drop_snapshots(&c);
    call_end(&c);
    return victim;
}

NEVER_INLINE static bool close_leaf(crab_tree *tree, crab_snapshot *snapshot, dropped_values *left)
{
    call c;
    if (call_begin(&c, tree) != CRAB_OK)
        return false;
    take_snapshots(&c);
    snapshot_expire(snapshot);
    bool sheds = has_saved(snapshot);
    if (sheds)
        shed_leaf(snapshot, left);
    else
        delist(snapshot);
    drop_snapshots(&c);
    if (!sheds)
        heap_free(&tree->heap, snapshot, sizeof *snapshot);
    call_end(&c);
    return sheds;
}

NEVER_INLINE bool snapshots_reclaim(crab_tree *tree, attempts *so_far)
{
    static _Atomic unsigned without_slots;
    _Atomic unsigned *nesting = this_thread.slots ? &this_thread.slots->nesting : &without_slots;
    if (so_far->made == 0)
        so_far->most = SPARE_ATTEMPTS + atomic_load(&tree->snapshots);
    bool may_nest = atomic_fetch_add_explicit(nesting, 1, memory_order_relaxed) < DEEPEST_RECLAIM;
    dropped_values left;
    for (const attempts *first = so_far; may_nest && reclaim_leaf(tree, first, &left); first = NULL)
        dropped_release(tree, &left);
    atomic_fetch_sub_explicit(nesting, 1, memory_order_relaxed);
    unsigned before = so_far->sheddings;
    so_far->sheddings = sheddings_of(tree);
    return so_far->sheddings != before && ++so_far->made < so_far->most;
}

void crab_snapshot_close(crab_snapshot *snapshot)
{
    crab_tree *tree = snapshot ? snapshot->tree : NULL;
    for (dropped_values left; tree && close_leaf(tree, snapshot, &left);)
        dropped_release(tree, &left);
}
