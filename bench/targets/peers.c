#include "peers.h"

#include "../variant.h"

/* Adds the figure for one group of cells, and returns it. */
static double against_best_peer(results *all, const cell *first, double target)
{
    const cell *end = results_group_end(all, first), *best = best_peer(first, end);
    double ratio = speedup(our_cell(first, end), best);
    results_add_figure(all, ratio, AT_LEAST, target, "%s, %s: against the best peer (%s)",
                       first->keys, first->work->name, best ? best->index->name : "none");
    return ratio;
}

/* The ratios of some cells. One that is unknown leaves both figures unknown, not flattering. */
typedef struct summary {
    size_t cells;
    double logs, lowest;
} summary;

static void include(summary *ratios, double ratio)
{
    ratios->lowest = ratios->cells++ ? fmin(ratios->lowest, ratio) : ratio;
    ratios->logs += log(ratio);
}

static double mean_of(summary ratios)
{
    return ratios.cells ? exp(ratios.logs / (double)ratios.cells) : NAN;
}

static double worst_of(summary ratios)
{
    return isnan(mean_of(ratios)) ? NAN : ratios.lowest;
}

void target_grid(context *run, const names *rows)
{
    static const names columns = NAMES("load", "get", "c", "a", "scan");
    static const names without_load = NAMES("get", "c", "a", "scan"); /* it would last 1 ms */
    static const double least = 0.9, least_for_scans = 1.3;
    const cell *first = cells_end(run);
    for (size_t k = 0; k < rows->count; k++) {
        names usual = strcmp(rows->items[k], SMALL) == 0 ? without_load : columns;
        measure(run, rows->items[k], run->chosen.workloads.count ? run->chosen.workloads : usual,
                run->indexes);
    }

    summary every = {0}, scans = {0}, others = {0};
    for (const cell *c = first; c < cells_end(run); c += run->indexes->count) {
        if (c->work->weighs)
            continue;
        bool scanning = c->work->scan > 50 || c->work->pattern == PATTERN_SCANS_SEEN;
        double ratio = against_best_peer(run->all, c, scanning ? least_for_scans : least);
        include(&every, ratio);
        include(scanning ? &scans : &others, ratio);
    }
    results *all = run->all;
    results_add_figure(all, mean_of(every), AT_LEAST, 1.5, "geometric mean of %zu cells",
                       every.cells);
    results_add_figure(all, worst_of(every), AT_LEAST, least, "worst cell");
    if (others.cells)
        results_add_figure(all, mean_of(others), AT_LEAST, 1.25,
                           "geometric mean of the %zu cells that are not scans", others.cells);
    if (scans.cells)
        results_add_figure(all, worst_of(scans), AT_LEAST, least_for_scans, "worst scan cell");
}

static void each_against_best_peer(context *run, const char *keys, names work, double target)
{
    const cell *first = measure(run, keys, work, run->indexes);
    for (const cell *c = first; c < cells_end(run); c += run->indexes->count)
        against_best_peer(run->all, c, target);
}

void target_key_shapes(context *run, const char *keys)
{
    each_against_best_peer(run, keys, (names)NAMES("load", "get"), 1);
}

void target_churn(context *run, const char *keys)
{
    each_against_best_peer(run, keys, (names)NAMES("churn"), 1);
}

void target_ycsb_a(context *run, const char *keys)
{
    each_against_best_peer(run, keys, (names)NAMES("a"), 0.9);
}

void target_ycsb_b(context *run, const char *keys)
{
    each_against_best_peer(run, keys, (names)NAMES("b"), 1);
}

/* Each index takes up to minutes to load, so none runs unless it was asked for. */
void target_huge(context *run, const char *keys)
{
    roster given = roster_requested(run->indexes, &run->chosen);
    if (!roster_find(&given, "art"))
        results_add_figure(run->all, NAN, AT_LEAST, 1.1, "%s, get: against art", keys);
    if (given.count < 2)
        return;
    const cell *first = measure(run, keys, (names)NAMES("get"), &given);
    const cell *ours = our_cell(first, cells_end(run));
    for (const cell *c = first; c < cells_end(run); c++)
        if (c != ours)
            results_add_figure(run->all, speedup(ours, c),
                               strcmp(c->index->name, "art") == 0 ? AT_LEAST : NO_TARGET, 1.1,
                               "%s, get: against %s", keys, c->index->name);
}

/* NAN if there is no such peer. */
static double lookups_against(context *run, const char *keys, const crab_bench_index *ours,
                              const crab_bench_index *peer)
{
    if (!peer)
        return NAN;
    const cell *c = measure(run, keys, (names)NAMES("get"), &(roster){2, {ours, peer}});
    return speedup(&c[0], &c[1]);
}

void target_baseline(context *run, const char *keys)
{
    double ratio = lookups_against(run, keys, &crab_bench_plugin, roster_built("rwlock"));
    results_add_figure(run->all, ratio, AT_LEAST, 4,
                       "%s, get: against a pthread_rwlock in each node", keys);
}

void target_comparator(context *run, const char *keys)
{
    run->chosen.threads = (numbers){1, {1}};
    double ratio =
        lookups_against(run, keys, variant_for("comparator"), roster_built("abseil-comparator"));
    results_add_figure(run->all, ratio, AT_LEAST, 1,
                       "%s, get, 1 thread: against Abseil, under one comparator", keys);
}
