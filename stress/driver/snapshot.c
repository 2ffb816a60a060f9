#include "snapshot.h"

#include "failure.h"

#include <stdatomic.h>

/* ---- Opening and closing ---- */

static bool has_company(const worker *w)
{
    for (const shelf *s = w->stage->shelves; s < w->stage->shelves + MOST_SHELVES; s++)
        if (s != w->shelf && shelf_seems_full(s))
            return true;
    return false;
}

bool call_snapshot_open(request *r)
{
    worker *w = r->w;
    shelf *s = w->shelf;
    if (!shelf_claim_empty(s))
        return false;
    s->opener = w->number;
    s->number = r->op.snapshot = 1 + w->snapshots_opened++ * w->stage->plan.threads + w->number;
    atomic_store_explicit(&s->has_expired, false, memory_order_relaxed);
    record_call(r);
    crab_status status = crab_snapshot_open(r->tree, &s->snapshot);
    bool opened = !was_refused(r, status) && record_answer(r, said(r, status, CRAB_OK, CRAB_OK), 0);
    w->cases[CASE_SEVERAL_SNAPSHOTS] += opened && has_company(w);
    shelf_put_back(s);
    return opened;
}

bool call_snapshot_close(request *r)
{
    shelf *s = r->w->shelf;
    if (!shelf_claim_unread(s))
        return false;
    r->op.snapshot = s->number;
    record_call(r);
    crab_snapshot_close(s->snapshot);
    record_answer(r, said(r, CRAB_OK, CRAB_OK, CRAB_OK), 0);
    s->snapshot = NULL;
    shelf_put_back(s);
    return true;
}

/* ---- Reading ---- */

bool snapshot_borrow(request *r)
{
    shelf *s = r->w->shelf;
    if (!shelf_borrow(s))
        return false;
    r->snapshot = s->snapshot;
    r->op.snapshot = s->number;
    r->w->cases[CASE_FOREIGN_READ] += s->opener != r->w->number;
    return true;
}

void snapshot_return(request *r)
{
    if (r->snapshot)
        shelf_return(r->w->shelf);
}

bool snapshot_is_spent(const request *r)
{
    return r->snapshot && atomic_load_explicit(&r->w->shelf->has_expired, memory_order_acquire);
}

/* A history has only a cursor's first call and last return, so each step is checked here. */
crab_status snapshot_check_read(request *r, bool was_spent, crab_status status)
{
    if (was_spent && status != CRAB_EXPIRED)
        fail("%s returned '%s' after its snapshot had expired", call_name(r->kind),
             crab_status_text(status));
    if (status != CRAB_EXPIRED || !r->snapshot)
        return status;
    if (r->w->stage->plan.out_of_memory_odds == 0)
        fail("a snapshot expired, though no allocation failed");
    atomic_store_explicit(&r->w->shelf->has_expired, true, memory_order_release);
    r->w->cases[CASE_EXPIRY]++;
    r->op.expired = true;
    return CRAB_NOT_FOUND;
}

bool call_snapshot_get(request *r)
{
    if (!snapshot_borrow(r))
        return false;
    crab_value value = 0;
    bool was_spent = snapshot_is_spent(r);
    record_call(r);
    crab_status status =
        snapshot_check_read(r, was_spent, crab_snapshot_get(r->snapshot, r->key, &value));
    bool found = record_value(r, said(r, status, CRAB_OK, CRAB_NOT_FOUND), value);
    snapshot_return(r);
    return found;
}
