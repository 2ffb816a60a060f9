/* A loaded tree in this process, for targets that make calls which no plugin has. */
#ifndef BENCH_SPECIMEN_H
#define BENCH_SPECIMEN_H

#include "../keys/keyset.h"
#include "context.h"

typedef struct specimen {
    const keyset *keys;
    crab_tree *tree;
} specimen;

/* The caller destroys the tree of either. */
specimen specimen_empty(const keyset *keys);
/* Fills a new tree as the workload `load` does. */
specimen specimen_load(const context *run, const keyset *keys);
/* Unless the claim holds, ends the run as a wrong answer does. */
void specimen_require(const specimen *subject, bool claim, const char *otherwise);

#endif
