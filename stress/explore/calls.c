#include "calls.h"

#include "failure.h"
#include "keys.h"
#include "pauses.h"
#include "scheduler.h"

static void pause_once(record *r)
{
    if (r->will_pause)
        scheduler_pause();
    r->will_pause = false;
}

/* ---- One key ---- */

static crab_action update(void *context, bool found, crab_value *value)
{
    record *r = context;
    history_op *op = &r->op;
    pause_once(r);
    if (op->outcome != HISTORY_UNKNOWN)
        fail("wrong answer", "thread %d's updater runs twice", running);
    op->outcome = found ? HISTORY_NUMBER : HISTORY_NONE;
    op->number = *value;
    *value = op->value;
    if (op->kind == HISTORY_UPDATE_KEEP)
        return CRAB_KEEP;
    return op->kind == HISTORY_UPDATE_STORE ? CRAB_STORE : CRAB_REMOVE;
}

/* Of a call on one key, or a step. */
static history_outcome outcome_of(history_kind kind, crab_status status)
{
    switch (kind) {
    case HISTORY_GET:
    case HISTORY_REMOVE:
        return status == CRAB_OK ? HISTORY_NUMBER : HISTORY_NONE;
    case HISTORY_PUT:
        return status == CRAB_REPLACED ? HISTORY_NUMBER : HISTORY_NONE;
    case HISTORY_CAS:
        if (status == CRAB_OK)
            return HISTORY_OK;
        return status == CRAB_MISMATCH ? HISTORY_NUMBER : HISTORY_NONE;
    default:
        return status == CRAB_OK ? HISTORY_OK : HISTORY_NO;
    }
}

static crab_status call_simply(const subject *on, crab_key key, record *r)
{
    history_op *op = &r->op;
    switch (op->kind) {
    case HISTORY_GET:
        return op->snapshot ? crab_snapshot_get(on->snapshots[op->snapshot], key, &op->number)
                            : crab_get(on->tree, key, &op->number);
    case HISTORY_INSERT:
        return crab_insert(on->tree, key, op->value);
    case HISTORY_PUT:
        return crab_put(on->tree, key, op->value, &op->number);
    case HISTORY_REMOVE:
        return crab_remove(on->tree, key, &op->number);
    case HISTORY_REMOVE_PAIR:
        return crab_remove_pair(on->tree, key, op->value);
    default:
        op->expected = op->key * TAGS + r->action->call.arguments[1];
        return crab_compare_swap(on->tree, key, op->expected, op->value, &op->number);
    }
}

static history_outcome call_on_key(const subject *on, record *r)
{
    history_op *op = &r->op;
    key_space space;
    crab_key key = key_for(on->byte_keys, op->key, &space);
    op->value = value_of(r->action, &r->action->call);
    if (op->kind < HISTORY_UPDATE_KEEP)
        return outcome_of(op->kind, record_status(r, on, call_simply(on, key, r)));
    record_status(r, on, crab_update(on->tree, key, update, r));
    if (op->outcome == HISTORY_UNKNOWN && !r->lacked_memory)
        fail("wrong answer", "thread %d's updater does not run", running);
    return op->outcome;
}

/* ---- A range ---- */

static bool collect(void *context, crab_key key, crab_value value)
{
    record *r = context;
    record_pair(r, key_number(key), value);
    if (r->op.pair_count >= r->op.limit)
        pause_once(r);
    return !r->op.limited || r->op.pair_count < r->op.limit;
}

static void limit_to(history_op *op, uint64_t limit)
{
    op->limit = limit;
    op->limited = limit > 0;
}

/* Enters the phrase's range and limit in the record. Byte keys lie in the two spaces. */
static crab_range range_of(const subject *on, const phrase *p, record *r, key_space *spaces)
{
    r->op.key = p->arguments[0];
    r->op.high = p->given ? p->arguments[1] : UINT64_MAX;
    limit_to(&r->op, p->arguments[2]);
    return !p->given ? crab_all()
                     : crab_between(key_for(on->byte_keys, r->op.key, &spaces[0]),
                                    key_for(on->byte_keys, r->op.high, &spaces[1]));
}

static crab_direction direction_of(const record *r)
{
    bool descends = r->op.kind == HISTORY_RSCAN || r->op.kind == HISTORY_RCURSOR;
    return descends ? CRAB_DESCENDING : CRAB_ASCENDING;
}

static crab_status read_values(crab_tree *tree, crab_range range, record *r)
{
    crab_value values[MAX_PAIRS];
    size_t count = 0, room = r->op.limited ? r->op.limit : MAX_PAIRS;
    crab_status status = crab_scan_values(tree, range, direction_of(r), values, room, &count);
    for (size_t i = 0; i < count; i++)
        record_pair(r, values[i] / TAGS, values[i]);
    return status;
}

static crab_status read_end(crab_tree *tree, crab_range range, record *r)
{
    static crab_status (*const ends[])(crab_tree *, crab_range,
                                       crab_entry *) = {[HISTORY_FIRST] = crab_first,
                                                        [HISTORY_LAST] = crab_last,
                                                        [HISTORY_POP_FIRST] = crab_pop_first,
                                                        [HISTORY_POP_LAST] = crab_pop_last};
    key_space space;
    crab_entry entry = {.buffer = &space, .capacity = sizeof space};
    crab_status status = ends[r->op.kind](tree, range, &entry);
    if (status == CRAB_OK)
        collect(r, entry.key, entry.value);
    return status;
}

static crab_status read_number(crab_tree *tree, crab_range range, record *r)
{
    static crab_status (*const counts[])(crab_tree *, crab_range,
                                         size_t *) = {[HISTORY_COUNT] = crab_count,
                                                      [HISTORY_REMOVE_RANGE] = crab_remove_range,
                                                      [HISTORY_ESTIMATE] = crab_estimate};
    size_t count = 0;
    crab_status status = counts[r->op.kind](tree, range, &count);
    r->op.number = count;
    return status;
}

static history_outcome call_on_range(const subject *on, record *r)
{
    key_space spaces[2];
    crab_range range = range_of(on, &r->action->call, r, spaces);
    switch (r->action->call.verb) {
    case HISTORY_COUNT:
    case HISTORY_REMOVE_RANGE:
    case HISTORY_ESTIMATE:
        record_status(r, on, read_number(on->tree, range, r));
        return HISTORY_NUMBER;
    case HISTORY_SCAN:
    case HISTORY_RSCAN:
        record_status(r, on, crab_scan(on->tree, range, direction_of(r), collect, r));
        break;
    case VERB_VALUES:
    case VERB_RVALUES:
        record_status(r, on, read_values(on->tree, range, r));
        break;
    default:
        record_status(r, on, read_end(on->tree, range, r));
    }
    return HISTORY_PAIRS;
}

/* ---- Cursors ---- */

/* Reads on, after an open or a move that gave this status, and ends the record. */
static void read_cursor(const subject *on, crab_cursor *cursor, crab_status status, record *r)
{
    crab_key key;
    crab_value value;
    while (status == CRAB_OK && (status = crab_cursor_next(cursor, &key, &value)) == CRAB_OK &&
           collect(r, key, value))
        continue;
    record_status(r, on, status);
    record_end(r, HISTORY_PAIRS);
}

/* NULL if it could not be opened. */
static crab_cursor *open_and_read(const subject *on, const action *a, journal *log)
{
    const phrase from_other_end = {.verb = a->call.verb == HISTORY_CURSOR ? HISTORY_RCURSOR
                                                                          : HISTORY_CURSOR};
    const phrase *p = a->resets ? &from_other_end : &a->call;
    record *r = journal_begin(log, a, p->verb);
    key_space spaces[2];
    crab_range range = range_of(on, p, r, spaces);
    if (a->resets || a->resumes)
        limit_to(&r->op, 1);
    crab_cursor *cursor = NULL;
    crab_status status = a->snapshot ? crab_snapshot_cursor(on->snapshots[a->snapshot], range,
                                                            direction_of(r), &cursor)
                                     : crab_cursor_open(on->tree, range, direction_of(r), &cursor);
    read_cursor(on, cursor, status, r);
    return cursor;
}

static void move_and_read(const subject *on, const action *a, crab_cursor *cursor, journal *log)
{
    record *r = journal_begin(log, a, a->call.verb);
    key_space spaces[3];
    crab_range range = range_of(on, &a->call, r, spaces);
    crab_status status = a->resets ? crab_cursor_reset(cursor, range, direction_of(r)) : CRAB_OK;
    r->op.resumed = a->resumes;
    r->op.after = a->after;
    if (a->resumes && status == CRAB_OK)
        status = crab_cursor_resume(cursor, key_for(on->byte_keys, a->after.key, &spaces[2]),
                                    a->after.value);
    read_cursor(on, cursor, status, r);
}

static void call_cursor(const subject *on, const action *a, journal *log)
{
    crab_cursor *cursor = open_and_read(on, a, log);
    if (cursor && (a->resets || a->resumes))
        move_and_read(on, a, cursor, log);
    crab_cursor_close(cursor);
}

/* ---- Many keys ---- */

typedef struct feed {
    const crab_key *keys;
    const crab_value *values;
    size_t left;
} feed;

static crab_status next_entry(void *context, crab_key *key, crab_value *value)
{
    feed *f = context;
    if (f->left-- == 0)
        return CRAB_NOT_FOUND;
    *key = *f->keys++;
    *value = *f->values++;
    return CRAB_OK;
}

static history_outcome call_load(const subject *on, record *r)
{
    const phrase *p = &r->action->call;
    key_space spaces[MAX_PAIRS];
    crab_key keys[MAX_PAIRS];
    crab_value values[MAX_PAIRS];
    uint64_t copies = p->given > 2 ? p->arguments[2] : 1;
    for (uint64_t key = p->arguments[0]; key <= p->arguments[1]; key += 10)
        for (uint64_t copy = 0; copy < copies; copy++)
            record_pair(r, key, key * TAGS + 2 * copy);
    for (size_t i = 0; i < r->op.pair_count; i++) {
        keys[i] = key_for(on->byte_keys, r->pairs[i].key, &spaces[i]);
        values[i] = r->pairs[i].value;
    }
    feed all = {keys, values, r->op.pair_count};
    crab_status status = p->verb == HISTORY_LOAD ? crab_load(on->tree, keys, values, all.left)
                                                 : crab_load_from(on->tree, next_entry, &all);
    return status == CRAB_INVALID ? HISTORY_NO
                                  : outcome_of(HISTORY_LOAD, record_status(r, on, status));
}

/* It is on record as a cursor, and as a remove_pair of each entry that it took. */
static void call_drain(const subject *on, const action *a, journal *log)
{
    record *shown = journal_begin(log, a, HISTORY_CURSOR);
    key_space spaces[2];
    crab_range range = range_of(on, &a->call, shown, spaces);
    size_t removed = 0;
    record_status(shown, on, crab_drain(on->tree, range, collect, shown, &removed));
    record_end(shown, HISTORY_PAIRS);
    for (size_t i = 0; i < removed; i++) {
        history_op *op = &journal_repeat(log)->op;
        *op = (history_op){.thread = op->thread,
                           .call = op->call,
                           .ret = op->ret,
                           .kind = HISTORY_REMOVE_PAIR,
                           .outcome = HISTORY_OK,
                           .key = shown->pairs[i].key,
                           .value = shown->pairs[i].value};
    }
}

static void call_compact(const subject *on, const action *a)
{
    static record unrecorded;
    key_space spaces[2];
    if (crab_compact(on->tree, range_of(on, &a->call, &unrecorded, spaces)) != CRAB_OK)
        fail("wrong answer", "thread %d cannot compact", running);
}

static void call_get_many(const subject *on, const action *a, journal *log)
{
    key_space spaces[MAX_ARGUMENTS];
    crab_key keys[MAX_ARGUMENTS];
    crab_value values[MAX_ARGUMENTS] = {0};
    bool found[MAX_ARGUMENTS];
    for (unsigned i = 0; i < MAX_ARGUMENTS; i++)
        keys[i] = key_for(on->byte_keys, a->call.arguments[i], &spaces[i]);

    record *first = journal_begin(log, a, HISTORY_GET);
    record_status(first, on, crab_get_many(on->tree, keys, a->call.given, values, found));
    record_end(first, HISTORY_NONE);
    for (unsigned i = 0; i < a->call.given; i++) {
        record *r = i == 0 ? first : journal_repeat(log);
        r->op.key = a->call.arguments[i];
        r->op.outcome = found[i] ? HISTORY_NUMBER : HISTORY_NONE;
        r->op.number = values[i];
    }
}

static history_outcome call_apply(const subject *on, record *r)
{
    static const crab_step_kind kinds[HISTORY_KINDS] = {
        [HISTORY_GET] = CRAB_STEP_GET,
        [HISTORY_INSERT] = CRAB_STEP_INSERT,
        [HISTORY_PUT] = CRAB_STEP_PUT,
        [HISTORY_REMOVE] = CRAB_STEP_REMOVE,
        [HISTORY_REMOVE_PAIR] = CRAB_STEP_REMOVE_PAIR,
        [HISTORY_EXPECT] = CRAB_STEP_EXPECT,
        [HISTORY_EXPECT_ABSENT] = CRAB_STEP_EXPECT_ABSENT};
    const action *a = r->action;
    key_space spaces[MAX_BATCH];
    crab_step steps[MAX_BATCH];
    for (unsigned i = 0; i < a->step_count; i++) {
        const phrase *p = &a->steps[i];
        r->steps[i] =
            (history_op){.kind = p->verb, .key = p->arguments[0], .value = value_of(a, p)};
        steps[i] = (crab_step){.kind = kinds[p->verb],
                               .key = key_for(on->byte_keys, r->steps[i].key, &spaces[i]),
                               .value = r->steps[i].value};
    }
    crab_status status = record_status(r, on, crab_apply(on->tree, steps, a->step_count));
    for (unsigned i = 0; i < a->step_count; i++) {
        r->steps[i].outcome = outcome_of(r->steps[i].kind, steps[i].status);
        r->steps[i].number = steps[i].old;
        if (steps[i].status == CRAB_MISMATCH)
            r->op.number = i;
    }
    return status == CRAB_MISMATCH ? HISTORY_NUMBER : HISTORY_OK;
}

/* ---- The whole tree ---- */

static void call_verify(const subject *on)
{
    char why[200];
    if (crab_verify(on->tree, why, sizeof why) != CRAB_OK)
        fail("invariant", "%s", why);
}

static history_outcome open_or_close(subject *on, record *r)
{
    crab_snapshot **snapshot = &on->snapshots[r->op.snapshot];
    if (r->op.kind == HISTORY_SNAPSHOT) {
        record_status(r, on, crab_snapshot_open(on->tree, snapshot));
    } else {
        crab_snapshot_close(*snapshot);
        *snapshot = NULL;
    }
    return HISTORY_OK;
}

/* ---- Any call ---- */

static history_kind kind_of(int verb)
{
    if (verb == VERB_LOAD_FROM)
        return HISTORY_LOAD;
    if (verb == VERB_VALUES)
        return HISTORY_SCAN;
    return verb == VERB_RVALUES ? HISTORY_RSCAN : verb;
}

static bool is_lookup(int verb)
{
    return verb == HISTORY_GET || verb == VERB_GET_MANY || verb == HISTORY_FIRST ||
           verb == HISTORY_LAST || verb == HISTORY_CURSOR || verb == HISTORY_RCURSOR ||
           verb == HISTORY_ESTIMATE;
}

/* For the calls that make one record. */
static history_outcome call_once(subject *on, record *r)
{
    switch (r->op.kind) {
    case HISTORY_LOAD:
        return call_load(on, r);
    case HISTORY_APPLY:
        return call_apply(on, r);
    case HISTORY_SNAPSHOT:
    case HISTORY_CLOSE:
        return open_or_close(on, r);
    default:
        return r->op.kind < HISTORY_SCAN ? call_on_key(on, r) : call_on_range(on, r);
    }
}

void perform(subject *on, const action *a, journal *log)
{
    int verb = a->call.verb;
    if (a->snapshot && verb != HISTORY_SNAPSHOT && !on->snapshots[a->snapshot])
        return;
    pauses_note_call(is_lookup(verb));
    if (verb == VERB_VERIFY) {
        call_verify(on);
    } else if (verb == VERB_COMPACT) {
        call_compact(on, a);
    } else if (verb == VERB_DRAIN) {
        call_drain(on, a, log);
    } else if (verb == VERB_GET_MANY) {
        call_get_many(on, a, log);
    } else if (verb == HISTORY_CURSOR || verb == HISTORY_RCURSOR) {
        call_cursor(on, a, log);
    } else {
        record *r = journal_begin(log, a, kind_of(verb));
        record_end(r, call_once(on, r));
    }
}
