#include "workload.h"

#include "support.h"

#include <strings.h>

const workload workloads[] = {
    {"load", "insert every key, in random order", .pattern = PATTERN_SHUFFLED},
    {"get", "uniform lookups", .pattern = PATTERN_MIX},
    {"a", "YCSB A: 50% lookups, 50% overwrites, Zipf", PATTERN_MIX, CHOOSE_ZIPF, .update = 50},
    {"b", "YCSB B: 95% lookups, 5% overwrites, Zipf", PATTERN_MIX, CHOOSE_ZIPF, .update = 5},
    {"c", "YCSB C: lookups, Zipf", PATTERN_MIX, .choice = CHOOSE_ZIPF},
    {"d", "YCSB D: 95% lookups of recent keys, 5% inserts", PATTERN_MIX, CHOOSE_LATEST,
     .insert = 5},
    {"e", "YCSB E: 95% scans, 5% inserts, Zipf", PATTERN_MIX, CHOOSE_ZIPF, .insert = 5, .scan = 95},
    {"f", "YCSB F: 50% lookups, 50% read-then-write, Zipf", PATTERN_MIX, CHOOSE_ZIPF, .modify = 50},
    {"scan", "scans of 1 to 100 values from a uniform key", PATTERN_MIX, .scan = 100},
    {"churn", "remove runs of neighbouring keys and put them back", .pattern = PATTERN_CHURN},
    {"mixed", "the main job: lookups and scans, four to each write of churn", PATTERN_CHURN,
     .scan = 13, .reads_per_write = 4},
    {"long-scan", "scans of 10,000 values while half the threads churn",
     .pattern = PATTERN_SCANS_SEEN},
    {"long-scan-writes", "the same, counting the writes", .pattern = PATTERN_WRITES_SEEN},
    {"get-many", "uniform lookups, 64 to a call", .pattern = PATTERN_BATCHES},
    {"sorted-load", "insert every key, in ascending order", .pattern = PATTERN_ASCENDING},
    {"bulk-load", "load every key in one call, on one thread", .pattern = PATTERN_BULK},
    {"memory", "bytes a key after load", PATTERN_SHUFFLED, .weighs = true},
    {"sorted-memory", "bytes a key after sorted-load", PATTERN_ASCENDING, .weighs = true},
    {"counter", "insert ids from one shared counter", .pattern = PATTERN_COUNTER},
    {"queue", "insert ids from one counter, and pop the lowest", .pattern = PATTERN_QUEUE},
    {"hot-counter", "add 1 to one key's value, atomically", .pattern = PATTERN_HOT_COUNTER},
    {"beside-writers", "lookups at a fixed rate while half the threads churn", PATTERN_LOOKUPS_SEEN,
     .rate = 200000},
    {"beside-visitor", "the same, and a visitor that sleeps 10 ms at a time", PATTERN_LOOKUPS_SEEN,
     .visitor = true, .rate = 200000},
    {"behind-hold", "a lookup behind a 20 us updater, on a core with a busy thread",
     .pattern = PATTERN_HOLD},
    {"transfer", "move 1 between two known values, atomically", .pattern = PATTERN_TRANSFER},
    {"two-puts", "the same by two overwrites, and so not atomically", .pattern = PATTERN_TWO_PUTS},
    {"read-transfer", "move 1 between any two values, atomically",
     .pattern = PATTERN_READ_TRANSFER},
};
const size_t workload_count = COUNT_OF(workloads);

const workload *workload_named(const char *name)
{
    for (size_t i = 0; i < workload_count; i++)
        if (strcasecmp(name, workloads[i].name) == 0)
            return &workloads[i];
    die(EXIT_TROUBLE, "no workload is named '%s'; --help lists them", name);
}

start_state workload_start(const workload *work)
{
    if (work->pattern <= PATTERN_QUEUE)
        return START_EMPTY;
    return work->insert ? START_WITHOUT_SPARES : START_FULL;
}

bool workload_is_load(const workload *work)
{
    return work->pattern <= PATTERN_BULK;
}

bool workload_draws_ids(const workload *work)
{
    return work->pattern == PATTERN_COUNTER || work->pattern == PATTERN_QUEUE;
}

bool workload_transfers(const workload *work)
{
    return work->pattern >= PATTERN_TRANSFER && work->pattern <= PATTERN_READ_TRANSFER;
}

const char *workload_lacks(const workload *work, const crab_bench_index *index)
{
    pattern shape = work->pattern;
    bool updater = shape == PATTERN_HOT_COUNTER || shape == PATTERN_HOLD;
    if ((shape == PATTERN_SCANS_SEEN || shape == PATTERN_WRITES_SEEN || work->scan) && !index->scan)
        return "cannot scan";
    if (shape >= PATTERN_CHURN && !index->remove)
        return "cannot remove";
    if ((work->update || work->modify || updater || workload_transfers(work)) && !index->update)
        return "duplicates forbid overwrites"; /* every other index has them */
    if (shape == PATTERN_BATCHES && !index->get_many)
        return "has no batched lookup";
    if (shape == PATTERN_BULK && !index->bulk_load)
        return "has no bulk load";
    if (shape == PATTERN_QUEUE && !index->pop_first)
        return "cannot pop";
    if (updater && !index->modify)
        return "has no atomic update";
    if (workload_transfers(work) && shape != PATTERN_TWO_PUTS && !index->transfer)
        return "has no atomic transfer";
    if (work->visitor && !index->visit)
        return "has no visitor";
    return NULL;
}

const char *workload_obstacle(const workload *work, unsigned threads, size_t keys, unsigned rate)
{
    if (rate && (workload_is_load(work) || work->pattern == PATTERN_HOLD))
        return "takes no fixed rate";
    if (work->pattern > PATTERN_CHURN && threads < 2)
        return "needs two threads";
    if (work->pattern == PATTERN_HOLD && cpu_count() < 2)
        return "needs two cores";
    if (work->insert && keys < 10)
        return "needs ten keys";
    if (workload_transfers(work) && keys / threads < 2)
        return "needs two keys a thread";
    return NULL;
}
