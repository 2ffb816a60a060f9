/* Key sets: distinct keys in ascending order. A key's place in that order is its rank. */
#ifndef BENCH_KEYSET_H
#define BENCH_KEYSET_H

#include "../plugin.h"

#define MAX_KEYS 4000000000U /* a rank fits in 32 bits */

typedef struct keyset {
    const char *name;
    crab_bench_keys shape;
    uint64_t *numbers; /* for CRAB_KEY_U64; for CRAB_KEY_F64, the bits of doubles */
    crab_key *strings; /* for CRAB_KEY_BYTES; they point into text */
    char *text;
    size_t capacity, text_capacity;
} keyset;

/* A set is made empty, is given at least one key in any order, and is then sorted, which also drops
 * repeats. It takes over text, which comes from map_array. */
keyset keyset_for_numbers(size_t capacity);
keyset keyset_for_strings(size_t capacity, char *text, size_t text_capacity);
void keyset_add_number(keyset *keys, uint64_t number);
void keyset_add_string(keyset *keys, const char *string, size_t size);
void keyset_sort(keyset *keys);
void keyset_close(keyset *keys);

/* A new set, with a distinct finite double of the same rank for each number. */
keyset keyset_as_doubles(const keyset *keys);

static inline crab_key keyset_key(const keyset *keys, size_t rank)
{
    if (!keys->numbers)
        return keys->strings[rank];
    return (crab_key){.u64 = keys->numbers[rank], .size = CRAB_NUMBER_TAG(keys->shape.kind)};
}

#endif
