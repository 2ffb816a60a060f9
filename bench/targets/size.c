#include "size.h"

#include "../keys/catalog.h"

void target_memory(context *run, const char *keys)
{
    double most = strcmp(keys, "words") == 0      ? 32
                  : strcmp(keys, "paths") == 0    ? 65
                  : after_prefix(keys, "random:") ? 21
                                                  : 0;
    run->chosen.rounds = 1;
    const cell *c = measure_alone(run, keys, (names)NAMES("memory"));
    results_add_figure(run->all, c->bytes_per_key, most > 0 ? AT_MOST : NO_TARGET, most,
                       "%s: bytes a key", keys);
}

void target_scale(context *run, const char *keys)
{
    names work = NAMES("get", "memory");
    const cell *small = measure_alone(run, LARGE, work), *large = measure_alone(run, keys, work);
    results_add_figure(run->all, speedup(&large[0], &small[0]), AT_LEAST, 0.6,
                       "%s, get: against " LARGE, keys);
    results_add_figure(run->all, large[1].bytes_per_key / small[1].bytes_per_key, AT_MOST, 1.05,
                       "%s, bytes a key: against " LARGE, keys);
}

static void fill_in_order(context *run, const keyset *keys, bool ascending)
{
    crab_tree *tree = crab_bench_plugin.create(&keys->shape);
    crab_stats stats = CRAB_STATS_INIT;
    size_t n = keys->shape.count;
    double capacity = NAN; /* of a leaf: what the tree held before its first split */
    for (size_t i = 0; i < n; i++) {
        crab_status status = crab_insert(tree, keyset_key(keys, ascending ? i : n - 1 - i), i);
        if (status != CRAB_OK)
            die(EXIT_WRONG, "a sorted insert failed: %s", crab_status_text(status));
        if (isnan(capacity) && crab_get_stats(tree, &stats) == CRAB_OK && stats.leaves > 1)
            capacity = (double)i;
    }
    crab_get_stats(tree, &stats);
    crab_destroy(tree);
    const char *order = ascending ? "ascending" : "descending";
    results_add_figure(run->all, 100 * (double)n / (double)stats.leaves / capacity, AT_LEAST, 90,
                       "%s, %s inserts: leaves, per cent full", keys->name, order);
    results_add_figure(run->all, (double)stats.bytes / (double)n,
                       keys->numbers ? AT_MOST : NO_TARGET, 20,
                       "%s, %s inserts: bytes a key, by crab_get_stats", keys->name, order);
}

void target_fill(context *run, const char *keys)
{
    keyset set = keyset_open(keys, run->chosen.seed);
    fill_in_order(run, &set, true);
    fill_in_order(run, &set, false);
    keyset_close(&set);
}
