#include "request.h"

#include "failure.h"
#include "journal.h"
#include "watch.h"

#include <inttypes.h>

/* ---- Arguments ---- */

crab_value new_value(const request *r, uint64_t key)
{
    worker *w = r->w;
    crab_value value = (crab_value)w->values_made++ * w->stage->plan.threads + w->number;
    ledger_issue(r->ledger, value, (unsigned)key);
    return value;
}

crab_value recall(request *r)
{
    history_pair pair = r->w->last_seen;
    r->op.key = r->op.high = pair.key;
    r->key = r->w->stage->keys.at[pair.key];
    return pair.value;
}

void choose_range(request *r, unsigned low, unsigned high)
{
    r->range = keys_range(&r->w->stage->keys, low, &high, &r->w->random);
    r->op.key = low;
    r->op.high = high;
}

void choose_limit(request *r)
{
    r->op.limited = one_in(&r->w->random, 3);
    r->op.limit = r->op.limited ? 1 + random_below(&r->w->random, 8) : 0;
}

bool wants_more(const request *r)
{
    return !r->op.limited || r->w->pair_count < r->op.limit;
}

/* ---- Results ---- */

void see_pair(const request *r, uint64_t key, crab_value value)
{
    if (ledger_key_of(r->ledger, value) != key)
        fail("%s gave key %" PRIu64 " with value %" PRIu64 ", which is another key's",
             call_name(r->kind), key, value);
    r->w->last_seen = (history_pair){key, value};
    r->w->has_seen = true;
}

void add_pair(const request *r, uint64_t key, crab_value value)
{
    worker *w = r->w;
    if (w->pair_count == r->ledger->capacity)
        fail("%s gives more entries than were ever stored", call_name(r->kind));
    see_pair(r, key, value);
    w->pairs[w->pair_count++] = (history_pair){key, value};
}

void add_entry(const request *r, crab_key key, crab_value value)
{
    add_pair(r, keys_place(&r->w->stage->keys, key), value);
}

static details details_of(const request *r)
{
    return (details){r->w->pairs, r->w->pair_count, r->steps};
}

void record_call(request *r)
{
    journal_call(&r->op, details_of(r));
}

bool said(request *r, crab_status status, crab_status yes, crab_status no)
{
    r->op.ret = journal_tick();
    if (status != yes && status != no)
        fail("%s returned '%s'", call_name(r->kind), crab_status_text(status));
    return status == yes;
}

bool was_refused(const request *r, crab_status status)
{
    if (status != CRAB_NO_MEMORY || r->w->stage->plan.out_of_memory_odds == 0)
        return false;
    journal_cancel(&r->op);
    return true;
}

/* Whether the call changed the tree or its snapshots, all at one instant. */
static bool wrote(const history_op *op)
{
    switch (op->kind) {
    case HISTORY_PUT:
    case HISTORY_UPDATE_STORE:
        return true;
    case HISTORY_REMOVE:
    case HISTORY_UPDATE_REMOVE:
        return op->outcome == HISTORY_NUMBER;
    case HISTORY_POP_FIRST:
    case HISTORY_POP_LAST:
        return op->outcome == HISTORY_PAIRS;
    default:
        return op->outcome == HISTORY_OK;
    }
}

void record_outcome(request *r, history_outcome outcome)
{
    r->op.outcome = outcome;
    journal_return(&r->op, details_of(r), wrote(&r->op) ? watch_moment() : (moment){0});
}

bool record_answer(request *r, bool yes, int growth)
{
    record_outcome(r, yes ? HISTORY_OK : HISTORY_NO);
    r->w->growth += yes ? growth : 0;
    return yes;
}

bool record_value(request *r, bool found, crab_value value)
{
    r->op.number = found ? value : 0;
    record_outcome(r, found ? HISTORY_NUMBER : HISTORY_NONE);
    if (found) {
        see_pair(r, r->op.key, value);
        ledger_release(r->ledger, value);
    }
    return found;
}

bool record_pairs(request *r)
{
    bool any = r->w->pair_count > 0;
    record_outcome(r, any ? HISTORY_PAIRS : HISTORY_NONE);
    return any;
}

bool record_amount(request *r, size_t amount)
{
    r->op.number = amount;
    record_outcome(r, HISTORY_NUMBER);
    return amount > 0;
}
