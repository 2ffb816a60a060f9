/* The project's speed and memory targets: which cells each needs, and the figures it draws. */
#ifndef BENCH_TARGETS_H
#define BENCH_TARGETS_H

#include "../results.h"
#include "../roster.h"

/* Four key sets by load, get, Zipf get, A and scan, against the best peer of each cell. --keys and
 * --workload replace the rows and columns. */
void run_grid(const options *chosen, const roster *indexes, results *all);
/* The targets that `chosen` names, or all. --keys replaces the key sets of each. */
void run_targets(const options *chosen, const roster *indexes, results *all);
/* Lists the targets for --help. */
void targets_describe(void);

#endif
