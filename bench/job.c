#include "job.h"

#include "check.h"
#include "driver.h"
#include "escape.h"
#include "support.h"
#include "variant.h"

#include <inttypes.h>

static crab_stats stats_of(crab_tree *tree)
{
    crab_stats stats = CRAB_STATS_INIT;
    crab_status status = crab_get_stats(tree, &stats);
    if (status != CRAB_OK)
        die(EXIT_WRONG, "crab_get_stats: %s", crab_status_text(status));
    return stats;
}

static timing run_checked(const crab_bench_index *api, crab_tree *tree, const char *name,
                          const options *chosen, const keyset *keys, histogram *latencies)
{
    script plan =
        script_prepare(workload_named(name), keys, chosen->threads.items[0], chosen->seed);
    timing run = drive(api, tree, &plan, chosen->seconds, latencies);
    check_writes(api, tree, &plan);
    check_contents(api, tree, &plan);
    script_free(&plan);
    return run;
}

static void run_on(const crab_bench_index *api, const options *chosen, const keyset *keys)
{
    static histogram latencies;
    crab_tree *tree = index_create(api, &keys->shape);
    if (!tree)
        die(EXIT_TROUBLE, "cannot create a tree: out of memory");
    timing load = run_checked(api, tree, "load", chosen, keys, NULL);
    crab_stats loaded = stats_of(tree);
    progress("Loaded %zu keys; reading and writing for %g s", keys->shape.count, chosen->seconds);
    timing mixed = run_checked(api, tree, "mixed", chosen, keys, &latencies);
    crab_stats last = stats_of(tree);
    crab_destroy(tree);
    if (last.entries != keys->shape.count)
        die(EXIT_WRONG, "the tree counts %" PRIu64 " keys, not %zu", last.entries,
            keys->shape.count);

    printf("keys         %" PRIu64 " (", last.entries);
    write_plain(stdout, keys->name);
    printf(")\nthreads      %u\n", chosen->threads.items[0]);
    if (chosen->trees.count)
        printf("options      %s\n", chosen->trees.items[0]);
    printf("load         %.0f inserts a second\n", load.operations / load.seconds);
    printf("mixed        %.0f operations a second: 70%% lookups, 10%% scans, 20%% inserts and "
           "removals\n",
           mixed.operations / mixed.seconds);
    if (!isnan(histogram_tail(&latencies, 1000)))
        printf("latency      p50 %.0f ns, p99 %.0f ns, p99.9 %.0f ns\nlongest call %" PRIu64
               " ns at most\n",
               histogram_tail(&latencies, 2), histogram_tail(&latencies, 100),
               histogram_tail(&latencies, 1000), latencies.longest);
    printf("splits       %" PRIu64 "\nborrows      %" PRIu64 "\nmerges       %" PRIu64 "\n",
           last.splits, last.borrows, last.merges);
    printf("height       %" PRIu64 "\n", last.height);
    printf("bytes a key  %.1f after loading\n", (double)loaded.bytes / (double)loaded.entries);
    printf("search       %s\nallocator    %s\n", last.search, last.allocator);
    printf("checks       every answer was right, and the tree is valid\n");
}

void run_job(const options *chosen, const keyset *keys)
{
    const crab_bench_index *api =
        chosen->trees.count ? variant_for(chosen->trees.items[0]) : &crab_bench_plugin;
    const char *obstacle = index_obstacle(api, keys->shape.kind);
    if (obstacle)
        die(EXIT_TROUBLE, "--tree %s with --keys %s: %s", chosen->trees.items[0], keys->name,
            obstacle);
    keyset doubles = index_takes_doubles(api) ? keyset_as_doubles(keys) : (keyset){0};
    run_on(api, chosen, doubles.numbers ? &doubles : keys);
    keyset_close(&doubles);
}
