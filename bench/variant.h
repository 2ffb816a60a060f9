/* Variants: this tree with the options that --tree chooses, each an index of its own. */
#ifndef BENCH_VARIANT_H
#define BENCH_VARIANT_H

#include "plugin.h"

/* choices is a list such as "retain,fanout=8". Exits on a bad one. */
const crab_bench_index *variant_for(const char *choices);

/* The rest take any index, variant or not. */

/* Whether it is this tree, with or without options. */
bool index_is_ours(const crab_bench_index *index);
/* Whether it is to be given keyset_as_doubles of the keys. */
bool index_takes_doubles(const crab_bench_index *index);
/* NULL, or why its options rule out such keys. */
const char *index_obstacle(const crab_bench_index *index, crab_key_kind kind);
/* NULL if it cannot hold the keys. */
void *index_create(const crab_bench_index *index, const crab_bench_keys *keys);

#endif
