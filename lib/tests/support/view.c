#include "view.h"

#include <stdlib.h>

enum { KEY_THAT_NEEDS_NO_MEMORY = 2048 };

view *mirror_open_view(mirror *m)
{
    ledger before = m->ledger;
    crab_snapshot *snapshot = NULL;
    crab_status status = crab_snapshot_open(m->tree, &snapshot);
    if (mirror_ran_out(m, status, &before)) {
        REQUIRE(snapshot == NULL);
        return NULL;
    }
    REQUIRE_OK(status);
    view *v = must_allocate(sizeof *v);
    *v = (view){m, snapshot, {.options = m->model.options}, m->ledger.refusals, false};
    model_copy(&v->model, &m->model, (stretch){0, m->model.size});
    m->snapshots++;
    return v;
}

void mirror_close_view(view *v)
{
    crab_snapshot_close(v->snapshot);
    v->m->snapshots--;
    mirror_require_balance(v->m);
    model_free(&v->model);
    free(v);
}

/* Takes the result of a read. */
static bool has_expired(view *v, crab_status status)
{
    if (v && v->expired)
        REQUIRE_STATUS(status, CRAB_EXPIRED);
    if (status != CRAB_EXPIRED)
        return false;
    REQUIRE(v && (v->m->ledger.refusals > v->refusals || v->model.options.memory_limit));
    v->expired = true;
    return true;
}

bool view_get(view *v, crab_key key)
{
    size_t at;
    mirror *m = v->m;
    ledger before = m->ledger;
    crab_value value = UNTOUCHED, *out = ++m->calls % 5 ? &value : NULL;
    bool found = model_find_key(&v->model, key, &at);
    crab_status status = crab_snapshot_get(v->snapshot, key, out);
    if (!has_expired(v, status))
        REQUIRE_STATUS(status, found ? CRAB_OK : CRAB_NOT_FOUND);
    bool is_set = out && status == CRAB_OK;
    REQUIRE_EQ(value, is_set ? v->model.entries[at].value : UNTOUCHED);
    if (is_set)
        mirror_release(m, value);
    REQUIRE_EQ(m->ledger.requests, before.requests);
    REQUIRE(v->expired || m->ledger.references == before.references);
    return !v->expired;
}

bool view_audit(view *v)
{
    for (crab_direction way = CRAB_ASCENDING; way <= CRAB_DESCENDING; way++) {
        tracker t = tracker_open(v->m, v, crab_all(), way);
        tracker_read(&t, UNLIMITED);
        tracker_close(&t);
    }
    return !v->expired;
}

/* ---- Cursors ---- */

static const model *shown_by(const tracker *t)
{
    return t->view ? &t->view->model : &t->m->model;
}

tracker tracker_open(mirror *m, view *v, crab_range range, crab_direction direction)
{
    tracker t = {.m = m, .view = v, .direction = direction};
    t.range = t.left = model_range(shown_by(&t), range);
    crab_status status = v ? crab_snapshot_cursor(v->snapshot, range, direction, &t.cursor)
                           : crab_cursor_open(m->tree, range, direction, &t.cursor);
    if (!has_expired(v, status))
        REQUIRE_OK(status);
    REQUIRE_EQ(t.cursor != NULL, status == CRAB_OK);
    return t;
}

void tracker_close(tracker *t)
{
    crab_cursor_close(t->cursor);
    t->cursor = NULL;
}

static bool read_one(tracker *t)
{
    bool at_end = t->left.begin >= t->left.end;
    crab_status status = crab_cursor_next(t->cursor, &t->lent.key, &t->lent.value);
    if ((at_end && status == CRAB_NOT_FOUND) || has_expired(t->view, status))
        return false;
    REQUIRE_STATUS(status, at_end ? CRAB_NOT_FOUND : CRAB_OK);
    size_t at = t->direction == CRAB_ASCENDING ? t->left.begin++ : --t->left.end;
    model_require_entry(shown_by(t), at, t->lent.key, t->lent.value);
    return true;
}

size_t tracker_read(tracker *t, size_t limit)
{
    size_t count = 0;
    while (t->cursor && count < limit && read_one(t))
        count++;
    return count;
}

static bool may_need_memory(const tracker *t, crab_key key)
{
    return t->m->model.options.key_kind == CRAB_KEY_BYTES && key.size > KEY_THAT_NEEDS_NO_MEMORY;
}

static bool has_moved(const tracker *t, crab_status status, bool may_allocate, const ledger *before)
{
    REQUIRE(may_allocate || t->m->ledger.requests == before->requests);
    if (status == CRAB_NO_MEMORY && t->m->ledger.refusals > before->refusals)
        return false;
    REQUIRE_OK(status);
    return true;
}

/* Both look at the model first, since the call may overwrite a lent key. */

crab_status tracker_reset(tracker *t, crab_range range, crab_direction direction)
{
    ledger before = t->m->ledger;
    stretch all = model_range(shown_by(t), range);
    bool is_long = (range.low_edge != CRAB_UNBOUNDED && may_need_memory(t, range.low)) ||
                   (range.high_edge != CRAB_UNBOUNDED && may_need_memory(t, range.high));
    crab_status status = crab_cursor_reset(t->cursor, range, direction);
    if (has_moved(t, status, is_long, &before)) {
        t->range = t->left = all;
        t->direction = direction;
    }
    return status;
}

crab_status tracker_resume(tracker *t, crab_key key, crab_value value)
{
    size_t at;
    ledger before = t->m->ledger;
    bool found = model_find_slot(shown_by(t), key, value, &at);
    crab_status status = crab_cursor_resume(t->cursor, key, value);
    if (!has_moved(t, status, may_need_memory(t, key), &before))
        return status;
    t->left = t->range;
    if (t->direction == CRAB_ASCENDING && at + found > t->left.begin)
        t->left.begin = at + found;
    if (t->direction == CRAB_DESCENDING && at < t->left.end)
        t->left.end = at;
    return status;
}
