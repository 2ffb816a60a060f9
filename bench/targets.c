#include "targets.h"

#include "compare.h"
#include "keyset.h"

#define SMALL "random:20k"
#define LARGE "random:10M"

/* What a target's function works with. */
typedef struct context {
    options chosen; /* with two threads and none idle, until the target says otherwise */
    const roster *indexes;
    results *all;
} context;

static const roster ours = {1, {&crab_bench_plugin}};

static const cell *measure(context *run, const char *keys, names work, const roster *indexes)
{
    run->chosen.workloads = work;
    return compare(&run->chosen, keys, indexes, run->all);
}

static double speedup(const cell *faster, const cell *slower)
{
    return cell_median(faster) / cell_median(slower);
}

/* Adds the figure for one group of cells, and returns it. */
static double against_best_peer(results *all, const cell *first, double target)
{
    const cell *end = results_group_end(all, first), *best = best_peer(first, end);
    double ratio = speedup(our_cell(first, end), best);
    results_add_figure(all, ratio, AT_LEAST, target, "%s, %s: against the best peer (%s)",
                       first->keys, first->work->name, best ? best->index->name : "none");
    return ratio;
}

static void churn(context *run, const char *keys)
{
    against_best_peer(run->all, measure(run, keys, (names){1, {"churn"}}, run->indexes), 1.0);
}

static void get_many(context *run, const char *keys)
{
    const cell *c = measure(run, keys, (names){2, {"get", "get-many"}}, &ours);
    results_add_figure(run->all, speedup(&c[1], &c[0]), AT_LEAST, 3,
                       "%s: get_many against single lookups", keys);
}

static void baseline(context *run, const char *keys)
{
    roster pair = {2, {&crab_bench_plugin, roster_find(run->indexes, "rwlock")}};
    const cell *c = pair.items[1] ? measure(run, keys, (names){1, {"get"}}, &pair) : NULL;
    results_add_figure(run->all, c ? speedup(&c[0], &c[1]) : NAN, AT_LEAST, 4,
                       "%s, get: against a pthread_rwlock in each node", keys);
}

static void scaling(context *run, const char *keys)
{
    run->chosen.threads = (numbers){2, {1, 2}};
    const cell *c = measure(run, keys, (names){1, {"get"}}, &ours);
    results_add_figure(run->all, speedup(&c[1], &c[0]), AT_LEAST, 1.8,
                       "%s, get: 2 threads against 1", keys);
}

/* Measures two workloads under two conditions, and sets the second against the first. */
static void keeps_pace(context *run, const char *keys, names work, const char *conditions)
{
    const cell *c = measure(run, keys, work, &ours);
    for (size_t w = 0; w < work.count; w++)
        results_add_figure(run->all, speedup(&c[work.count + w], &c[w]), AT_LEAST, 0.8,
                           "%s, %s: %s", keys, work.items[w], conditions);
}

static void crowd(context *run, const char *keys)
{
    run->chosen.threads = (numbers){2, {2, 32}};
    keeps_pace(run, keys, (names){2, {"a", "churn"}}, "32 threads against 2");
}

static void idle(context *run, const char *keys)
{
    run->chosen.idle_threads = (numbers){2, {0, 1000}};
    keeps_pace(run, keys, (names){2, {"load", "churn"}}, "1,000 idle threads against none");
}

static void memory(context *run, const char *keys)
{
    double most = strcmp(keys, "words") == 0         ? 48
                  : strcmp(keys, "paths") == 0       ? 105
                  : strncmp(keys, "random:", 7) == 0 ? 24
                                                     : 0;
    run->chosen.rounds = 1;
    const cell *c = measure(run, keys, (names){1, {"memory"}}, &ours);
    results_add_figure(run->all, c->bytes_per_key, most > 0 ? AT_MOST : NO_TARGET, most,
                       "%s: bytes a key", keys);
}

static void scale(context *run, const char *keys)
{
    names work = {2, {"get", "memory"}};
    const cell *small = measure(run, LARGE, work, &ours), *large = measure(run, keys, work, &ours);
    results_add_figure(run->all, speedup(&large[0], &small[0]), AT_LEAST, 0.6,
                       "%s, get: against " LARGE, keys);
    results_add_figure(run->all, large[1].bytes_per_key / small[1].bytes_per_key, AT_MOST, 1.05,
                       "%s, bytes a key: against " LARGE, keys);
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

static void bulk(context *run, const char *keys)
{
    run->chosen.threads = (numbers){1, {1}};
    const cell *c = measure(run, keys, (names){2, {"sorted-load", "bulk-load"}}, &ours);
    results_add_figure(run->all, speedup(&c[1], &c[0]), AT_LEAST, 5,
                       "%s: crab_load against sorted inserts, in a new process", keys);
    results_add_figure(run->all, bulk_speedup_in_used_memory(keys, run->chosen.seed), AT_LEAST, 5,
                       "%s: crab_load against sorted inserts, in used memory", keys);
}

static void sharing(context *run, const char *keys)
{
    roster counted = {0};
    roster_add_built(&counted, "counted");
    if (counted.count == 0) {
        results_add_figure(run->all, NAN, AT_MOST, 0.01, "%s: shared writes an operation", keys);
        return;
    }
    run->chosen.threads = (numbers){3, {2, 16, 64}};
    run->chosen.rounds = 1;
    run->chosen.seconds *= 4; /* with 64 threads a leaf takes long to earn its bias */
    const cell *first = measure(run, keys, (names){4, {"get", "b", "a", "churn"}}, &counted);
    if (results_failed(run->all))
        return;
    for (const cell *c = first; c < run->all->cells + run->all->cell_count; c++) {
        results_add_figure(run->all, c->shared_writes, c->work == first->work ? AT_MOST : NO_TARGET,
                           0.01, "%s, %s, %u threads: shared writes an operation", keys,
                           c->work->name, c->threads);
        results_add_figure(run->all, c->slots_walked, NO_TARGET, 0,
                           "%s, %s, %u threads: slots walked an operation", keys, c->work->name,
                           c->threads);
    }
    run->all->cell_count = (size_t)(first - run->all->cells); /* their speeds mean nothing */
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

static void fill(context *run, const char *name)
{
    keyset keys = keyset_open(name, run->chosen.seed);
    fill_in_order(run, &keys, true);
    fill_in_order(run, &keys, false);
    keyset_close(&keys);
}

typedef struct target {
    const char *name, *summary;
    void (*measure)(context *run, const char *keys);
    names keys;
} target;

static const target targets[] = {
    {"churn", "churn against the best peer that can remove", churn, {3, {SMALL, LARGE, "words"}}},
    {"get-many", "get_many against single lookups", get_many, {1, {LARGE}}},
    {"baseline", "lookups against a pthread_rwlock in each node", baseline, {1, {SMALL}}},
    {"scaling", "lookups on 2 threads against 1", scaling, {1, {SMALL}}},
    {"crowd", "A and churn on 32 threads against 2", crowd, {3, {SMALL, LARGE, "words"}}},
    {"idle", "inserts beside 1,000 idle threads against none", idle, {2, {LARGE, "words"}}},
    {"memory", "bytes a key", memory, {3, {LARGE, "words", "paths"}}},
    {"scale", "100 million keys against 10 million; needs 8 GB", scale, {1, {"random:100M"}}},
    {"bulk", "crab_load against sorted inserts", bulk, {1, {"random:1M"}}},
    {"sharing", "shared writes and slots walked, at 2, 16 and 64 threads", sharing, {1, {SMALL}}},
    /* Last, for it alone builds a tree in this process, whose heap later children would inherit. */
    {"fill", "how full sorted inserts leave the leaves", fill, {1, {"random:1M"}}},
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

    for (size_t t = 0; t < COUNT_OF(targets); t++) {
        for (size_t k = 0; keys[t] && k < keys[t]->count; k++) {
            context run = context_for(chosen, indexes, all);
            targets[t].measure(&run, keys[t]->items[k]);
        }
    }
}

void run_grid(const options *chosen, const roster *indexes, results *all)
{
    static const names rows = {4, {SMALL, LARGE, "words", "paths"}};
    static const names columns = {5, {"load", "get", "c", "a", "scan"}};
    static const names without_load = {4, {"get", "c", "a", "scan"}}; /* it would last 1 ms */
    const names *keys = checked_keys(chosen, &rows);
    context run = context_for(chosen, indexes, all);
    for (size_t k = 0; k < keys->count; k++) {
        const names *usual = strcmp(keys->items[k], SMALL) == 0 ? &without_load : &columns;
        measure(&run, keys->items[k], *(chosen->workloads.count ? &chosen->workloads : usual),
                indexes);
    }

    double logs = 0, worst = INFINITY;
    size_t groups = 0;
    for (const cell *c = all->cells; c < all->cells + all->cell_count; c += indexes->count) {
        if (c->work->weighs)
            continue;
        double ratio = against_best_peer(all, c, 0.8);
        logs += log(ratio);
        worst = fmin(worst, ratio);
        groups++;
    }
    /* One cell without a ratio leaves both unknown, rather than flattering. */
    double mean = groups ? exp(logs / (double)groups) : NAN;
    results_add_figure(all, mean, AT_LEAST, 1.25, "geometric mean of %zu cells", groups);
    results_add_figure(all, isnan(mean) ? NAN : worst, AT_LEAST, 0.8, "worst cell");
}
