#include "keyset.h"

#include "../support.h"

#include <math.h>
#include <stdlib.h>

static int compare_bytes(void *unused, crab_key a, crab_key b)
{
    (void)unused;
    int order = memcmp(a.data, b.data, min_size(a.size, b.size));
    return order ? order : (a.size > b.size) - (a.size < b.size);
}

keyset keyset_for_numbers(size_t capacity)
{
    return (keyset){.shape = {.kind = CRAB_KEY_U64, .longest = sizeof(uint64_t)},
                    .numbers = map_array(capacity, sizeof(uint64_t)),
                    .capacity = capacity};
}

keyset keyset_for_strings(size_t capacity, char *text, size_t text_capacity)
{
    return (keyset){.shape = {.kind = CRAB_KEY_BYTES, .compare = compare_bytes},
                    .strings = map_array(capacity, sizeof(crab_key)),
                    .text = text,
                    .capacity = capacity,
                    .text_capacity = text_capacity};
}

void keyset_add_number(keyset *keys, uint64_t number)
{
    if (keys->shape.count == keys->capacity)
        keys->numbers = grow_array(keys->numbers, &keys->capacity, sizeof *keys->numbers);
    keys->numbers[keys->shape.count++] = number;
}

void keyset_add_string(keyset *keys, const char *string, size_t size)
{
    if (keys->shape.count == keys->capacity)
        keys->strings = grow_array(keys->strings, &keys->capacity, sizeof *keys->strings);
    keys->strings[keys->shape.count++] = crab_bytes(string, size);
    keys->shape.longest = max_size(keys->shape.longest, size);
}

static void radix_sort(uint64_t *numbers, size_t n)
{
    enum { BITS = 11, DIGITS = 1 << BITS }; /* six passes, so the result ends in numbers */
    uint64_t *spare = map_array(n, sizeof *spare), *from = numbers, *to = spare;
    for (unsigned shift = 0; shift < 64; shift += BITS) {
        size_t starts[DIGITS + 1] = {0};
        for (size_t i = 0; i < n; i++)
            starts[(from[i] >> shift) % DIGITS + 1]++;
        for (size_t digit = 1; digit < DIGITS; digit++)
            starts[digit] += starts[digit - 1];
        for (size_t i = 0; i < n; i++)
            to[starts[(from[i] >> shift) % DIGITS]++] = from[i];
        uint64_t *sorted = to;
        to = from;
        from = sorted;
    }
    unmap_array(spare, n, sizeof *spare);
}

/* Returns how many are left without the repeats, as does sort_strings. */
static size_t sort_numbers(uint64_t *numbers, size_t n)
{
    size_t ordered = 1, kept = 1;
    while (ordered < n && numbers[ordered - 1] < numbers[ordered])
        ordered++;
    if (ordered == n)
        return n;
    radix_sort(numbers, n);
    for (size_t i = 1; i < n; i++)
        if (numbers[kept - 1] != numbers[i])
            numbers[kept++] = numbers[i];
    return kept;
}

static int compare_strings(const void *left, const void *right)
{
    return compare_bytes(NULL, *(const crab_key *)left, *(const crab_key *)right);
}

static size_t sort_strings(crab_key *strings, size_t n)
{
    size_t ordered = 1, kept = 1;
    while (ordered < n && compare_strings(&strings[ordered - 1], &strings[ordered]) < 0)
        ordered++;
    if (ordered == n)
        return n;
    qsort(strings, n, sizeof *strings, compare_strings);
    for (size_t i = 1; i < n; i++)
        if (compare_strings(&strings[kept - 1], &strings[i]) != 0)
            strings[kept++] = strings[i];
    return kept;
}

void keyset_sort(keyset *keys)
{
    size_t n = keys->shape.count;
    keys->shape.count =
        keys->numbers ? sort_numbers(keys->numbers, n) : sort_strings(keys->strings, n);
}

void keyset_close(keyset *keys)
{
    unmap_array(keys->numbers, keys->capacity, sizeof *keys->numbers);
    unmap_array(keys->strings, keys->capacity, sizeof *keys->strings);
    unmap_array(keys->text, keys->text_capacity, 1);
}

/* There are fewer finite doubles than 64-bit numbers, so no formula would do for every set. Each
 * number takes the nearest double that is above the one before. */
keyset keyset_as_doubles(const keyset *keys)
{
    keyset doubles = keyset_for_numbers(keys->shape.count);
    doubles.name = keys->name;
    doubles.shape.kind = CRAB_KEY_F64;
    double last = -1;
    for (size_t rank = 0; rank < keys->shape.count; rank++) {
        last = fmax((double)keys->numbers[rank], nextafter(last, INFINITY));
        keyset_add_number(&doubles, crab_f64(last).u64);
    }
    return doubles;
}
