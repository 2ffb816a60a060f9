/* Each of the library's calls, made and put in a history's terms. Each function returns whether its
 * call stored, removed or found anything. */
#include "batch.h"
#include "cursor.h"
#include "drain.h"
#include "failure.h"
#include "snapshot.h"
#include "watch.h"

enum { LARGEST_BATCH = 40 };

/* ---- One key ---- */

static bool get(request *r)
{
    crab_value value = 0;
    record_call(r);
    bool found = said(r, crab_get(r->tree, r->key, &value), CRAB_OK, CRAB_NOT_FOUND);
    return record_value(r, found, value);
}

/* Under duplicates only the same pair makes an insert fail, so now and then one is offered again:
 * but not if its last reference may be gone, nor if the checker must guess who removed it. */
static bool may_repeat_pair(const request *r)
{
    const plan *p = &r->w->stage->plan;
    return p->duplicates && r->w->has_seen && !p->counts_references &&
           p->weights[CALL_REMOVE_RANGE] == 0;
}

static bool insert(request *r)
{
    bool repeats = may_repeat_pair(r) && one_in(&r->w->random, 16);
    r->op.value = repeats ? recall(r) : new_value(r, r->op.key);
    record_call(r);
    crab_status status = crab_insert(r->tree, r->key, r->op.value);
    ledger_release(r->ledger, r->op.value);
    return !was_refused(r, status) && record_answer(r, said(r, status, CRAB_OK, CRAB_EXISTS), 1);
}

static bool put(request *r)
{
    crab_value old = 0;
    r->op.value = new_value(r, r->op.key);
    record_call(r);
    crab_status status = crab_put(r->tree, r->key, r->op.value, &old);
    ledger_release(r->ledger, r->op.value);
    if (was_refused(r, status))
        return false;
    bool replaced = said(r, status, CRAB_REPLACED, CRAB_OK);
    r->w->growth += !record_value(r, replaced, old);
    return true;
}

static bool overwrite(request *r)
{
    recall(r);
    return put(r);
}

static bool remove_key(request *r)
{
    crab_value old = 0;
    record_call(r);
    bool found = said(r, crab_remove(r->tree, r->key, &old), CRAB_OK, CRAB_NOT_FOUND);
    r->w->growth -= found;
    return record_value(r, found, old);
}

static bool remove_pair(request *r)
{
    r->op.value = recall(r);
    record_call(r);
    crab_status status = crab_remove_pair(r->tree, r->key, r->op.value);
    return record_answer(r, said(r, status, CRAB_OK, CRAB_NOT_FOUND), -1);
}

static bool compare_swap(request *r)
{
    crab_value seen = 0;
    r->op.expected = recall(r);
    r->op.value = new_value(r, r->op.key);
    record_call(r);
    crab_status status = crab_compare_swap(r->tree, r->key, r->op.expected, r->op.value, &seen);
    ledger_release(r->ledger, r->op.value);
    if (status == CRAB_OK)
        return record_answer(r, said(r, status, CRAB_OK, CRAB_OK), 0);
    record_value(r, said(r, status, CRAB_MISMATCH, CRAB_NOT_FOUND), seen);
    return false;
}

static crab_action updater(void *context, bool found, crab_value *value)
{
    request *r = context;
    r->updater_runs++;
    if (found) {
        see_pair(r, r->op.key, *value);
        r->op.outcome = HISTORY_NUMBER;
        r->op.number = *value;
    }
    *value = r->op.value;
    return r->kind == CALL_UPDATE_STORE    ? CRAB_STORE
           : r->kind == CALL_UPDATE_REMOVE ? CRAB_REMOVE
                                           : CRAB_KEEP;
}

static bool update(request *r)
{
    bool stores = r->kind == CALL_UPDATE_STORE;
    if (stores)
        r->op.value = new_value(r, r->op.key);
    record_call(r);
    crab_status status = crab_update(r->tree, r->key, updater, r);
    if (stores)
        ledger_release(r->ledger, r->op.value);
    if (r->updater_runs != (status == CRAB_OK))
        fail("update returned '%s' after running its updater %u times", crab_status_text(status),
             r->updater_runs);
    if (was_refused(r, status))
        return false;
    said(r, status, CRAB_OK, CRAB_OK);
    bool found = r->op.outcome == HISTORY_NUMBER;
    record_outcome(r, found ? HISTORY_NUMBER : HISTORY_NONE);
    r->w->growth += (stores && !found) - (r->kind == CALL_UPDATE_REMOVE && found);
    return stores || found;
}

/* ---- Ranges ---- */

static bool end_of_range(request *r)
{
    bool pops = r->kind == CALL_POP_FIRST || r->kind == CALL_POP_LAST;
    crab_status (*first)(crab_tree *, crab_range, crab_entry *) =
        pops ? crab_pop_first : crab_first;
    crab_status (*last)(crab_tree *, crab_range, crab_entry *) = pops ? crab_pop_last : crab_last;
    char buffer[LONGEST_KEY];
    crab_entry entry = {.buffer = buffer, .capacity = sizeof buffer};
    record_call(r);
    crab_status status = (r->direction == CRAB_ASCENDING ? first : last)(r->tree, r->range, &entry);
    if (said(r, status, CRAB_OK, CRAB_NOT_FOUND)) {
        add_entry(r, entry.key, entry.value);
        ledger_release(r->ledger, entry.value);
        r->w->growth -= pops;
    }
    return record_pairs(r);
}

static bool visitor(void *context, crab_key key, crab_value value)
{
    add_entry(context, key, value);
    return wants_more(context);
}

static bool scan(request *r)
{
    record_call(r);
    said(r, crab_scan(r->tree, r->range, r->direction, visitor, r), CRAB_OK, CRAB_OK);
    return record_pairs(r);
}

static bool scan_values(request *r)
{
    crab_value *values = r->w->values;
    size_t count = 0, capacity = r->op.limited ? r->op.limit : r->ledger->capacity;
    record_call(r);
    crab_status status =
        crab_scan_values(r->tree, r->range, r->direction, values, capacity, &count);
    said(r, status, CRAB_OK, CRAB_OK);
    for (size_t i = 0; i < count; i++) {
        add_pair(r, ledger_key_of(r->ledger, values[i]), values[i]);
        ledger_release(r->ledger, values[i]);
    }
    return record_pairs(r);
}

static bool count_range(request *r)
{
    size_t count = 0;
    record_call(r);
    said(r, crab_count(r->tree, r->range, &count), CRAB_OK, CRAB_OK);
    return record_amount(r, count);
}

static bool remove_range(request *r)
{
    size_t removed = 0;
    record_call(r);
    said(r, crab_remove_range(r->tree, r->range, &removed), CRAB_OK, CRAB_OK);
    r->w->growth -= (int64_t)removed;
    return record_amount(r, removed);
}

static bool estimate(request *r)
{
    size_t count = 0;
    record_call(r);
    said(r, crab_estimate(r->tree, r->range, &count), CRAB_OK, CRAB_OK);
    return record_amount(r, count);
}

/* ---- Many keys ---- */

/* Each lookup is an operation of its own, with the batch's times. */
static bool get_many(request *r)
{
    unsigned places[LARGEST_BATCH], count = 1 + random_below(&r->w->random, LARGEST_BATCH);
    crab_key keys[LARGEST_BATCH];
    crab_value values[LARGEST_BATCH] = {0};
    bool found[LARGEST_BATCH], any = false;
    for (unsigned i = 0; i < count; i++) {
        places[i] = r->op.key + random_below(&r->w->random, r->op.high - r->op.key + 1);
        keys[i] = r->w->stage->keys.at[places[i]];
    }
    record_call(r);
    said(r, crab_get_many(r->tree, keys, count, values, found), CRAB_OK, CRAB_OK);
    for (unsigned i = 0; i < count; i++) {
        r->op.key = r->op.high = places[i];
        any |= record_value(r, found[i], values[i]);
    }
    return any;
}

typedef struct feed {
    const worker *w;
    size_t given;
} feed;

static crab_status next_pair(void *context, crab_key *key, crab_value *value)
{
    feed *f = context;
    if (f->given == f->w->pair_count)
        return CRAB_NOT_FOUND;
    *key = f->w->stage->keys.at[f->w->pairs[f->given].key];
    *value = f->w->pairs[f->given++].value;
    return CRAB_OK;
}

static bool load(request *r)
{
    worker *w = r->w;
    crab_key keys[LARGEST_LOAD];
    size_t most = 1 + random_below(&w->random, LARGEST_LOAD);
    for (uint64_t key = r->op.key; key <= r->op.high && w->pair_count < most; w->pair_count++) {
        keys[w->pair_count] = w->stage->keys.at[key];
        w->values[w->pair_count] = new_value(r, key);
        w->pairs[w->pair_count] = (history_pair){key, w->values[w->pair_count]};
        key += random_below(&w->random, 2) + !w->stage->plan.duplicates;
    }
    record_call(r);
    crab_status status = r->kind == CALL_LOAD ? crab_load(r->tree, keys, w->values, w->pair_count)
                                              : crab_load_from(r->tree, next_pair, &(feed){w, 0});
    for (size_t i = 0; i < w->pair_count; i++)
        ledger_release(r->ledger, w->values[i]);
    return !was_refused(r, status) &&
           record_answer(r, said(r, status, CRAB_OK, CRAB_INVALID), (int)w->pair_count);
}

/* It is not on record: every other call must look as if it had not run. */
static bool compact(request *r)
{
    return said(r, crab_compact(r->tree, r->range), CRAB_OK, CRAB_OK);
}

static bool verify(request *r)
{
    char why[200] = "";
    crab_status status = crab_verify(r->tree, why, sizeof why);
    if (status != CRAB_OK)
        fail("verify returned '%s': %s", crab_status_text(status), why);
    return true;
}

/* ---- All of them ---- */

enum { RANGED = 1, DOWNWARD = 2, MAY_STOP = 4 };

static const struct {
    bool (*make)(request *r);
    history_kind recorded_as;
    unsigned traits;
} calls[CALL_KINDS] = {
    [CALL_INSERT] = {insert, HISTORY_INSERT, 0},
    [CALL_PUT] = {put, HISTORY_PUT, 0},
    [CALL_UPDATE_STORE] = {update, HISTORY_UPDATE_STORE, 0},
    [CALL_APPLY_ADDING] = {call_apply, HISTORY_APPLY, RANGED},
    [CALL_LOAD] = {load, HISTORY_LOAD, 0},
    [CALL_REMOVE] = {remove_key, HISTORY_REMOVE, 0},
    [CALL_REMOVE_PAIR] = {remove_pair, HISTORY_REMOVE_PAIR, 0},
    [CALL_UPDATE_REMOVE] = {update, HISTORY_UPDATE_REMOVE, 0},
    [CALL_POP_FIRST] = {end_of_range, HISTORY_POP_FIRST, RANGED},
    [CALL_POP_LAST] = {end_of_range, HISTORY_POP_LAST, RANGED | DOWNWARD},
    [CALL_REMOVE_RANGE] = {remove_range, HISTORY_REMOVE_RANGE, RANGED},
    [CALL_APPLY_REMOVING] = {call_apply, HISTORY_APPLY, RANGED},
    [CALL_GET] = {get, HISTORY_GET, 0},
    [CALL_GET_MANY] = {get_many, HISTORY_GET, RANGED},
    [CALL_OVERWRITE] = {overwrite, HISTORY_PUT, 0},
    [CALL_COMPARE_SWAP] = {compare_swap, HISTORY_CAS, 0},
    [CALL_UPDATE_KEEP] = {update, HISTORY_UPDATE_KEEP, 0},
    [CALL_FIRST] = {end_of_range, HISTORY_FIRST, RANGED},
    [CALL_LAST] = {end_of_range, HISTORY_LAST, RANGED | DOWNWARD},
    [CALL_SCAN_UP] = {scan, HISTORY_SCAN, RANGED | MAY_STOP},
    [CALL_SCAN_DOWN] = {scan, HISTORY_RSCAN, RANGED | MAY_STOP | DOWNWARD},
    [CALL_VALUES_UP] = {scan_values, HISTORY_SCAN, RANGED | MAY_STOP},
    [CALL_VALUES_DOWN] = {scan_values, HISTORY_RSCAN, RANGED | MAY_STOP | DOWNWARD},
    [CALL_COUNT] = {count_range, HISTORY_COUNT, RANGED},
    [CALL_CURSOR_UP] = {call_cursor, HISTORY_CURSOR, RANGED | MAY_STOP},
    [CALL_CURSOR_DOWN] = {call_cursor, HISTORY_RCURSOR, RANGED | MAY_STOP | DOWNWARD},
    [CALL_VERIFY] = {verify, HISTORY_KINDS, 0},
    [CALL_APPLY_MIXED] = {call_apply, HISTORY_APPLY, RANGED},
    [CALL_CURSOR_RESET] = {call_cursor_moves, HISTORY_CURSOR, RANGED | MAY_STOP},
    [CALL_CURSOR_RESUME] = {call_cursor_moves, HISTORY_CURSOR, RANGED | MAY_STOP},
    [CALL_ESTIMATE] = {estimate, HISTORY_ESTIMATE, RANGED},
    [CALL_SNAPSHOT_OPEN] = {call_snapshot_open, HISTORY_SNAPSHOT, 0},
    [CALL_SNAPSHOT_GET] = {call_snapshot_get, HISTORY_GET, 0},
    [CALL_SNAPSHOT_CURSOR_UP] = {call_snapshot_cursor, HISTORY_CURSOR, RANGED | MAY_STOP},
    [CALL_SNAPSHOT_CURSOR_DOWN] = {call_snapshot_cursor, HISTORY_RCURSOR,
                                   RANGED | MAY_STOP | DOWNWARD},
    [CALL_SNAPSHOT_CLOSE] = {call_snapshot_close, HISTORY_CLOSE, 0},
    [CALL_LOAD_FROM] = {load, HISTORY_LOAD, 0},
    [CALL_DRAIN] = {call_drain, HISTORY_CURSOR, RANGED},
    [CALL_COMPACT] = {compact, HISTORY_KINDS, RANGED},
};

bool worker_call_takes_range(call_kind kind)
{
    return calls[kind].traits & RANGED;
}

static request request_of(worker *w, call_kind kind, unsigned low, unsigned high)
{
    return (request){
        .w = w,
        .tree = w->stage->tree,
        .ledger = &w->stage->ledger,
        .kind = kind,
        .op = {.thread = w->number, .kind = calls[kind].recorded_as, .key = low, .high = high},
        .key = w->stage->keys.at[low],
        .range = crab_all(),
        .direction = calls[kind].traits & DOWNWARD ? CRAB_DESCENDING : CRAB_ASCENDING,
    };
}

static bool make(request *r)
{
    r->w->pair_count = 0;
    watch_begin_call(call_name(r->kind));
    bool useful = calls[r->kind].make(r);
    watch_end_call();
    r->w->useful_calls[r->kind] += useful;
    r->w->routes[r->kind == CALL_OVERWRITE ? CALL_PUT : r->kind][watch_route()]++;
    return useful;
}

bool worker_call(worker *w, call_kind kind, unsigned low, unsigned high)
{
    request r = request_of(w, kind, low, high);
    if (calls[kind].traits & RANGED)
        choose_range(&r, low, high);
    if (calls[kind].traits & MAY_STOP)
        choose_limit(&r);
    return make(&r);
}

size_t worker_scan_all(worker *w)
{
    request r = request_of(w, CALL_SCAN_UP, 0, w->stage->keys.count - 1);
    make(&r);
    return w->pair_count;
}

void worker_walk_snapshot(worker *w)
{
    call_kind kind = RANDOM_ITEM(&w->random, CALL_SNAPSHOT_CURSOR_UP, CALL_SNAPSHOT_CURSOR_DOWN);
    request r = request_of(w, kind, 0, w->stage->keys.count - 1);
    make(&r);
}

size_t worker_estimate(worker *w, unsigned low, unsigned *high)
{
    request r = request_of(w, CALL_ESTIMATE, low, *high);
    choose_range(&r, low, *high);
    make(&r);
    *high = (unsigned)r.op.high;
    return (size_t)r.op.number;
}
