#include "journal.h"

#include "events.h"
#include "failure.h"
#include "scheduler.h"

#include <string.h>

record *journal_begin(journal *log, const action *a, history_kind kind)
{
    record *r = &log->records[log->length++];
    r->op = (history_op){.thread = (uint64_t)running,
                         .kind = kind,
                         .key = a->call.arguments[0],
                         .snapshot = a->snapshot};
    r->action = a;
    r->will_pause = a->pauses;
    r->lacked_memory = false;
    scheduler_time_call(&r->op.call);
    return r;
}

void record_end(record *r, history_outcome outcome)
{
    r->op.outcome = outcome;
    r->op.ret = scheduler_time_return();
}

record *journal_repeat(journal *log)
{
    record *r = &log->records[log->length++];
    memcpy(r, r - 1, offsetof(record, pairs));
    return r;
}

void record_pair(record *r, uint64_t key, uint64_t value)
{
    if (r->op.pair_count == MAX_PAIRS)
        fail("wrong answer", "thread %d is given more entries than were stored", running);
    r->pairs[r->op.pair_count++] = (history_pair){key, value};
}

crab_status record_status(record *r, const subject *on, crab_status status)
{
    events_note_status(status);
    if (status == CRAB_NO_MEMORY && r->action->tries)
        r->lacked_memory = true;
    else if (status == CRAB_EXPIRED && on->may_expire)
        r->op.expired = true;
    else if (status < 0)
        fail("wrong answer", "thread %d is told: %s", running, crab_status_text(status));
    return status;
}

static uint64_t mix(uint64_t hash, uint64_t word)
{
    hash = (hash ^ word) * 0x9E3779B97F4A7C15U;
    return hash ^ hash >> 32;
}

/* The calls and their arguments are the same in every schedule. */
uint64_t journal_hash(const journal *log, uint64_t hash)
{
    for (const record *r = log->records; r < log->records + log->length; r++) {
        const history_op *op = &r->op;
        hash = mix(hash, op->call << 48 | op->ret << 32 | op->pair_count << 8 | op->outcome);
        hash = mix(hash, op->number << 2 | op->expired << 1 | r->lacked_memory);
        for (size_t i = 0; i < op->pair_count; i++)
            hash = mix(mix(hash, r->pairs[i].key), r->pairs[i].value);
        for (size_t i = 0; i < r->action->step_count; i++)
            hash = mix(hash, r->steps[i].number << 8 | r->steps[i].outcome);
    }
    return hash;
}

const char *journal_copy(const journal *log, uint64_t delay, history *h)
{
    const char *fault = NULL;
    for (const record *r = log->records; !fault && r < log->records + log->length; r++) {
        if (r->lacked_memory)
            continue;
        history_op op = r->op;
        op.call += delay;
        op.ret += delay;
        fault = op.kind == HISTORY_APPLY
                    ? history_add_batch(h, &op, r->steps, r->action->step_count)
                    : history_add(h, &op, r->pairs, op.pair_count);
    }
    return fault;
}
