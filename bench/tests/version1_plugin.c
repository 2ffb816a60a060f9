/* A plugin as it was built for version 1 of the interface, whose layout is frozen here. What
 * follows its description in memory is not NULL, and must not be taken for the later fields. It
 * holds the keys of sequential:N. */
#include <crabtree.h>
#include <stdatomic.h>
#include <stdlib.h>

typedef struct keys_v1 {
    crab_key_kind kind;
    size_t count, longest;
} keys_v1;

typedef void (*unused_call)(void);

typedef struct index_v1 {
    unsigned version;
    const char *name, *description;
    void *(*create)(const keys_v1 *keys);
    unused_call attach, detach;
    bool (*get)(void *handle, crab_key key, uint64_t *value);
    bool (*insert)(void *handle, crab_key key, uint64_t value);
    bool (*update)(void *handle, crab_key key, uint64_t value);
    unused_call remove, scan, get_many, bulk_load, verify, tally;
} index_v1;

typedef _Atomic uint64_t slot; /* one more than the value; 0 if the key is absent */

static void *create(const keys_v1 *keys)
{
    return keys->kind == CRAB_KEY_U64 ? calloc(keys->count + 1, sizeof(slot)) : NULL;
}

static bool get(void *slots, crab_key key, uint64_t *value)
{
    *value = atomic_load((slot *)slots + key.u64) - 1;
    return *value != UINT64_MAX;
}

static bool store(void *slots, crab_key key, uint64_t value)
{
    atomic_store((slot *)slots + key.u64, value + 1);
    return true;
}

CRAB_API const struct {
    index_v1 index;
    unused_call beyond[3];
} crab_bench_plugin = {
    {1, "version1", "a slot for each key", create, .get = get, .insert = store, .update = store},
    {abort, abort, abort}};
