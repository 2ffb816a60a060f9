/* A leaf set: the leaves that one call holds together, all in one mode, as runs of neighbours in
 * key order. Scans, pops, rebalancing, batches and verify all take their leaves through it.
 *
 * A set waits for its first leaf, and only tries for the others. If one is busy the set is
 * *blocked*, and leafset_retry lets go of all and waits for that one: so it holds up nobody while
 * it waits. After a few retries it *waits in order* instead, keeping what it has:
 *
 *   - A shared set holds its leaves to scan, and bypasses pending writers.
 *   - An exclusive set becomes the pending writer of each leaf, from left to right, and closes them
 *     only when it has them all. */
#ifndef CRAB_LEAFSET_H
#define CRAB_LEAFSET_H

#include "crab/descent.h"

enum { SET_SLOTS = SNAPSHOT_SLOT - LEAF_SLOT };

typedef struct leaf_run {
    node *first, *last;
    size_t length;
} leaf_run;

typedef struct leafset {
    call *call;
    latch_mode mode;
    bool waits;  /* in order; if it is exclusive, it is then only pending until leafset_close */
    bool yields; /* to a writer that it has bypassed; a lookup must not wait for a visitor */
    unsigned retries;
    leaf_run *runs; /* as a rule, `only` */
    size_t count;
    leaf_run only;
    pinned busy; /* its leaf is NULL unless the set is blocked */
    bool busy_is_before;
    unsigned slots, slots_used; /* how many it may use, from LEAF_SLOT on */
    node *in_slot[SET_SLOTS];
    crab_key anchor_key; /* for a scattered set that waits, the entry that led to the last run */
    crab_value anchor_value;
} leafset;

/* An empty set of one run. */
ALWAYS_INLINE void leafset_init(leafset *s, call *c, latch_mode mode, unsigned slots)
{
    s->call = c;
    s->mode = mode;
    s->waits = false;
    s->yields = mode == LATCH_SCAN;
    s->retries = 0;
    s->runs = &s->only;
    s->count = 0;
    s->busy.leaf = NULL;
    s->slots = slots;
    s->slots_used = 0;
}

/* An empty exclusive set for leafset_add, which needs room for a run each time. */
ALWAYS_INLINE void leafset_init_scattered(leafset *s, call *c, leaf_run *runs)
{
    leafset_init(s, c, LATCH_EXCLUSIVE, 0);
    s->runs = runs;
    s->waits = TUNE_RETRIES == 0;
}

static inline leaf_run *last_run(const leafset *s)
{
    return &s->runs[s->count - 1];
}

/* The slot for the set's next leaf. */
ALWAYS_INLINE int leafset_slot(const leafset *s)
{
    return s->slots_used < s->slots ? LEAF_SLOT + (int)s->slots_used : NO_SLOT;
}

/* Starts a run with the leaf. Entry and return: holds it, in the set's mode. */
ALWAYS_INLINE void leafset_adopt(leafset *s, node *leaf, latch_hold hold)
{
    s->runs[s->count++] = (leaf_run){leaf, leaf, 1};
    if (hold >= 0)
        s->in_slot[s->slots_used++] = leaf;
}

/* ---- Adding leaves. Each gives NULL, or false, if the set is blocked. ---- */

/* The neighbour of a leaf of the last run, which must have one.
 * Entry: holds the set. Return: holds it, and it has that neighbour. */
INTERNAL node *leafset_step(leafset *s, node *from, bool rightward);
/* Only tries. If the leaf is no neighbour of the set's, those go.
 * Entry and return: holds an exclusive set of one run or none, and the leaf's parent. */
INTERNAL bool leafset_cover(leafset *s, node *leaf);

/* Where a probe falls that is no less than the last one. Its leaf is in the last run, and its keys
 * may be read. Entry and return: holds a scattered set. */
INTERNAL place leafset_add(leafset *s, const probe *p);

/* Entry: has waited in order for an exclusive set. Return: holds every leaf exclusively. */
INTERNAL void leafset_close(leafset *s);

/* Entry: holds a set that is blocked, and nothing else. Return: holds nothing; but an exclusive set
 * of one run that has retried too often holds its leaves and the busy one, as far as they exist. */
INTERNAL void leafset_retry(leafset *s);

/* Where the probe falls, in a run that may have split. Entry and return: holds a closed set. */
INTERNAL place leafset_find(const leafset *s, const leaf_run *run, const probe *p);

/* ---- Letting go ---- */

/* Entry: holds an exclusive set of one run. Return: holds only its leaves from first to last. */
INTERNAL void leafset_narrow(leafset *s, node *first, node *last);
/* Entry: holds the set, closed if it is exclusive. Return: it is empty and not blocked, and has
 * yielded if it had to. */
INTERNAL void leafset_release(leafset *s);

#endif
