#include "check.h"

#include "support.h"

#include <inttypes.h>

enum { SPOT_CHECKS = 100 };

client client_attach(const crab_bench_index *api, void *index, const script *plan)
{
    return (client){api, api->attach ? api->attach(index) : index, plan};
}

void client_detach(client *self)
{
    if (self->api->detach)
        self->api->detach(self->handle);
}

void wrong_answer(const client *self, size_t rank, const char *what)
{
    const keyset *keys = self->plan->keys;
    crab_key key = keyset_key(keys, rank);
    char name[100];
    if (crab_bench_is_number(key))
        snprintf(name, sizeof name, "%" PRIu64, key.u64);
    else if (keys->shape.kind == CRAB_KEY_F64)
        snprintf(name, sizeof name, "%.17g", key.f64);
    else
        snprintf(name, sizeof name, "'%.*s'", (int)min_size(key.size, 80), (const char *)key.data);
    die(EXIT_WRONG, "wrong answer from %s in workload %s on %s, at key %s: %s", self->api->name,
        self->plan->work->name, keys->name, name, what);
}

static void check_skipped(const client *self, size_t first, size_t end)
{
    for (size_t rank = first; rank < end; rank++)
        if (!script_may_lack(self->plan, rank))
            wrong_answer(self, rank, "a scan missed it");
}

void check_scan(const client *self, size_t from, size_t limit, const uint64_t *values, size_t n)
{
    size_t keys = self->plan->keys->shape.count, next = from;
    if (n > limit)
        wrong_answer(self, from, "a scan from it went past its limit");

    /* The usual case, in a loop that the compiler turns into vector code. */
    uint64_t difference = 0, expected = value_for(from, 0);
    for (size_t i = 0; i < n; i++, expected += value_for(1, 0))
        difference |= values[i] ^ expected;
    if (rank_of(difference) == 0 && n == min_size(limit, keys - from))
        return;

    for (size_t i = 0; i < n; i++) {
        size_t rank = rank_of(values[i]);
        if (rank < next || rank >= keys)
            wrong_answer(self, from, "a scan from it gave a value out of order");
        check_skipped(self, next, rank);
        next = rank + 1;
    }
    if (n < limit)
        check_skipped(self, next, keys);
}

static void scan_everything(const client *self)
{
    uint64_t values[LONG_SCAN];
    const keyset *keys = self->plan->keys;
    for (size_t from = 0, n = LONG_SCAN; n == LONG_SCAN && from < keys->shape.count;) {
        n = self->api->scan(self->handle, keyset_key(keys, from), values, LONG_SCAN);
        check_scan(self, from, LONG_SCAN, values, n);
        from = n ? rank_of(values[n - 1]) + (size_t)1 : from;
    }
}

static void look_up_everything(const client *self)
{
    for (size_t rank = 0; rank < self->plan->keys->shape.count; rank++) {
        uint64_t value;
        bool found = self->api->get(self->handle, keyset_key(self->plan->keys, rank), &value);
        if (found ? rank_of(value) != rank : !script_may_lack(self->plan, rank))
            wrong_answer(self, rank, "afterwards it is missing, or has another key's value");
    }
}

void check_soundness(const client *self)
{
    const char *fault = self->api->verify ? self->api->verify(self->handle) : NULL;
    if (fault)
        die(EXIT_WRONG, "%s is corrupt after workload %s on %s: %s", self->api->name,
            self->plan->work->name, self->plan->keys->name, fault);
}

void check_contents(const crab_bench_index *api, void *index, const script *plan)
{
    script at_rest = *plan;
    at_rest.run_length = 0; /* churn has put every key back */
    client self = client_attach(api, index, &at_rest);
    if (api->scan)
        scan_everything(&self);
    else
        look_up_everything(&self);
    check_soundness(&self);
    client_detach(&self);
}

void check_writes(const crab_bench_index *api, void *index, const script *plan)
{
    client self = client_attach(api, index, plan);
    size_t n = plan->keys->shape.count;
    for (size_t rank = 0; rank < n; rank += n / SPOT_CHECKS + 1) {
        crab_key key = keyset_key(plan->keys, rank);
        uint64_t written = value_for(rank, UINT32_MAX), value;
        if (api->update && (!api->update(self.handle, key, written) ||
                            !api->get(self.handle, key, &value) || value != written))
            wrong_answer(&self, rank, "an overwrite did not take effect");
        if (api->remove && (!api->remove(self.handle, key) || api->get(self.handle, key, &value)))
            wrong_answer(&self, rank, "a removal did not take effect");
        if (api->remove && !api->insert(self.handle, key, written))
            wrong_answer(&self, rank, "an insert failed");
    }
    client_detach(&self);
}
