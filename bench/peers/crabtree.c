/* This tree. Linked into crab-bench, and built again as a plugin for each variant of the library,
 * which defines INDEX_NAME and INDEX_DESCRIPTION. */
#include "../plugin.h"

#ifndef INDEX_NAME
#define INDEX_NAME "crabtree"
#define INDEX_DESCRIPTION "crabtree " CRAB_VERSION
#endif

static void *create(const crab_bench_keys *keys)
{
    crab_options options = CRAB_OPTIONS_INIT;
    options.key_kind = keys->kind;
    crab_tree *tree;
    return crab_create(&options, &tree) == CRAB_OK ? tree : NULL;
}

static bool get(void *tree, crab_key key, uint64_t *value)
{
    return crab_get(tree, key, value) == CRAB_OK;
}

static bool insert(void *tree, crab_key key, uint64_t value)
{
    return crab_insert(tree, key, value) == CRAB_OK;
}

static bool update(void *tree, crab_key key, uint64_t value)
{
    return crab_put(tree, key, value, NULL) == CRAB_REPLACED;
}

static bool remove_key(void *tree, crab_key key)
{
    return crab_remove(tree, key, NULL) == CRAB_OK;
}

static size_t scan(void *tree, crab_key from, uint64_t *values, size_t limit)
{
    size_t count = 0;
    crab_scan_values(tree, crab_at_least(from), CRAB_ASCENDING, values, limit, &count);
    return count;
}

static bool get_many(void *tree, const crab_key *keys, size_t n, uint64_t *values)
{
    bool found[256];
    for (size_t at = 0; at < n; at += sizeof found) {
        size_t some = n - at < sizeof found ? n - at : sizeof found;
        if (crab_get_many(tree, keys + at, some, values + at, found) != CRAB_OK ||
            memchr(found, false, some))
            return false;
    }
    return true;
}

static bool bulk_load(void *tree, const crab_key *keys, const uint64_t *values, size_t n)
{
    return crab_load(tree, keys, values, n) == CRAB_OK;
}

static const char *verify(void *tree)
{
    static char why[256];
    return crab_verify(tree, why, sizeof why) == CRAB_OK ? NULL : why;
}

static bool pop_first(void *tree, uint64_t *value)
{
    crab_entry entry = {.buffer = NULL};
    bool found = crab_pop_first(tree, crab_all(), &entry) == CRAB_OK;
    *value = entry.value;
    return found;
}

typedef struct call {
    crab_bench_callback callback;
    void *context;
    bool made;
} call;

static crab_action call_and_store(void *context, bool found, crab_value *value)
{
    call *pending = context;
    if (!found)
        return CRAB_KEEP;
    *value = pending->callback(pending->context, *value);
    pending->made = true;
    return CRAB_STORE;
}

static bool modify(void *tree, crab_key key, crab_bench_callback callback, void *context)
{
    call pending = {callback, context, false};
    return crab_update(tree, key, call_and_store, &pending) == CRAB_OK && pending.made;
}

static bool call_and_stop(void *context, crab_key key, crab_value value)
{
    (void)key;
    call *pending = context;
    pending->callback(pending->context, value);
    pending->made = true;
    return false;
}

static bool visit(void *tree, crab_key from, crab_bench_callback callback, void *context)
{
    call pending = {callback, context, false};
    crab_scan(tree, crab_at_least(from), CRAB_ASCENDING, call_and_stop, &pending);
    return pending.made;
}

static crab_status move_one(void *tree, crab_key from, crab_key to, const uint64_t *expected)
{
    crab_step steps[] = {{.kind = CRAB_STEP_EXPECT, .key = from, .value = expected[0]},
                         {.kind = CRAB_STEP_EXPECT, .key = to, .value = expected[1]},
                         {.kind = CRAB_STEP_PUT, .key = from, .value = expected[0] - 1},
                         {.kind = CRAB_STEP_PUT, .key = to, .value = expected[1] + 1}};
    return crab_apply(tree, steps, sizeof steps / sizeof *steps);
}

static bool transfer(void *tree, crab_key from, crab_key to, const uint64_t *expected)
{
    if (expected)
        return move_one(tree, from, to, expected) == CRAB_OK;
    crab_status status = CRAB_MISMATCH;
    uint64_t seen[2];
    while (status == CRAB_MISMATCH && get(tree, from, &seen[0]) && get(tree, to, &seen[1]))
        status = move_one(tree, from, to, seen);
    return status == CRAB_OK;
}

#ifdef CRAB_HOOKS_HEADER
#include "counting_hooks.h"

_Thread_local crab_bench_tally thread_tally;

static crab_bench_tally tally(void *tree)
{
    (void)tree;
    return thread_tally;
}
#endif

const crab_bench_index crab_bench_plugin = {
    .version = CRAB_BENCH_VERSION,
    .name = INDEX_NAME,
    .description = INDEX_DESCRIPTION,
    .create = create,
    .get = get,
    .insert = insert,
    .update = update,
    .remove = remove_key,
    .scan = scan,
    .get_many = get_many,
    .bulk_load = bulk_load,
    .verify = verify,
#ifdef CRAB_HOOKS_HEADER
    .tally = tally,
#endif
    .pop_first = pop_first,
    .modify = modify,
    .visit = visit,
    .transfer = transfer,
};
