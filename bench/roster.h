/* The indexes that take part: this tree and its variants, the peers that were built, and a user's
 * plugins. */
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
/* Those of the indexes that the command line asks for by --plugin or --index, and this tree. */
roster roster_requested(const roster *indexes, const options *chosen);
/* One of the project's own plugins; NULL if it was not built. */
const crab_bench_index *roster_built(const char *name);
/* NULL if there is none. */
const crab_bench_index *roster_find(const roster *indexes, const char *name);

#endif
