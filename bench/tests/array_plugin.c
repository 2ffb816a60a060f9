/* A sorted array under a mutex: the smallest correct plugin, unless CRAB_TEST_FAULT names a fault
 * for crab-bench to catch. CRAB_TEST_NAME renames it. */
#include "../plugin.h"

#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <time.h>

typedef struct entry {
    char key[16]; /* padded with NULs, so that memcmp orders both kinds */
    uint64_t value;
} entry;

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static entry *entries;
static size_t count;
static const char *fault = "";
static char name[64] = "array";

__attribute__((constructor)) static void read_environment(void)
{
    const char *chosen = getenv("CRAB_TEST_FAULT");
    fault = chosen ? chosen : fault;
    if ((chosen = getenv("CRAB_TEST_NAME")))
        snprintf(name, sizeof name, "%s", chosen);
}

static bool has(const char *kind)
{
    return strcmp(fault, kind) == 0;
}

static void sleep_ms(long ms)
{
    nanosleep(&(struct timespec){.tv_nsec = ms * 1000000}, NULL);
}

static entry entry_for(crab_key key, uint64_t value)
{
    entry made = {.value = value};
    if (!crab_bench_is_number(key))
        memcpy(made.key, key.data, key.size);
    for (int i = 0; crab_bench_is_number(key) && i < 8; i++)
        made.key[i] = (char)(key.u64 >> (56 - 8 * i));
    return made;
}

/* Takes the mutex. Sets *at to the first entry at or above the key; returns whether it is equal. */
static bool lock_and_find(crab_key key, size_t *at)
{
    entry wanted = entry_for(key, 0);
    pthread_mutex_lock(&mutex);
    *at = 0;
    for (size_t end = count; *at < end;) {
        size_t middle = (*at + end) / 2;
        if (memcmp(entries[middle].key, wanted.key, sizeof wanted.key) < 0)
            *at = middle + 1;
        else
            end = middle;
    }
    return *at < count && memcmp(entries[*at].key, wanted.key, sizeof wanted.key) == 0;
}

static bool unlock_with(bool result)
{
    pthread_mutex_unlock(&mutex);
    return result;
}

static void *create(const crab_bench_keys *keys)
{
    if (keys->longest > sizeof entries->key)
        return NULL;
    return entries = calloc(keys->count, sizeof *entries);
}

static bool get(void *handle, crab_key key, uint64_t *value)
{
    (void)handle;
    size_t at;
    if (has("get-dawdles"))
        sleep_ms(1);
    bool found = lock_and_find(key, &at) && !(has("get-misses") && at == 7);
    if (found)
        *value = entries[has("get-mistakes") && at == 7 ? 8 : at].value;
    return unlock_with(found);
}

static bool insert(void *handle, crab_key key, uint64_t value)
{
    (void)handle;
    size_t at;
    if (lock_and_find(key, &at))
        return unlock_with(false);
    if (has("insert-stalls") && key.u64 == 7)
        sleep_ms(20);
    if (has("insert-forgets") && key.u64 == 7)
        return unlock_with(true);
    memmove(&entries[at + 1], &entries[at], (count++ - at) * sizeof *entries);
    entries[at] = entry_for(key, value);
    return unlock_with(true);
}

static bool update(void *handle, crab_key key, uint64_t value)
{
    (void)handle;
    size_t at;
    if (has("update-crashes"))
        raise(SIGKILL);
    bool found = lock_and_find(key, &at);
    if (found && !has("update-forgets"))
        entries[at].value = value;
    return unlock_with(found);
}

static bool remove_key(void *handle, crab_key key)
{
    (void)handle;
    size_t at;
    bool found = lock_and_find(key, &at);
    if (found && !has("remove-forgets"))
        memmove(&entries[at], &entries[at + 1], (--count - at) * sizeof *entries);
    return unlock_with(found);
}

static size_t scan(void *handle, crab_key from, uint64_t *values, size_t limit)
{
    (void)handle;
    size_t at, n = 0;
    lock_and_find(from, &at);
    for (; at < count && n < limit && !(has("scan-stops") && n == 50); at++)
        if (!(has("scan-skips") && at == 7))
            values[n++] = entries[has("scan-repeats") && at == 7 ? 6 : at].value;
    unlock_with(true);
    return n;
}

static bool pop_first(void *handle, uint64_t *value)
{
    (void)handle;
    pthread_mutex_lock(&mutex);
    if (count == 0)
        return unlock_with(false);
    size_t at = has("pop-takes-last") ? count - 1 : 0;
    *value = entries[at].value;
    if (!has("pop-forgets"))
        memmove(&entries[at], &entries[at + 1], (--count - at) * sizeof *entries);
    return unlock_with(true);
}

static bool modify(void *handle, crab_key key, crab_bench_callback callback, void *context)
{
    (void)handle;
    size_t at;
    bool found = lock_and_find(key, &at) && !has("modify-misses");
    uint64_t value = found ? callback(context, entries[at].value) : 0;
    if (found && !has("modify-forgets"))
        entries[at].value = value + has("modify-overshoots");
    return unlock_with(found);
}

static bool visit(void *handle, crab_key from, crab_bench_callback callback, void *context)
{
    (void)handle;
    size_t at;
    lock_and_find(from, &at);
    if (at < count)
        callback(context, has("visit-mistakes") ? UINT64_MAX : entries[at].value);
    return unlock_with(at < count);
}

static bool transfer(void *handle, crab_key from, crab_key to, const uint64_t *expected)
{
    (void)handle;
    size_t payer, payee; /* no entry moves while transfers run */
    if (!unlock_with(lock_and_find(from, &payer)))
        return false;
    if (!lock_and_find(to, &payee))
        return unlock_with(false);
    if (expected && !has("transfer-trusts") &&
        (entries[payer].value != expected[0] || entries[payee].value != expected[1]))
        return unlock_with(false);
    if (!has("transfer-forgets")) {
        entries[payer].value--;
        entries[payee].value += !has("transfer-loses");
    }
    return unlock_with(true);
}

static const char *verify(void *handle)
{
    (void)handle;
    return has("corrupt") ? "it says so itself" : NULL;
}

const crab_bench_index crab_bench_plugin = {
    .version = CRAB_BENCH_VERSION + VERSION_OFFSET,
    .name = name,
    .description = name,
    .create = create,
    .get = get,
    .insert = insert,
    .update = update,
    .remove = remove_key,
    .scan = scan,
    .verify = verify,
    .pop_first = pop_first,
    .modify = modify,
    .visit = visit,
    .transfer = transfer,
};
