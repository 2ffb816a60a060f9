#include "ledger.h"

/* So far from both ends that no balance carries into its rank. */
#define OPENING_BALANCE 0x80000000U

static uint64_t value_before(const op *account)
{
    return value_for(account->rank, OPENING_BALANCE + (uint32_t)account->gain);
}

void ledger_play(const client *self, const op *first, size_t n)
{
    const crab_bench_index *api = self->api;
    pattern shape = self->plan->work->pattern;
    for (const op *from = first; from < first + n; from += 2) {
        const op *to = from + 1;
        uint64_t known[2] = {value_before(from), value_before(to)};
        if (shape == PATTERN_TWO_PUTS) {
            if (!api->update(self->handle, from->key, known[0] - 1) ||
                !api->update(self->handle, to->key, known[1] + 1))
                wrong_answer(self, from->rank, "an overwrite failed");
        } else if (!api->transfer(self->handle, from->key, to->key,
                                  shape == PATTERN_TRANSFER ? known : NULL)) {
            wrong_answer(self, from->rank, "a transfer from it failed");
        }
    }
}

static uint64_t value_at(const client *self, size_t rank)
{
    uint64_t value;
    if (!self->api->get(self->handle, keyset_key(self->plan->keys, rank), &value) ||
        rank_of(value) != rank)
        wrong_answer(self, rank, "a lookup missed it, or gave another's value");
    return value;
}

/* No timed call expects a wrong value, and a transfer that moves nothing keeps the sum. */
static void check_one_transfer(const client *self)
{
    crab_key from = keyset_key(self->plan->keys, 0), to = keyset_key(self->plan->keys, 1);
    uint64_t before[2] = {value_at(self, 0), value_at(self, 1)};
    if (self->api->transfer(self->handle, from, to, (uint64_t[]){before[0] + 1, before[1]}) ||
        self->api->transfer(self->handle, from, to, (uint64_t[]){before[0], before[1] + 1}))
        wrong_answer(self, 0, "a transfer from it ignored what was expected");
    if (!self->api->transfer(self->handle, from, to, NULL) || value_at(self, 0) != before[0] - 1 ||
        value_at(self, 1) != before[1] + 1)
        wrong_answer(self, 0, "a transfer from it did not move 1");
}

void ledger_open(const crab_bench_index *api, void *index, const script *plan)
{
    client self = client_attach(api, index, plan);
    for (size_t rank = 0; rank < plan->keys->shape.count; rank++) {
        uint64_t value = value_for(rank, OPENING_BALANCE);
        if (!api->update(self.handle, keyset_key(plan->keys, rank), value))
            wrong_answer(&self, rank, "an overwrite failed");
    }
    client_detach(&self);
}

void ledger_close(const crab_bench_index *api, void *index, const script *plan)
{
    client self = client_attach(api, index, plan);
    uint64_t surplus = 0;
    for (size_t rank = 0; rank < plan->keys->shape.count; rank++)
        surplus += value_at(&self, rank) - value_for(rank, OPENING_BALANCE);
    if (surplus != 0)
        wrong_answer(&self, 0, "the balances from it on have lost their sum");
    if (plan->work->pattern != PATTERN_TWO_PUTS)
        check_one_transfer(&self);
    client_detach(&self);
}
