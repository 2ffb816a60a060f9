/* A bounded cache whose entries expire. One tree has the entries, under a memory_limit, and a
 * second has their keys by time of expiry. Draining that one says what to remove, both when time
 * passes and when the cache is full. */
#include <crabtree.h>

#include <stdlib.h>

enum { LIMIT = 1 << 20, LIFETIME = 200000, REQUESTS = 150000, EVICTED_AT_ONCE = 16 };

typedef struct cache {
    crab_tree *entries;   /* key -> value */
    crab_tree *by_expiry; /* time -> key, with duplicates */
    size_t to_remove;     /* by the drain that is running */
} cache;

static crab_status check(crab_status status)
{
    if (status < 0) {
        fprintf(stderr, "cache: %s\n", crab_status_text(status));
        exit(1);
    }
    return status;
}

static cache cache_create(void)
{
    cache c = {0};
    crab_options options = CRAB_OPTIONS_INIT;
    options.key_kind = CRAB_KEY_U64;
    options.memory_limit = LIMIT;
    check(crab_create(&options, &c.entries));
    options.memory_limit = 0; /* it has a pair for each entry, and so is bounded too */
    options.flags = CRAB_DUPLICATES;
    check(crab_create(&options, &c.by_expiry));
    return c;
}

/* A visitor of by_expiry may call entries, so long as no callback of entries calls by_expiry. */
static bool remove_entry(void *context, crab_key time, crab_value key)
{
    cache *c = context;
    (void)time;
    if (c->to_remove == 0)
        return false;
    c->to_remove--;
    check(crab_remove(c->entries, crab_u64(key), NULL));
    return true;
}

/* Removes up to `most` entries, oldest first, of those that expire by this time. */
static size_t cache_expire(cache *c, uint64_t time, size_t most)
{
    size_t removed = 0;
    c->to_remove = most;
    check(crab_drain(c->by_expiry, crab_at_most(crab_u64(time)), remove_entry, c, &removed));
    return removed;
}

/* Returns how many entries had to go to make room. */
static size_t cache_add(cache *c, uint64_t key, crab_value value, uint64_t now)
{
    size_t evicted = 0;
    crab_status status;
    while ((status = crab_insert(c->entries, crab_u64(key), value)) == CRAB_NO_MEMORY &&
           crab_size(c->by_expiry) > 0)
        evicted += cache_expire(c, UINT64_MAX, EVICTED_AT_ONCE);
    if (check(status) == CRAB_OK)
        check(crab_insert(c->by_expiry, crab_u64(now + LIFETIME), key));
    return evicted;
}

static crab_stats stats_of(crab_tree *tree)
{
    crab_stats stats = CRAB_STATS_INIT;
    check(crab_get_stats(tree, &stats));
    return stats;
}

static const char *yes_if(bool condition)
{
    return condition ? "yes" : "no";
}

int main(void)
{
    cache c = cache_create();
    size_t evicted = 0;
    for (uint64_t now = 0; now < REQUESTS; now++)
        evicted += cache_add(&c, now * 0x9E3779B97F4A7C15U, now, now);
    crab_stats full = stats_of(c.entries);
    printf("full, and within its limit: %s\n", yes_if(evicted > 0 && full.bytes <= LIMIT));

    /* Requests stop, and all but the last few entries expire. */
    cache_expire(&c, REQUESTS + LIFETIME - 5001, SIZE_MAX);
    check(crab_compact(c.entries, crab_all()));
    printf("entries after a quiet spell: %zu\n", crab_size(c.entries));
    printf("resident memory has fallen by four fifths: %s\n",
           yes_if(stats_of(c.entries).reserved_bytes < full.reserved_bytes / 5));
    crab_destroy(c.entries);
    crab_destroy(c.by_expiry);
    return 0;
}
