#include "keyset.h"

#include "keyfile.h"
#include "random.h"
#include "support.h"

#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

static const char *after_prefix(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0 ? text + strlen(prefix) : NULL;
}

/* The N of random:N or sequential:N; 0 for any other name. */
static size_t number_count(const char *name)
{
    const char *digits = after_prefix(name, "random:");
    if (!digits && !(digits = after_prefix(name, "sequential:")))
        return 0;
    char *end;
    unsigned long long count = strtoull(digits, &end, 10), unit = 1;
    if (*end == 'k' || *end == 'K' || *end == 'm' || *end == 'M')
        unit = tolower(*end++) == 'k' ? 1000 : 1000000;
    if (!isdigit((unsigned char)*digits) || *end || count == 0 || count > MAX_KEYS / unit)
        die(EXIT_TROUBLE, "--keys %s: expected a count from 1 to 4000M, such as 500, 20k or 10M",
            name);
    return count * unit;
}

/* The file behind a name, which must be readable. */
static const char *file_of(const char *name)
{
    static char beside[PATH_MAX];
    const char *file = name, *advice = "";
    if (strcmp(name, "words") == 0) {
        file = "/usr/share/dict/american-english-insane";
        advice = "; install wamerican-insane, or give --keys FILE";
    } else if (strcmp(name, "paths") == 0) {
        path_beside_program("../debian-paths.txt", beside, sizeof beside);
        file = getenv("CRAB_BENCH_PATHS");
        file = file ? file : beside;
        advice = "; bench/run makes this list, and CRAB_BENCH_PATHS can name another";
    }
    if (strcmp(file, "-") != 0 && access(file, R_OK) != 0)
        die(EXIT_TROUBLE, "%s: %s%s", file, strerror(errno), advice);
    return file;
}

void keyset_check_name(const char *name)
{
    if (number_count(name) == 0)
        file_of(name);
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

static int compare_strings(const void *left, const void *right)
{
    const crab_key *a = left, *b = right;
    int order = memcmp(a->data, b->data, min_size(a->size, b->size));
    return order ? order : (a->size > b->size) - (a->size < b->size);
}

static void sort_and_deduplicate(keyset *keys)
{
    crab_key *strings = keys->strings;
    size_t n = keys->shape.count, ordered = 1, kept = 1;
    while (ordered < n && compare_strings(&strings[ordered - 1], &strings[ordered]) < 0)
        ordered++;
    if (ordered == n)
        return;
    qsort(strings, n, sizeof *strings, compare_strings);
    for (size_t i = 1; i < n; i++)
        if (compare_strings(&strings[kept - 1], &strings[i]) != 0)
            strings[kept++] = strings[i];
    keys->shape.count = kept;
}

keyset keyset_open(const char *name, uint64_t seed)
{
    keyset keys = {.name = name};
    size_t count = number_count(name);
    if (count == 0) {
        keyfile_read(file_of(name), &keys);
        sort_and_deduplicate(&keys);
        return keys;
    }
    keys.shape = (crab_bench_keys){CRAB_KEY_U64, count, sizeof(uint64_t)};
    keys.numbers = map_array(count, sizeof *keys.numbers);
    bool sequential = after_prefix(name, "sequential:");
    rng random = {seed};
    for (size_t i = 0; i < count; i++)
        keys.numbers[i] = sequential ? i + 1 : rng_next(&random);
    if (!sequential)
        radix_sort(keys.numbers, count);
    return keys;
}

void keyset_close(keyset *keys)
{
    unmap_array(keys->numbers, keys->shape.count, sizeof *keys->numbers);
    unmap_array(keys->strings, keys->strings_capacity, sizeof *keys->strings);
    unmap_array(keys->text, keys->text_capacity, 1);
}
