#include "calls.h"

#include "../keys/catalog.h"
#include "../variant.h"

void target_get_many(context *run, const char *keys)
{
    const cell *c = measure_alone(run, keys, (names)NAMES("get", "get-many"));
    results_add_figure(run->all, speedup(&c[1], &c[0]), AT_LEAST, 3,
                       "%s: get_many against single lookups", keys);
}

void target_options(context *run, const char *keys)
{
    static const struct {
        const char *choice;
        double least;
    } aims[] = {{"retain", 0.85}, {"doubles", 0.85}, {"duplicates", 0.7}};
    roster trees = {1, {&crab_bench_plugin}};
    for (size_t i = 0; i < COUNT_OF(aims); i++)
        trees.items[trees.count++] = variant_for(aims[i].choice);
    const cell *plain = measure(run, keys, (names)NAMES("get"), &trees);
    for (size_t i = 0; i < COUNT_OF(aims); i++)
        results_add_figure(run->all, speedup(&plain[1 + i], plain), AT_LEAST, aims[i].least,
                           "%s, get: with %s against plain", keys, aims[i].choice);
}

void target_transfer(context *run, const char *keys)
{
    run->chosen.threads = (numbers){1, {1}};
    const cell *c = measure_alone(run, keys, (names)NAMES("two-puts", "transfer"));
    results_add_figure(run->all, speedup(&c[1], &c[0]), AT_LEAST, 0.6,
                       "%s, transfer, 1 thread: against two puts", keys);

    const crab_bench_index *peer = roster_built("abseil-mutex");
    roster pair = {peer ? 2 : 1, {&crab_bench_plugin, peer}};
    run->chosen.threads = (numbers){1, {2}};
    const cell *first = measure(run, keys, (names)NAMES("transfer", "read-transfer"), &pair);
    for (c = first; c < cells_end(run); c += pair.count)
        results_add_figure(
            run->all, speedup(c, peer ? c + 1 : NULL), c == first ? AT_LEAST : NO_TARGET, 1.5,
            "%s, %s, 2 threads: against Abseil under one mutex", keys, c->work->name);
}

/* Nanoseconds to fill a new tree from ascending entries. */
static uint64_t time_to_fill(const keyset *set, const crab_key *keys, const crab_value *values,
                             bool in_bulk)
{
    size_t count = set->shape.count;
    crab_tree *tree = crab_bench_plugin.create(&set->shape);
    uint64_t start = now_ns();
    if (in_bulk)
        crab_load(tree, keys, values, count);
    for (size_t i = 0; !in_bulk && i < count; i++)
        crab_insert(tree, keys[i], values[i]);
    uint64_t time = now_ns() - start;
    if (crab_size(tree) != count)
        die(EXIT_TROUBLE, "%s: the tree did not take every key", set->name);
    crab_destroy(tree);
    return time;
}

/* A new process pays for the first touch of each page, whichever way it fills the tree. Here the
 * two ways take turns in one process, and each counts its best time. */
static double bulk_speedup_in_used_memory(const char *name, uint64_t seed)
{
    keyset set = keyset_open(name, seed);
    size_t count = set.shape.count;
    crab_key *keys = map_array(count, sizeof *keys);
    crab_value *values = map_array(count, sizeof *values);
    for (size_t i = 0; i < count; i++) {
        keys[i] = keyset_key(&set, i);
        values[i] = i;
    }
    uint64_t best[2] = {UINT64_MAX, UINT64_MAX};
    for (int turn = 0; turn < 8; turn++) {
        uint64_t time = time_to_fill(&set, keys, values, turn % 2);
        best[turn % 2] = time < best[turn % 2] ? time : best[turn % 2];
    }
    unmap_array(values, count, sizeof *values);
    unmap_array(keys, count, sizeof *keys);
    keyset_close(&set);
    return (double)best[0] / (double)best[1];
}

void target_bulk(context *run, const char *keys)
{
    run->chosen.threads = (numbers){1, {1}};
    const cell *c = measure_alone(run, keys, (names)NAMES("sorted-load", "bulk-load"));
    results_add_figure(run->all, speedup(&c[1], &c[0]), AT_LEAST, 5,
                       "%s: crab_load against sorted inserts, in a new process", keys);
    results_add_figure(run->all, bulk_speedup_in_used_memory(keys, run->chosen.seed), AT_LEAST, 5,
                       "%s: crab_load against sorted inserts, in used memory", keys);
}
