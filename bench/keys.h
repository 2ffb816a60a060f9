/* Keys as they lie in memory, whether made up or read from a file. */
#ifndef BENCH_KEYS_H
#define BENCH_KEYS_H

#include "plugin.h"

#define MAX_KEYS 4000000000U /* a rank fits in 32 bits */

typedef struct keyset {
    const char *name;
    crab_bench_keys shape;
    uint64_t *numbers; /* for CRAB_KEY_U64 */
    crab_key *strings; /* for CRAB_KEY_BYTES; they point into text */
    char *text;
    size_t strings_capacity, text_capacity;
} keyset;

#endif
