#include "upkeep.h"

#include "../keys/catalog.h"
#include "../random.h"
#include "specimen.h"

/* A key set in ascending order, as arrays and as a source. */
typedef struct entries {
    crab_key *keys;
    crab_value *values;
    size_t count, next;
} entries;

/* Fills or empties the tree. */
typedef crab_status way(crab_tree *tree, entries *all);

static crab_status by_load(crab_tree *tree, entries *all)
{
    return crab_load(tree, all->keys, all->values, all->count);
}

static crab_status next_entry(void *given, crab_key *key, crab_value *value)
{
    entries *all = given;
    if (all->next == all->count)
        return CRAB_NOT_FOUND;
    *key = all->keys[all->next];
    *value = all->values[all->next++];
    return CRAB_OK;
}

static crab_status by_load_from(crab_tree *tree, entries *all)
{
    all->next = 0;
    return crab_load_from(tree, next_entry, all);
}

static crab_status by_inserts(crab_tree *tree, entries *all)
{
    crab_status status = CRAB_OK;
    for (size_t i = 0; i < all->count && status == CRAB_OK; i++)
        status = crab_insert(tree, all->keys[i], all->values[i]);
    return status;
}

static crab_status by_batches(crab_tree *tree, entries *all)
{
    static crab_step steps[CRAB_MAX_STEPS];
    crab_status status = CRAB_OK;
    for (size_t done = 0, n; done < all->count && status == CRAB_OK; done += n) {
        n = min_size(all->count - done, CRAB_MAX_STEPS);
        for (size_t i = 0; i < n; i++)
            steps[i] = (crab_step){.kind = CRAB_STEP_INSERT,
                                   .key = all->keys[done + i],
                                   .value = all->values[done + i]};
        status = crab_apply(tree, steps, n);
    }
    return status;
}

static crab_status by_remove_range(crab_tree *tree, entries *all)
{
    (void)all;
    return crab_remove_range(tree, crab_all(), NULL);
}

static bool count_entry(void *given, crab_key key, crab_value value)
{
    (void)key, (void)value;
    entries *all = given;
    return ++all->next <= all->count;
}

static crab_status by_drain(crab_tree *tree, entries *all)
{
    all->next = 0;
    return crab_drain(tree, crab_all(), count_entry, all, NULL);
}

/* Entries a nanosecond. A way that empties gets a tree that was filled in random order. */
static double rate_of(const context *run, const keyset *set, entries *all, way *how, bool empties)
{
    specimen subject = empties ? specimen_load(run, set) : specimen_empty(set);
    uint64_t start = now_ns();
    crab_status status = how(subject.tree, all);
    double rate = (double)all->count / (double)(now_ns() - start);
    specimen_require(&subject,
                     status == CRAB_OK && crab_size(subject.tree) == (empties ? 0 : all->count),
                     "a tree was not filled or emptied");
    crab_destroy(subject.tree);
    return rate;
}

/* How many times as long the first way takes as the second. They take turns. */
static double slowdown(const context *run, const char *keys, way *first, way *second, bool empties)
{
    keyset set = keyset_open(keys, run->chosen.seed);
    size_t count = set.shape.count;
    entries all = {map_array(count, sizeof *all.keys), map_array(count, sizeof *all.values), count,
                   0};
    for (size_t i = 0; i < count; i++) {
        all.keys[i] = keyset_key(&set, i);
        all.values[i] = i;
    }
    cell firsts = {0}, seconds = {0};
    for (unsigned round = 0; round < run->chosen.rounds; round++) {
        cell_add_round(&firsts, rate_of(run, &set, &all, first, empties));
        cell_add_round(&seconds, rate_of(run, &set, &all, second, empties));
    }
    unmap_array(all.values, count, sizeof *all.values);
    unmap_array(all.keys, count, sizeof *all.keys);
    keyset_close(&set);
    return speedup(&seconds, &firsts);
}

void target_load_from(context *run, const char *keys)
{
    results_add_figure(run->all, slowdown(run, keys, by_load_from, by_load, false), AT_MOST, 1,
                       "%s, time of crab_load_from: against crab_load", keys);
}

void target_drain(context *run, const char *keys)
{
    results_add_figure(run->all, slowdown(run, keys, by_drain, by_remove_range, true), AT_MOST, 2,
                       "%s, time of crab_drain: against crab_remove_range", keys);
}

void target_sorted_batches(context *run, const char *keys)
{
    results_add_figure(run->all, slowdown(run, keys, by_batches, by_inserts, false), AT_MOST, 1,
                       "%s, time of ascending batches: against crab_insert", keys);
}

static crab_status next_of_cursor(void *cursor, crab_key *key, crab_value *value)
{
    return crab_cursor_next(cursor, key, value);
}

static double reserved_by(crab_tree *tree)
{
    crab_stats stats = CRAB_STATS_INIT;
    crab_get_stats(tree, &stats);
    return (double)stats.reserved_bytes;
}

static double reserved_by_a_copy(const specimen *subject)
{
    crab_tree *copy = specimen_empty(subject->keys).tree;
    crab_cursor *cursor = NULL;
    bool copied = crab_cursor_open(subject->tree, crab_all(), CRAB_ASCENDING, &cursor) == CRAB_OK &&
                  crab_load_from(copy, next_of_cursor, cursor) == CRAB_OK;
    specimen_require(subject, copied && crab_size(copy) == crab_size(subject->tree),
                     "a compacted tree could not be copied");
    double reserved = reserved_by(copy);
    crab_cursor_close(cursor);
    crab_destroy(copy);
    return reserved;
}

void target_compact(context *run, const char *keys)
{
    keyset set = keyset_open(keys, run->chosen.seed);
    specimen subject = specimen_load(run, &set);
    rng random = {run->chosen.seed};
    for (size_t i = 0; i < set.shape.count; i++)
        if (rng_below(&random, 10) > 0)
            crab_remove(subject.tree, keyset_key(&set, i), NULL);
    double thinned = reserved_by(subject.tree), left = (double)crab_size(subject.tree);
    uint64_t start = now_ns();
    specimen_require(&subject, crab_compact(subject.tree, crab_all()) == CRAB_OK,
                     "a compaction failed");
    results_add_figure(run->all, 1000 * left / (double)(now_ns() - start), AT_LEAST, 5,
                       "%s, crab_compact: millions of entries a second", keys);
    double afresh = reserved_by_a_copy(&subject);
    results_add_figure(run->all, thinned / afresh, NO_TARGET, 0,
                       "%s, reserved bytes before it: against a tree loaded afresh", keys);
    results_add_figure(run->all, reserved_by(subject.tree) / afresh, AT_MOST, 1.3,
                       "%s, reserved bytes after it: against a tree loaded afresh", keys);
    crab_destroy(subject.tree);
    keyset_close(&set);
}
