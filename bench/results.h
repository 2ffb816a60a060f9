/* What a run has measured: a cell for each index under each condition, and figures drawn from
 * the cells. */
#ifndef BENCH_RESULTS_H
#define BENCH_RESULTS_H

#include "histogram.h"
#include "support.h"
#include "workload.h"

enum { MAX_ROUNDS = 99, MAX_CELLS = 20000, MAX_FIGURES = 2000 };

typedef enum outcome { OUTCOME_OK, OUTCOME_SKIPPED, OUTCOME_FAILED } outcome;

typedef struct cell {
    const char *keys;
    size_t key_count;
    const workload *work;
    const crab_bench_index *index;
    unsigned threads, idle_threads;
    unsigned rate; /* calls due each second on each thread, or 0 */
    bool leads;    /* it is the first of a group: the cells that differ only in their index */

    outcome outcome;
    const char *reason; /* for skipping or failing; a string literal */
    unsigned rounds;
    double rates[MAX_ROUNDS]; /* millions of operations a second, ascending */
    double bytes_per_key;     /* NAN unless the workload weighs */
    histogram latencies;
    double shared_writes, slots_walked; /* for each operation of the last pass, if it was counted */

    /* The round in hand, which may take several passes. */
    bool running;
    unsigned passes;
    double operations, seconds;
} cell;

typedef enum bound { NO_TARGET, AT_LEAST, AT_MOST } bound;

typedef struct figure {
    char label[200];
    double value; /* NAN if it could not be measured */
    bound bound;
    double target;
} figure;

/* Shared with the processes that measure. */
typedef struct results {
    size_t cell_count, figure_count;
    figure figures[MAX_FIGURES];
    cell cells[MAX_CELLS];
} results;

cell *results_add_cell(results *all);
void results_add_figure(results *all, double value, bound kind, double target, const char *format,
                        ...) PRINTF_LIKE(5);
/* Sets the speed of each variant of the tree against that of the plain tree in its group. */
void results_add_variant_figures(results *all);
bool results_failed(const results *all);
/* Whether the cell's keys or threads differ from those of the cell before it. */
bool results_conditions_change(const results *all, const cell *at);
const cell *results_group_end(const results *all, const cell *first);

void cell_add_round(cell *measured, double rate);
/* These give NAN for a cell that is NULL, or has no such measurement. */
double cell_median(const cell *measured);
double cell_lowest(const cell *measured);
double cell_highest(const cell *measured);
/* As histogram_tail. */
double cell_latency(const cell *measured, uint64_t one_in);
/* The fastest index of the group that is neither this tree nor a variant of it, or NULL. */
const cell *best_peer(const cell *first, const cell *end);
/* This tree's cell in the group, or NULL. */
const cell *our_cell(const cell *first, const cell *end);

/* "met" or "missed"; NULL without both a value and a target. */
const char *figure_verdict(const figure *claim);

#endif
