/* A tree that is given a fanout or a leaf capacity takes the shapes that it took in 1.0.0. Each
 * digest covers the results, counts and dumps of 25 runs, and was recorded by linking this file
 * with that release. So the runs do not follow CRAB_TEST_SEED. */
#include "support/basics.h"

#include <criterion/criterion.h>
#include <inttypes.h>
#include <stdlib.h>

enum { RUNS = 25, CALLS = 2400, MOST_KEYS = 1200, TEXT_SIZE = 80 };

typedef struct run {
    crab_tree *tree;
    rng random;
    crab_key keys[MOST_KEYS];
    char texts[MOST_KEYS][TEXT_SIZE];
    size_t count;
    uint64_t digest;
} run;

static size_t roll(run *r, size_t sides)
{
    return rng_below(&r->random, sides);
}

static void digest(run *r, uint64_t number)
{
    r->digest = scramble(r->digest + number + 1);
}

static void digest_shape(run *r)
{
    crab_stats stats = stats_of(r->tree);
    digest(r, stats.splits);
    digest(r, stats.merges);
    digest(r, stats.borrows);
    char *text = dump_of(r->tree, CRAB_FORMAT_TEXT);
    for (const char *letter = text; *letter; letter++)
        digest(r, (unsigned char)*letter);
    free(text);
}

static int in_byte_order(void *context, crab_key a, crab_key b)
{
    (void)context;
    return compare_keys(CRAB_KEY_BYTES, a, b);
}

static void start(run *r, unsigned seed)
{
    crab_options options = default_options(seed % 2 ? CRAB_KEY_U64 : CRAB_KEY_BYTES);
    r->random = (rng){seed};
    options.flags = (unsigned)roll(r, 4);
    options.fanout = seed % RUNS == 0 ? 0 : 3 + (unsigned)roll(r, 6);
    options.leaf_capacity = seed % RUNS == 1 ? 0 : 2 + (unsigned)roll(r, seed % 3 ? 5 : 40);
    options.compare = seed % 8 == 0 ? in_byte_order : NULL;
    r->tree = new_tree(&options);
    r->count = 50 + roll(r, MOST_KEYS - 50);
    int margin = 20 * (int)roll(r, 3);
    for (unsigned i = 0; i < r->count; i++) {
        snprintf(r->texts[i], TEXT_SIZE, "%*s%05u%.*s", margin, "", i, (int)(i % 13),
                 "abcdefghijklm");
        r->keys[i] = seed % 2 ? crab_u64(i) : crab_str(r->texts[i]);
    }
    static const crab_value values[MOST_KEYS];
    if (roll(r, 4) == 0)
        REQUIRE_OK(crab_load(r->tree, r->keys, values, roll(r, r->count)));
}

static crab_action as_told(void *action, bool found, crab_value *value)
{
    (void)found;
    *value = 1;
    return *(crab_action *)action;
}

static crab_status call_on(run *r, size_t which, bool grows)
{
    crab_key key = r->keys[which];
    crab_entry entry = {0};
    size_t call = roll(r, 100);
    crab_action action = (crab_action)roll(r, 3);
    if (call < (grows ? 70 : 20))
        return crab_insert(r->tree, key, roll(r, 3));
    if (call < (grows ? 80 : 30))
        return crab_update(r->tree, key, as_told, &action);
    if (call < 90)
        return crab_remove(r->tree, key, NULL);
    if (call < 94)
        return crab_pop_first(r->tree, crab_above(key), &entry);
    if (call < 99)
        return crab_pop_last(r->tree, crab_below(key), &entry);
    return crab_remove_range(r->tree, crab_between(key, r->keys[(which + roll(r, 30)) % r->count]),
                             NULL);
}

Test(released_shapes, textbook_trees_keep_those_of_version_1_0)
{
    static const uint64_t recorded[] = {0xD7F7A1D8FA9ACFB4, 0x09609BAC9F6A9408, 0x2E2600376B93169A,
                                        0xE063B97DC6E9FE80, 0xDE39ACE7EF2CD05C, 0xE0D2ACDA3DCC5AFC,
                                        0x734E22371166443D, 0x2F7724C753FE92C9};
    static run r;
    for (unsigned group = 0; group < COUNT_OF(recorded); group++) {
        r.digest = 0;
        for (unsigned seed = group * RUNS; seed < (group + 1) * RUNS; seed++) {
            start(&r, seed);
            for (size_t i = 0; i < CALLS; i++) {
                size_t next = seed % 5 == 0 ? i : seed % 5 == 1 ? CALLS - i : roll(&r, r.count);
                digest(&r, (uint64_t)call_on(&r, next % r.count, i / (CALLS / 3) != 1));
                if (i % 200 == 0)
                    digest_shape(&r);
            }
            crab_destroy(r.tree);
        }
        if (r.digest != recorded[group])
            FAIL("group %u has the digest 0x%016" PRIX64, group, r.digest);
    }
}
