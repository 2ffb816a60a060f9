#include "crab/walk.h"

void walk_open(walk *w, call *c, const interval *edges, crab_direction direction, walk_kind kind,
               size_t wanted)
{
    walk_plan(w, c, edges, direction, kind, wanted);
    walk_start(w, variant_of(c->tree));
}

/* Entry and return: holds the walk's leaves, and something that keeps this one from being freed.
 * Return: holds it as well, unless it returns NOT_HELD. */
static latch_hold try_leaf(walk *w, node *leaf)
{
    latch_hold hold = try_latch(w->call, &leaf->latch, w->mode, 0, walk_slot(w));
    return likely(hold != NOT_HELD) ? hold : try_leaf_awhile(w->call, leaf, w->mode, NULL);
}

/* In both: entry, holds the walk's leaves; return, holds *leaf too, or with NOT_HELD has pinned
 * it. */

static latch_hold step_right(walk *w, node **leaf)
{
    *leaf = w->leaf->next;
    latch_hold hold = try_leaf(w, *leaf);
    if (unlikely(hold == NOT_HELD) && w->insists)
        return wait_for_leaf(w->call, *leaf, w->mode, NULL);
    if (unlikely(hold == NOT_HELD))
        leaf_pin(*leaf);
    return hold;
}

static latch_hold step_left(walk *w, node **leaf)
{
    for (;;) {
        node *prev = *leaf = leaf_pin_prev(w->leaf);
        pinned needed = as_pinned(prev);
        latch_hold hold = try_leaf(w, prev);
        if (hold == NOT_HELD && !w->insists)
            return hold;
        /* A split that we were too late to see in its version has changed our link. */
        if (hold == NOT_HELD && leaf_prev(w->leaf) == prev)
            hold = wait_while_needed(w->call, needed, w->mode);
        bool still = hold != NOT_HELD && prev->next == w->leaf;
        if (!still && hold != NOT_HELD)
            drop_shared(w->call, &prev->latch, w->mode, 0, hold);
        leaf_unpin(w->call->tree, prev);
        if (still)
            return hold;
    }
}

bool walk_step(walk *w)
{
    if (w->finished)
        return false;
    node *leaf;
    w->steps++;
    latch_hold hold = w->ascending ? step_right(w, &leaf) : step_left(w, &leaf);
    if (unlikely(hold == NOT_HELD)) {
        w->steps--;
        w->busy = as_pinned(leaf);
        return false;
    }
    if (w->steps < WALK_SLOTS)
        w->holds[w->steps] = hold;
    walk_arrive(w, leaf, 0, leaf->count);
    return true;
}

void walk_close(walk *w)
{
    latch_hold counted = w->mode == LATCH_LOOK ? COUNTED_LOOK : COUNTED_SCAN;
    node *leaf = w->ascending ? w->start : w->leaf;
    for (size_t i = 0; i <= w->steps; i++) {
        size_t step = w->ascending ? i : w->steps - i;
        node *next = leaf->next;
        drop_shared(w->call, &leaf->latch, w->mode, 0,
                    step < WALK_SLOTS ? w->holds[step] : counted);
        leaf = next;
    }
    /* A lookup never waits behind a scan, and is too brief to starve a writer. */
    if (unlikely(w->call->creditor.leaf))
        give_way(w->call, w->kind != WALK_FOR_ONE);
}

void walk_again(walk *w)
{
    call *c = w->call;
    walk_close(w);
    wait_out(c, w->busy, w->mode);
    give_way(c, true);
    tree_count(c->tree, ++w->stalls < TUNE_STALLS ? COUNT_RETRIES : COUNT_INSISTS, 1);
    walk_start(w, variant_of(c->tree));
}

bool walk_to_entries(walk *w)
{
    while (walk_size(w) == 0) {
        if (w->finished)
            return false;
        if (!walk_step(w))
            walk_again(w);
    }
    return true;
}
