/* A mirror's loads, drains and compactions. */
#include "mirror.h"

#include <stdlib.h>

typedef struct feed {
    const crab_key *keys;
    const crab_value *values;
    size_t size;
    crab_status end;
    size_t given;
    void *lent; /* freed at the next call, so that a late look at it shows */
    bool has_bytes;
} feed;

static bool strictly_ascending(const mirror *m, const feed *f)
{
    const crab_key *keys = f->keys;
    const crab_value *values = f->values;
    bool has_duplicates = m->model.options.flags & CRAB_DUPLICATES;
    for (size_t i = 1; i < f->size; i++) {
        int side = model_compare(&m->model, keys[i - 1], keys[i]);
        if (side > 0 || (side == 0 && (!has_duplicates || values[i - 1] >= values[i])))
            return false;
    }
    return true;
}

static crab_status follow_load(mirror *m, const feed *f, crab_status status, const ledger *before)
{
    crab_status want = f->end == CRAB_NOT_FOUND ? CRAB_OK : f->end;
    if (m->model.size > 0 || !strictly_ascending(m, f))
        want = CRAB_INVALID;
    if (want == CRAB_OK && mirror_ran_out(m, status, before))
        return status;
    REQUIRE_STATUS(status, want);
    REQUIRE(status == CRAB_OK || m->snapshots || m->ledger.bytes == before->bytes);
    for (size_t i = 0; status == CRAB_OK && i < f->size; i++)
        model_insert(&m->model, i, f->keys[i], f->values[i]);
    mirror_require_balance(m);
    return status;
}

crab_status mirror_load(mirror *m, const crab_key *keys, const crab_value *values, size_t n)
{
    ledger before = m->ledger;
    feed f = {.keys = keys, .values = values, .size = n, .end = CRAB_NOT_FOUND};
    return follow_load(m, &f, crab_load(m->tree, keys, values, n), &before);
}

static crab_status lend_next(void *context, crab_key *key, crab_value *value)
{
    feed *f = context;
    free(f->lent);
    f->lent = NULL;
    REQUIRE(f->given <= f->size); /* it is not asked again after its end */
    if (f->given++ == f->size)
        return f->end;
    *key = f->keys[f->given - 1];
    *value = f->values[f->given - 1];
    if (f->has_bytes && key->size > 0)
        key->data = f->lent = memcpy(must_allocate(key->size), key->data, key->size);
    return CRAB_OK;
}

crab_status mirror_load_from(mirror *m, const crab_key *keys, const crab_value *values, size_t n,
                             crab_status end)
{
    ledger before = m->ledger;
    feed f = {keys, values, n, end, .has_bytes = m->model.options.key_kind == CRAB_KEY_BYTES};
    crab_status status = crab_load_from(m->tree, lend_next, &f);
    free(f.lent);
    REQUIRE(m->model.size == 0 || f.given == 0);
    return follow_load(m, &f, status, &before);
}

typedef struct drain_script {
    const mirror *m;
    stretch left;
    size_t limit, refusals;
} drain_script;

static bool take_next(void *context, crab_key key, crab_value value)
{
    drain_script *script = context;
    REQUIRE(script->left.begin < script->left.end && script->refusals == 0);
    mirror_require_entry(script->m, script->left.begin, key, value);
    if (script->limit-- == 0)
        return script->refusals++;
    script->left.begin++;
    return true;
}

void mirror_drain(mirror *m, crab_range range, size_t limit)
{
    size_t removed = UNLIMITED, requests = m->ledger.requests;
    stretch all = model_range(&m->model, range);
    drain_script script = {m, all, limit, 0};
    REQUIRE_OK(crab_drain(m->tree, range, take_next, &script, &removed));
    REQUIRE_EQ(removed, limit < all.end - all.begin ? limit : all.end - all.begin);
    REQUIRE_EQ(script.left.begin, all.begin + removed);
    REQUIRE(m->snapshots || m->ledger.requests == requests);
    model_erase(&m->model, (stretch){all.begin, all.begin + removed});
    mirror_require_balance(m);
}

void mirror_compact(mirror *m, crab_range range)
{
    size_t leaves = stats_of(m->tree).leaves;
    REQUIRE_OK(crab_compact(m->tree, range));
    REQUIRE(stats_of(m->tree).leaves <= leaves);
    mirror_audit(m);
}
