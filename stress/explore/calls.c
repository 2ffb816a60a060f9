#include "calls.h"

#include "failure.h"
#include "keys.h"
#include "pauses.h"
#include "scheduler.h"

static crab_status checked(crab_status status)
{
    if (status < 0)
        fail("wrong answer", "thread %d is told: %s", running, crab_status_text(status));
    return status;
}

static void add_pair(record *r, uint64_t key, uint64_t value)
{
    if (r->op.pair_count == MAX_PAIRS)
        fail("wrong answer", "thread %d is given more entries than were stored", running);
    r->pairs[r->op.pair_count++] = (history_pair){key, value};
}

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

static history_outcome number_if(crab_status status, crab_status wanted)
{
    return checked(status) == wanted ? HISTORY_NUMBER : HISTORY_NONE;
}

static history_outcome ok_or_no(crab_status status)
{
    return checked(status) == CRAB_OK ? HISTORY_OK : HISTORY_NO;
}

static history_outcome call_on_key(const subject *on, const action *a, record *r)
{
    history_op *op = &r->op;
    key_space space;
    crab_key key = key_for(on->byte_keys, op->key, &space);
    crab_value named = op->key * TAGS + a->arguments[1];
    bool names_value =
        op->kind == HISTORY_REMOVE_PAIR || (op->kind == HISTORY_INSERT && a->given > 1);
    op->value = names_value ? named : op->key * TAGS + a->own_tag;
    crab_status status;

    switch (op->kind) {
    case HISTORY_GET:
        return number_if(crab_get(on->tree, key, &op->number), CRAB_OK);
    case HISTORY_INSERT:
        return ok_or_no(crab_insert(on->tree, key, op->value));
    case HISTORY_PUT:
        return number_if(crab_put(on->tree, key, op->value, &op->number), CRAB_REPLACED);
    case HISTORY_REMOVE:
        return number_if(crab_remove(on->tree, key, &op->number), CRAB_OK);
    case HISTORY_REMOVE_PAIR:
        return ok_or_no(crab_remove_pair(on->tree, key, op->value));
    case HISTORY_CAS:
        op->expected = named;
        status = crab_compare_swap(on->tree, key, named, op->value, &op->number);
        return status == CRAB_OK ? HISTORY_OK : number_if(status, CRAB_MISMATCH);
    default:
        checked(crab_update(on->tree, key, update, r));
        if (op->outcome == HISTORY_UNKNOWN)
            fail("wrong answer", "thread %d's updater does not run", running);
        return op->outcome;
    }
}

/* ---- A range ---- */

static bool collect(void *context, crab_key key, crab_value value)
{
    record *r = context;
    add_pair(r, key_number(key), value);
    if (r->op.pair_count >= r->op.limit)
        pause_once(r);
    return !r->op.limited || r->op.pair_count < r->op.limit;
}

static void read_values(crab_tree *tree, crab_range range, crab_direction direction, record *r)
{
    crab_value values[MAX_PAIRS];
    size_t count = 0, room = r->op.limited ? r->op.limit : MAX_PAIRS;
    checked(crab_scan_values(tree, range, direction, values, room, &count));
    for (size_t i = 0; i < count; i++)
        add_pair(r, values[i] / TAGS, values[i]);
}

static void read_cursor(crab_tree *tree, crab_range range, crab_direction direction, record *r)
{
    crab_cursor *cursor;
    crab_key key;
    crab_value value;
    checked(crab_cursor_open(tree, range, direction, &cursor));
    while (checked(crab_cursor_next(cursor, &key, &value)) == CRAB_OK && collect(r, key, value))
        continue;
    crab_cursor_close(cursor);
}

static void read_end(crab_tree *tree, crab_range range, record *r)
{
    static crab_status (*const ends[])(crab_tree *, crab_range,
                                       crab_entry *) = {[HISTORY_FIRST] = crab_first,
                                                        [HISTORY_LAST] = crab_last,
                                                        [HISTORY_POP_FIRST] = crab_pop_first,
                                                        [HISTORY_POP_LAST] = crab_pop_last};
    key_space space;
    crab_entry entry = {.buffer = &space, .capacity = sizeof space};
    if (checked(ends[r->op.kind](tree, range, &entry)) == CRAB_OK)
        collect(r, entry.key, entry.value);
}

static history_outcome call_on_range(const subject *on, const action *a, record *r)
{
    key_space low, high;
    history_op *op = &r->op;
    op->high = a->given ? a->arguments[1] : UINT64_MAX;
    op->limit = a->arguments[2];
    op->limited = op->limit > 0;
    crab_range range = !a->given ? crab_all()
                                 : crab_between(key_for(on->byte_keys, op->key, &low),
                                                key_for(on->byte_keys, op->high, &high));
    bool descends = op->kind == HISTORY_RSCAN || op->kind == HISTORY_RCURSOR;
    crab_direction direction = descends ? CRAB_DESCENDING : CRAB_ASCENDING;
    size_t count = 0;

    switch (a->verb) {
    case HISTORY_COUNT:
    case HISTORY_REMOVE_RANGE:
        checked(
            (op->kind == HISTORY_COUNT ? crab_count : crab_remove_range)(on->tree, range, &count));
        op->number = count;
        return HISTORY_NUMBER;
    case HISTORY_SCAN:
    case HISTORY_RSCAN:
        checked(crab_scan(on->tree, range, direction, collect, r));
        break;
    case VERB_VALUES:
    case VERB_RVALUES:
        read_values(on->tree, range, direction, r);
        break;
    case HISTORY_CURSOR:
    case HISTORY_RCURSOR:
        read_cursor(on->tree, range, direction, r);
        break;
    default:
        read_end(on->tree, range, r);
    }
    return HISTORY_PAIRS;
}

/* ---- Many keys ---- */

static history_outcome call_load(const subject *on, const action *a, record *r)
{
    key_space spaces[MAX_PAIRS];
    crab_key keys[MAX_PAIRS];
    crab_value values[MAX_PAIRS];
    uint64_t copies = a->given > 2 ? a->arguments[2] : 1;
    for (uint64_t key = a->arguments[0]; key <= a->arguments[1]; key += 10)
        for (uint64_t copy = 0; copy < copies; copy++)
            add_pair(r, key, key * TAGS + 2 * copy);
    for (size_t i = 0; i < r->op.pair_count; i++) {
        keys[i] = key_for(on->byte_keys, r->pairs[i].key, &spaces[i]);
        values[i] = r->pairs[i].value;
    }
    crab_status status = crab_load(on->tree, keys, values, r->op.pair_count);
    return status == CRAB_INVALID ? HISTORY_NO : ok_or_no(status);
}

static void call_get_many(const subject *on, const action *a, journal *log)
{
    key_space spaces[MAX_ARGUMENTS];
    crab_key keys[MAX_ARGUMENTS];
    crab_value values[MAX_ARGUMENTS] = {0};
    bool found[MAX_ARGUMENTS];
    for (unsigned i = 0; i < MAX_ARGUMENTS; i++)
        keys[i] = key_for(on->byte_keys, a->arguments[i], &spaces[i]);

    history_op op = {.kind = HISTORY_GET};
    scheduler_time_call(&op.call);
    checked(crab_get_many(on->tree, keys, a->given, values, found));
    op.ret = scheduler_time_return();
    for (unsigned i = 0; i < a->given; i++) {
        op.thread = (uint64_t)running;
        op.key = a->arguments[i];
        op.outcome = found[i] ? HISTORY_NUMBER : HISTORY_NONE;
        op.number = values[i];
        log->records[log->length++].op = op;
    }
}

static void call_verify(const subject *on)
{
    char why[200];
    if (crab_verify(on->tree, why, sizeof why) != CRAB_OK)
        fail("invariant", "%s", why);
}

static history_kind kind_of(int verb)
{
    if (verb == VERB_VALUES)
        return HISTORY_SCAN;
    return verb == VERB_RVALUES ? HISTORY_RSCAN : verb;
}

static bool is_lookup(int verb)
{
    return verb == HISTORY_GET || verb == VERB_GET_MANY || verb == HISTORY_FIRST ||
           verb == HISTORY_LAST || verb == HISTORY_CURSOR || verb == HISTORY_RCURSOR;
}

void perform(const subject *on, const action *a, journal *log)
{
    pauses_note_call(is_lookup(a->verb));
    if (a->verb == VERB_VERIFY) {
        call_verify(on);
        return;
    }
    if (a->verb == VERB_GET_MANY) {
        call_get_many(on, a, log);
        return;
    }
    record *r = &log->records[log->length++];
    history_op *op = &r->op;
    *op =
        (history_op){.thread = (uint64_t)running, .kind = kind_of(a->verb), .key = a->arguments[0]};
    r->will_pause = a->pauses;
    scheduler_time_call(&op->call);
    if (op->kind == HISTORY_LOAD)
        op->outcome = call_load(on, a, r);
    else if (op->kind < HISTORY_SCAN)
        op->outcome = call_on_key(on, a, r);
    else
        op->outcome = call_on_range(on, a, r);
    op->ret = scheduler_time_return();
}
