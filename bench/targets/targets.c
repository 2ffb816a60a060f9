#include "targets.h"

#include "../keys/catalog.h"
#include "calls.h"
#include "estimate.h"
#include "peers.h"
#include "size.h"
#include "snapshots.h"
#include "threads.h"
#include "upkeep.h"
#include "waiting.h"
#include "wrapper.h"

#define IDS "sequential:4M"
#define GRID_ROWS NAMES(SMALL, LARGE, "words", "paths")

typedef struct target {
    const char *name, *summary;
    void (*measure)(context *run,
                    const char *keys); /* NULL for the grid, which takes all at once */
    names keys;
} target;

static const target targets[] = {
    {"grid", "the grid's means and worst cells", NULL, GRID_ROWS},
    {"key-shapes", "load and get on addresses, timestamps and UUIDs, against the best peer",
     target_key_shapes, NAMES("geoip", "bursts:4M", "uuid:2M")},
    {"churn", "churn against the best peer that can remove", target_churn,
     NAMES(SMALL, LARGE, "words")},
    {"ycsb-a", "A against the best peer", target_ycsb_a, NAMES(SMALL)},
    {"ycsb-b", "B against the best peer", target_ycsb_b, GRID_ROWS},
    {"huge", "lookups on 100 million keys against each plugin", target_huge, NAMES("random:100M")},
    {"options", "lookups with retain, doubles and duplicates against plain ones", target_options,
     NAMES(SMALL, LARGE)},
    {"comparator", "lookups under a comparator against Abseil's, on one thread", target_comparator,
     NAMES("words")},
    {"cpp", "crabtree.hpp against the C calls, with numbers", target_cpp, NAMES(SMALL)},
    {"get-many", "get_many against single lookups", target_get_many, NAMES(LARGE)},
    {"baseline", "lookups against a pthread_rwlock in each node", target_baseline, NAMES(SMALL)},
    {"scaling", "lookups on 2 threads against 1", target_scaling, NAMES(SMALL)},
    {"crowd", "A and churn on 32 threads against 2", target_crowd, NAMES(SMALL, LARGE, "words")},
    {"crowd-all", "every workload on 32 threads against 2", target_crowd_all,
     NAMES(SMALL, "random:1M")},
    {"crowd-scan", "long scans beside churn, on 32 threads against 2", target_crowd_scan,
     NAMES(SMALL, "random:1M")},
    {"counter", "ids from one counter, against Abseil under one mutex", target_counter, NAMES(IDS)},
    {"queue", "a queue, against the same", target_queue, NAMES(IDS)},
    {"hot-counter", "one hot counter, against the same", target_hot_counter, NAMES(SMALL)},
    {"transfer", "crab_apply on two keys, against two puts and against Abseil", target_transfer,
     NAMES(SMALL, LARGE)},
    {"visitor", "p99.9 of lookups beside a sleeping visitor, against none", target_visitor,
     NAMES("sequential:20k")},
    {"hold", "a lookup behind a 20 us hold, against the hold", target_hold, NAMES(SMALL)},
    {"idle", "inserts beside 1,000 idle threads against none", target_idle, NAMES(LARGE, "words")},
    {"sharing", "shared writes and slots walked, at 2, 16 and 64 threads", target_sharing,
     NAMES(SMALL)},
    {"memory", "bytes a key", target_memory, NAMES(LARGE, "words", "paths")},
    {"scale", "100 million keys against 10 million; needs 8 GB", target_scale,
     NAMES("random:100M")},
    /* Last, for they build trees in this process, whose heap later children would inherit. */
    {"bulk", "crab_load against sorted inserts", target_bulk, NAMES("random:1M")},
    {"fill", "how full sorted inserts leave the leaves", target_fill, NAMES("random:1M")},
    {"compact", "crab_compact after nine keys in ten have gone: its speed, and what stays resident",
     target_compact, NAMES("random:3M", "words")},
    {"load-from", "crab_load_from against crab_load", target_load_from,
     NAMES("random:3M", "words")},
    {"drain", "crab_drain against crab_remove_range", target_drain, NAMES("random:3M", "words")},
    {"sorted-batches", "ascending inserts by crab_apply against crab_insert", target_sorted_batches,
     NAMES("random:3M", "words")},
    {"crowd-insert", "one thread's inserts beside 8 and 32 threads of crab_estimate",
     target_crowd_insert, NAMES("random:2M")},
    {"crowd-remove", "crab_remove_range beside 32 threads of lookups", target_crowd_remove,
     NAMES("random:1M")},
    {"snapshot-writes", "A beside a snapshot's cursor against a plain one", target_snapshot_writes,
     NAMES(LARGE)},
    {"snapshot-walk", "a snapshot's cursor against a plain one", target_snapshot_walk,
     NAMES(LARGE, "words")},
    {"snapshot-open", "opening a snapshot of 10 million keys against 1,000", target_snapshot_open,
     NAMES(LARGE)},
    {"estimate", "how often crab_estimate is within a factor of 2", target_estimate,
     NAMES(SMALL, LARGE, IDS, "bursts:4M", "geoip", "uuid:2M", "words", "paths")},
};

void targets_describe(void)
{
    for (size_t i = 0; i < COUNT_OF(targets); i++)
        printf("  %-19s %s\n", targets[i].name, targets[i].summary);
}

static context context_for(const options *chosen, const roster *indexes, results *all)
{
    context run = {*chosen, indexes, all};
    run.chosen.idle_threads = (numbers){1, {0}};
    if (chosen->threads.count == 0)
        run.chosen.threads = (numbers){1, {2}};
    return run;
}

static const names *checked_keys(const options *chosen, const names *usual)
{
    const names *keys = chosen->keys.count ? &chosen->keys : usual;
    for (size_t k = 0; k < keys->count; k++)
        keyset_check_name(keys->items[k]);
    return keys;
}

static void run_target(const target *wanted, context run, const names *keys)
{
    if (!wanted->measure)
        target_grid(&run, keys);
    for (size_t k = 0; wanted->measure && k < keys->count; k++) {
        context fresh = run;
        wanted->measure(&fresh, keys->items[k]);
    }
}

void run_targets(const options *chosen, const roster *indexes, results *all)
{
    const names *keys[COUNT_OF(targets)] = {0}; /* NULL for a target that is not wanted */
    for (size_t i = 0; i < chosen->targets.count; i++) {
        size_t t = 0;
        while (strcmp(targets[t].name, chosen->targets.items[i]) != 0)
            if (++t == COUNT_OF(targets))
                die(EXIT_TROUBLE, "no target is named '%s'; --help lists them",
                    chosen->targets.items[i]);
        keys[t] = checked_keys(chosen, &targets[t].keys);
    }
    for (size_t t = 0; t < COUNT_OF(targets) && chosen->targets.count == 0; t++)
        keys[t] = checked_keys(chosen, &targets[t].keys);

    for (size_t t = 0; t < COUNT_OF(targets); t++)
        if (keys[t])
            run_target(&targets[t], context_for(chosen, indexes, all), keys[t]);
}

void run_grid(const options *chosen, const roster *indexes, results *all)
{
    static const names rows = GRID_ROWS;
    context run = context_for(chosen, indexes, all);
    target_grid(&run, checked_keys(chosen, &rows));
}
