/* The indexes that take part: this tree, the peers that were built, and a user's plugins. */
#ifndef BENCH_ROSTER_H
#define BENCH_ROSTER_H

#include "options.h"
#include "plugin.h"

typedef struct roster {
    size_t count;
    const crab_bench_index *items[MAX_LIST];
} roster;

/* Loads the plugins and applies --index and --skip. Exits on a bad plugin or name. */
roster roster_choose(const options *chosen);
/* Adds one of the project's own plugins, if it was built. */
void roster_add_built(roster *indexes, const char *name);
/* NULL if there is none. */
const crab_bench_index *roster_find(const roster *indexes, const char *name);

#endif
