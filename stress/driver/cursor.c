/* No key here is long enough for a step or a move to need memory. */
#include "cursor.h"

#include "failure.h"
#include "snapshot.h"
#include "watch.h"

enum { MOST_MOVES = 3 };

typedef struct tour {
    crab_cursor *cursor;
    crab_key lent; /* by the last step, if it gave an entry */
    bool is_lending;
} tour;

/* Takes the steps of one operation, whose call is on record, and records its return. */
static bool walk(request *r, tour *t, crab_status status)
{
    while (status == CRAB_OK && wants_more(r)) {
        crab_value value = 0;
        bool was_spent = snapshot_is_spent(r);
        status = snapshot_check_read(r, was_spent, crab_cursor_next(t->cursor, &t->lent, &value));
        t->is_lending = status == CRAB_OK;
        if (t->is_lending)
            add_entry(r, t->lent, value);
        if (r->snapshot && r->w->stage->plan.out_of_memory_odds && r->w->pair_count == 1)
            watch_nap(); /* so that the snapshot expires while the cursor has entries in hand */
    }
    said(r, status, CRAB_OK, CRAB_NOT_FOUND);
    return record_pairs(r);
}

static bool open_and_walk(request *r, tour *t)
{
    bool was_spent = snapshot_is_spent(r);
    record_call(r);
    crab_status status = r->snapshot
                             ? crab_snapshot_cursor(r->snapshot, r->range, r->direction, &t->cursor)
                             : crab_cursor_open(r->tree, r->range, r->direction, &t->cursor);
    return !was_refused(r, status) && walk(r, t, snapshot_check_read(r, was_spent, status));
}

bool call_cursor(request *r)
{
    tour t = {0};
    bool found = open_and_walk(r, &t);
    crab_cursor_close(t.cursor);
    return found;
}

bool call_snapshot_cursor(request *r)
{
    bool found = snapshot_borrow(r) && call_cursor(r);
    snapshot_return(r);
    return found;
}

/* ---- Moves, each of which starts an operation of its own ---- */

static void choose_direction(request *r)
{
    bool descends = one_in(&r->w->random, 2);
    r->direction = descends ? CRAB_DESCENDING : CRAB_ASCENDING;
    r->op.kind = descends ? HISTORY_RCURSOR : HISTORY_CURSOR;
}

/* In the range or just outside it. */
static unsigned key_nearby(const request *r)
{
    unsigned count = r->w->stage->keys.count, width = (unsigned)(r->op.high - r->op.key);
    return ((unsigned)r->op.key + count - 2 + random_below(&r->w->random, width + 5)) % count;
}

static crab_status reset(request *r, const tour *t)
{
    unsigned a = key_nearby(r), b = key_nearby(r);
    choose_range(r, a < b ? a : b, a < b ? b : a);
    choose_direction(r);
    record_call(r);
    return crab_cursor_reset(t->cursor, r->range, r->direction);
}

/* Goes on from the key that the cursor has lent, or from an entry that need not exist. */
static crab_status resume(request *r, const tour *t)
{
    worker *w = r->w;
    bool goes_on = t->is_lending && one_in(&w->random, 2);
    r->op.resumed = true;
    r->op.after = w->last_seen;
    if (!goes_on && one_in(&w->random, 2))
        r->op.after.key = key_nearby(r);
    crab_key key = goes_on ? t->lent : w->stage->keys.at[r->op.after.key];
    record_call(r);
    return crab_cursor_resume(t->cursor, key, r->op.after.value);
}

static bool move_and_walk(request *r, tour *t)
{
    r->w->pair_count = 0;
    r->op.expired = r->op.resumed = false;
    choose_limit(r);
    /* Now and then it is the other move, since each must forget what the other has done. */
    bool resets = (r->kind == CALL_CURSOR_RESET) != one_in(&r->w->random, 4);
    crab_status status = resets ? reset(r, t) : resume(r, t);
    if (status != CRAB_OK)
        fail("%s returned '%s'", call_name(resets ? CALL_CURSOR_RESET : CALL_CURSOR_RESUME),
             crab_status_text(status));
    return walk(r, t, status) && resets == (r->kind == CALL_CURSOR_RESET);
}

bool call_cursor_moves(request *r)
{
    tour t = {0};
    bool found = false;
    if (one_in(&r->w->random, 2))
        snapshot_borrow(r);
    choose_direction(r);
    open_and_walk(r, &t);
    for (unsigned n = 1 + random_below(&r->w->random, MOST_MOVES); t.cursor && n > 0; n--)
        found |= move_and_walk(r, &t);
    crab_cursor_close(t.cursor);
    snapshot_return(r);
    return found;
}
