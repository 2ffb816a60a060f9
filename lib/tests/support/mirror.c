/* A mirror's life cycle, and the calls that change the tree. */
#include "mirror.h"

#include <stdlib.h>

static mirror *start(mirror *m, const crab_options *options)
{
    m->model.options = *options;
    m->tree = new_tree(options);
    return m;
}

mirror *mirror_open_bare(crab_options options)
{
    return start(must_allocate(sizeof(mirror)), &options);
}

mirror *mirror_open(crab_options options)
{
    mirror *m = must_allocate(sizeof *m);
    ledger_watch_memory(&m->ledger, &options);
    ledger_watch_values(&m->ledger, &options);
    return start(m, &options);
}

void mirror_require_balance(const mirror *m)
{
    REQUIRE_EQ(crab_size(m->tree), m->model.size);
    if (m->model.options.retain && !m->snapshots)
        REQUIRE_EQ(m->ledger.references, m->model.references);
}

void mirror_audit(mirror *m)
{
    REQUIRE_SOUND(m->tree);
    mirror_scan(m, crab_all(), CRAB_ASCENDING, UNLIMITED);
    mirror_require_balance(m);
    crab_stats stats = stats_of(m->tree);
    REQUIRE_EQ(stats.entries, m->model.size);
    if (m->model.options.allocate)
        REQUIRE_EQ(stats.bytes, m->ledger.bytes);
}

void mirror_close(mirror *m)
{
    mirror_audit(m);
    crab_destroy(m->tree);
    REQUIRE_EQ(m->ledger.bytes, 0);
    REQUIRE_EQ(m->ledger.references, 0);
    model_free(&m->model);
    free(m);
}

void mirror_release(mirror *m, crab_value value)
{
    if (m->model.options.release)
        m->model.options.release(m->model.options.context, value);
}

static bool has_duplicates(const mirror *m)
{
    return m->model.options.flags & CRAB_DUPLICATES;
}

bool mirror_ran_out(const mirror *m, crab_status status, const ledger *before)
{
    if (status != CRAB_NO_MEMORY)
        return false;
    REQUIRE(m->ledger.refusals > before->refusals || m->model.options.memory_limit);
    if (!m->snapshots && m->model.options.memory_limit) /* it may have packed leaves */
        REQUIRE(m->ledger.bytes <= before->bytes);
    else if (!m->snapshots)
        REQUIRE_EQ(m->ledger.bytes, before->bytes);
    mirror_require_balance(m);
    return true;
}

static crab_value *sometimes(mirror *m, crab_value *out)
{
    *out = UNTOUCHED;
    return ++m->calls % 3 ? out : NULL;
}

/* Requires that out, if it was passed, holds the value at this position if set, or else nothing. */
static void take_out_value(mirror *m, const crab_value *out, bool set, size_t at)
{
    if (!out)
        return;
    REQUIRE_EQ(*out, set ? m->model.entries[at].value : UNTOUCHED);
    if (set)
        mirror_release(m, *out);
}

static void store(mirror *m, bool found, size_t at, crab_key key, crab_value value)
{
    if (found)
        model_replace(&m->model, at, value);
    else
        model_insert(&m->model, at, key, value);
}

static void finish_removal(mirror *m, stretch gone, size_t requests_before)
{
    model_erase(&m->model, gone);
    if (!m->snapshots)
        REQUIRE_EQ(m->ledger.requests, requests_before);
    mirror_require_balance(m);
}

crab_status mirror_insert(mirror *m, crab_key key, crab_value value)
{
    size_t at;
    ledger before = m->ledger;
    bool found = model_find_slot(&m->model, key, value, &at);
    crab_status status = crab_insert(m->tree, key, value);
    if (!found && mirror_ran_out(m, status, &before))
        return status;
    REQUIRE_STATUS(status, found ? CRAB_EXISTS : CRAB_OK);
    if (!found)
        model_insert(&m->model, at, key, value);
    mirror_require_balance(m);
    return status;
}

crab_status mirror_put(mirror *m, crab_key key, crab_value value)
{
    size_t at;
    ledger before = m->ledger;
    crab_value old, *out = sometimes(m, &old);
    bool found = model_find_key(&m->model, key, &at);
    crab_status status = crab_put(m->tree, key, value, out);
    if (has_duplicates(m)) {
        REQUIRE_STATUS(status, CRAB_INVALID);
    } else if (found || !mirror_ran_out(m, status, &before)) {
        REQUIRE_STATUS(status, found ? CRAB_REPLACED : CRAB_OK);
        take_out_value(m, out, found, at);
        store(m, found, at, key, value);
    }
    mirror_require_balance(m);
    return status;
}

typedef struct update_script {
    crab_action action;
    crab_value value, seen;
    bool found;
    unsigned runs;
} update_script;

static crab_action follow_script(void *context, bool found, crab_value *value)
{
    update_script *script = context;
    script->runs++;
    script->found = found;
    script->seen = *value;
    *value = script->value; /* whatever the action: only CRAB_STORE may let it count */
    return script->action;
}

crab_status mirror_update(mirror *m, crab_key key, crab_action action, crab_value value)
{
    size_t at;
    ledger before = m->ledger;
    update_script script = {.action = action, .value = value};
    bool found = model_find_key(&m->model, key, &at);
    crab_status status = crab_update(m->tree, key, follow_script, &script);
    REQUIRE_EQ(script.runs, status == CRAB_OK);
    if (has_duplicates(m)) {
        REQUIRE_STATUS(status, CRAB_INVALID);
    } else if (found || !mirror_ran_out(m, status, &before)) {
        REQUIRE_OK(status);
        REQUIRE_EQ(script.found, found);
        REQUIRE_EQ(script.seen, found ? m->model.entries[at].value : 0);
        if (action == CRAB_STORE)
            store(m, found, at, key, value);
        else if (action == CRAB_REMOVE && found)
            finish_removal(m, (stretch){at, at + 1}, before.requests);
    }
    mirror_require_balance(m);
    return status;
}

void mirror_compare_swap(mirror *m, crab_key key, crab_value expected, crab_value desired)
{
    size_t at;
    crab_value seen, *out = sometimes(m, &seen);
    crab_status want = CRAB_NOT_FOUND;
    if (has_duplicates(m))
        want = CRAB_INVALID;
    if (model_find_key(&m->model, key, &at) && !has_duplicates(m))
        want = m->model.entries[at].value == expected ? CRAB_OK : CRAB_MISMATCH;
    REQUIRE_STATUS(crab_compare_swap(m->tree, key, expected, desired, out), want);
    take_out_value(m, out, want == CRAB_MISMATCH, at);
    if (want == CRAB_OK)
        model_replace(&m->model, at, desired);
    mirror_require_balance(m);
}

void mirror_remove(mirror *m, crab_key key)
{
    size_t at, requests = m->ledger.requests;
    crab_value old, *out = sometimes(m, &old);
    bool found = model_find_key(&m->model, key, &at);
    REQUIRE_STATUS(crab_remove(m->tree, key, out), found ? CRAB_OK : CRAB_NOT_FOUND);
    take_out_value(m, out, found, at);
    finish_removal(m, (stretch){at, at + found}, requests);
}

void mirror_remove_pair(mirror *m, crab_key key, crab_value value)
{
    size_t at, requests = m->ledger.requests;
    bool found = model_find_slot(&m->model, key, value, &at) && m->model.entries[at].value == value;
    REQUIRE_STATUS(crab_remove_pair(m->tree, key, value), found ? CRAB_OK : CRAB_NOT_FOUND);
    finish_removal(m, (stretch){at, at + found}, requests);
}

void mirror_remove_range(mirror *m, crab_range range)
{
    size_t removed = UNLIMITED, requests = m->ledger.requests;
    bool counted = ++m->calls % 3;
    stretch gone = model_range(&m->model, range);
    REQUIRE_OK(crab_remove_range(m->tree, range, counted ? &removed : NULL));
    if (counted)
        REQUIRE_EQ(removed, gone.end - gone.begin);
    finish_removal(m, gone, requests);
}

void mirror_pop(mirror *m, crab_range range, crab_direction direction)
{
    static char buffer[CRAB_MAX_KEY_SIZE];
    size_t requests = m->ledger.requests;
    crab_entry entry = {.buffer = buffer, .capacity = sizeof buffer};
    stretch gone = model_range(&m->model, range);
    crab_status status = direction == CRAB_ASCENDING ? crab_pop_first(m->tree, range, &entry)
                                                     : crab_pop_last(m->tree, range, &entry);
    REQUIRE_STATUS(status, gone.begin < gone.end ? CRAB_OK : CRAB_NOT_FOUND);
    if (status == CRAB_OK) {
        size_t at = direction == CRAB_ASCENDING ? gone.begin : gone.end - 1;
        mirror_require_entry(m, at, entry.key, entry.value);
        mirror_release(m, entry.value);
        gone = (stretch){at, at + 1};
    }
    finish_removal(m, gone, requests);
}

void mirror_fill(mirror *m, size_t count, size_t step)
{
    size_t *numbers = sequence(count, IN_RANDOM_ORDER);
    for (size_t i = 0; i < count; i++) {
        size_t number = numbers[i] * step;
        REQUIRE_OK(mirror_insert(m, KEY(m->model.options.key_kind, number), number));
    }
    free(numbers);
}
