/* How crab-bench drives an index. A plugin is a shared object that defines crab_bench_plugin.
 *
 * The index must copy its keys and store a 64-bit value with each. It lives in a process of its
 * own, which exits when the measurement ends, so nothing destroys it. malloc is jemalloc's, on huge
 * pages. Only the key type comes from crabtree.h: a plugin does not link the library. */
#ifndef CRAB_BENCH_PLUGIN_H
#define CRAB_BENCH_PLUGIN_H

#include <crabtree.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Fields are only ever appended, and a plugin that was built for an earlier version still loads. */
#define CRAB_BENCH_VERSION 3

typedef struct crab_bench_keys {
    crab_key_kind kind; /* CRAB_KEY_U64: use key.u64. CRAB_KEY_BYTES: use key.data and key.size */
    size_t count;       /* the most keys that the index will hold */
    size_t longest;     /* in bytes; a byte key is never empty and holds no NUL */
    /* Since version 2. The order of byte keys, which is memcmp's, for an index that is measured
     * with a comparator. It ignores its context. NULL for numbers. */
    int (*compare)(void *context, crab_key a, crab_key b);
} crab_bench_keys;

typedef struct crab_bench_tally {
    uint64_t shared_writes, slots_walked;
} crab_bench_tally;

typedef uint64_t (*crab_bench_callback)(void *context, uint64_t value);

/* The calls that take a handle come from many threads at once. Those marked optional may be NULL,
 * and the workloads that need them are skipped. */
typedef struct crab_bench_index {
    unsigned version;        /* CRAB_BENCH_VERSION */
    const char *name;        /* for --index and the reports */
    const char *description; /* what it is, and its version */

    /* An empty index, or NULL if it cannot hold such keys. */
    void *(*create)(const crab_bench_keys *keys);
    /* Optional. A thread gets its handle before it is timed, and gives it back before it sleeps or
     * exits. Without attach, the handle is the index. */
    void *(*attach)(void *index);
    void (*detach)(void *handle);

    /* Returns whether the key was found. */
    bool (*get)(void *handle, crab_key key, uint64_t *value);
    /* These return false on failure. insert is given only absent keys, the others present ones. */
    bool (*insert)(void *handle, crab_key key, uint64_t value);
    bool (*update)(void *handle, crab_key key, uint64_t value);
    bool (*remove)(void *handle, crab_key key); /* optional */
    /* Optional. Copies the values of the first `limit` keys at or above `from`, in key order, and
     * returns how many there were. */
    size_t (*scan)(void *handle, crab_key from, uint64_t *values, size_t limit);

    /* Optional. Looks up n keys, and returns whether it found them all. */
    bool (*get_many)(void *handle, const crab_key *keys, size_t n, uint64_t *values);
    /* Optional. Fills the empty index from ascending keys. */
    bool (*bulk_load)(void *handle, const crab_key *keys, const uint64_t *values, size_t n);
    /* Optional. The index's own check, with no other thread running: NULL, or what is wrong. */
    const char *(*verify)(void *handle);
    /* Only for an instrumented build, which is counted and not timed: this thread's totals. */
    crab_bench_tally (*tally)(void *handle);

    /* Since version 2; all optional. */

    /* Atomically removes the lowest key and gives its value. Returns false if there is none. */
    bool (*pop_first)(void *handle, uint64_t *value);
    /* Atomically replaces a present key's value with what the callback, called once, makes of it.
     * Returns false on failure. */
    bool (*modify)(void *handle, crab_key key, crab_bench_callback callback, void *context);
    /* Starts a scan at `from`, shows the callback the first value from inside that scan, and stops.
     * Returns whether there was one. What the callback returns is ignored. */
    bool (*visit)(void *handle, crab_key from, crab_bench_callback callback, void *context);

    /* Since version 3; optional. Atomically takes 1 from the value of one present key and adds 1 to
     * that of another. Unless `expected` is NULL, it does so only if they have those two values.
     * Returns whether it did. */
    bool (*transfer)(void *handle, crab_key from, crab_key to, const uint64_t *expected);
} crab_bench_index;

CRAB_API extern const crab_bench_index crab_bench_plugin;

static inline bool crab_bench_is_number(crab_key key)
{
    return key.size == CRAB_NUMBER_TAG(CRAB_KEY_U64);
}

#ifdef __cplusplus
}
#endif
#endif
