#include "player.h"

#include "ledger.h"
#include "support.h"

enum { VISIT_NS = 10000000 };

static uint64_t sleep_on(void *seen, uint64_t value)
{
    sleep_until(now_ns() + VISIT_NS);
    return *(uint64_t *)seen = value;
}

static void run_singly(player *p, const op *first, size_t n)
{
    const crab_bench_index *api = p->self.api;
    void *handle = p->self.handle;
    uint32_t stamp = (uint32_t)p->done;
    for (const op *o = first; o < first + n; o++) {
        uint64_t value;
        if (o->kind == OP_GET) {
            if (!api->get(handle, o->key, &value) || rank_of(value) != o->rank)
                wrong_answer(&p->self, o->rank, "a lookup missed it, or gave another's value");
        } else if (o->kind == OP_UPDATE) {
            if (!api->update(handle, o->key, value_for(o->rank, ++stamp)))
                wrong_answer(&p->self, o->rank, "an overwrite failed");
        } else if (o->kind == OP_INSERT) {
            if (!api->insert(handle, o->key, value_for(o->rank, 0)))
                wrong_answer(&p->self, o->rank, "an insert failed");
        } else if (o->kind == OP_REMOVE) {
            if (!api->remove(handle, o->key))
                wrong_answer(&p->self, o->rank, "a removal failed");
        } else if (o->kind == OP_SCAN) {
            size_t found = api->scan(handle, o->key, p->values, o->length);
            check_scan(&p->self, o->rank, o->length, p->values, found);
        } else if (o->kind == OP_MODIFY) {
            if (!api->get(handle, o->key, &value) || rank_of(value) != o->rank ||
                !api->update(handle, o->key, value_for(o->rank, (uint32_t)value + 1)))
                wrong_answer(&p->self, o->rank, "a read-then-write failed");
        } else if (o->kind == OP_VISIT) {
            bool found = api->visit(handle, o->key, sleep_on, p->values);
            check_scan(&p->self, o->rank, 1, p->values, found);
        } else if (api->get(handle, o->key, &value) ? rank_of(value) != o->rank
                                                    : !script_may_lack(p->self.plan, o->rank)) {
            wrong_answer(&p->self, o->rank, "a lookup missed it, or gave another's value");
        }
    }
}

static void run_in_batches(player *p, size_t first, size_t n)
{
    const stream *s = p->stream;
    if (s->values) {
        if (!p->self.api->bulk_load(p->self.handle, s->keys, s->values, n))
            wrong_answer(&p->self, 0, "the bulk load failed");
        return;
    }
    for (size_t at = first; at < first + n; at += BATCH) {
        if (!p->self.api->get_many(p->self.handle, s->keys + at, BATCH, p->values))
            wrong_answer(&p->self, s->ops[at].rank, "the batch that it begins missed a key");
        for (size_t i = 0; i < BATCH; i++)
            if (rank_of(p->values[i]) != s->ops[at + i].rank)
                wrong_answer(&p->self, s->ops[at + i].rank, "a batch gave another key's value");
    }
}

/* Stops at the stream's end. Returns the number of operations. */
static size_t play_stream(player *p, size_t calls)
{
    const stream *s = p->stream;
    if (p->position == s->count && workload_start(p->self.plan->work) == START_FULL)
        p->position = 0;
    size_t n = min_size(calls * s->batch, s->count - p->position);
    if (workload_transfers(p->self.plan->work))
        ledger_play(&p->self, s->ops + p->position, n);
    else if (!s->keys)
        run_singly(p, s->ops + p->position, n);
    else if (n > 0)
        run_in_batches(p, p->position, n);
    return n;
}

bool player_advance(player *p, size_t calls)
{
    size_t n =
        p->hot.spot ? hotspot_play(&p->hot, &p->self, p->position, calls) : play_stream(p, calls);
    p->position += n;
    p->done += workload_transfers(p->self.plan->work) ? n / 2 : n;
    return n > 0;
}

size_t player_owes(const player *p)
{
    size_t wave = p->stream->wave;
    return (wave - p->position % wave) % wave;
}
