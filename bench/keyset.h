/* Key sets: distinct keys in ascending order. A key's place in that order is its rank. */
#ifndef BENCH_KEYSET_H
#define BENCH_KEYSET_H

#include "keys.h"

/* A name is words, paths, random:N, sequential:N, a file or "-". Both exit on a bad one; the check
 * makes no keys, so that a long run can fail at its start. */
void keyset_check_name(const char *name);
keyset keyset_open(const char *name, uint64_t seed);
void keyset_close(keyset *keys);

static inline crab_key keyset_key(const keyset *keys, size_t rank)
{
    return keys->numbers ? crab_u64(keys->numbers[rank]) : keys->strings[rank];
}

#endif
