/* crab_estimate: exact within two leaves, and of the right size beyond. */
#include "support/mirror.h"

#include <criterion/criterion.h>
#include <stdlib.h>

/* Sets edges[i] to the number of entries before leaf i, from the last line of a dump. */
static size_t find_leaves(crab_tree *tree, size_t *edges)
{
    char *text = dump_of(tree, CRAB_FORMAT_TEXT);
    size_t leaves = 0, entries = 0;
    text[strlen(text) - 1] = '\0';
    const char *line = strrchr(text, '\n');
    for (const char *at = line ? line : text; *at; at++) {
        if (*at == '[')
            edges[leaves++] = entries;
        entries += *at == '|' || (*at == ']' && at[-1] != '[');
    }
    edges[leaves] = entries;
    REQUIRE(entries == crab_size(tree) && leaves == stats_of(tree).leaves);
    free(text);
    return leaves;
}

/* The model's entries from begin to end, by their own keys, by those of their neighbours outside,
 * and by keys in the gaps between, any of which may lead to a third or a fourth leaf. */
static void estimate_every_way(mirror *m, size_t begin, size_t end)
{
    const model_entry *entries = m->model.entries;
    crab_key_kind kind = m->model.options.key_kind;
    bool is_first = begin == 0, is_last = end == m->model.size;
    crab_key lows[] = {entries[begin].key, KEY(kind, entries[begin].value - 1),
                       entries[begin - !is_first].key};
    crab_key highs[] = {entries[end - 1].key, KEY(kind, entries[end - 1].value + 1),
                        entries[end - is_last].key};
    for (unsigned i = 0; i < 9; i++) {
        crab_range range = crab_between(lows[i / 3], highs[i % 3]);
        if (i / 3 == 2)
            range.low_edge = is_first ? CRAB_UNBOUNDED : CRAB_EXCLUSIVE;
        if (i % 3 == 2)
            range.high_edge = is_last ? CRAB_UNBOUNDED : CRAB_EXCLUSIVE;
        REQUIRE_EQ(mirror_estimate(m, range), end - begin);
    }
}

static void estimate_each_pair_of_leaves(mirror *m, rng *random)
{
    size_t *edges = must_allocate((m->model.size + 2) * sizeof *edges);
    size_t leaves = find_leaves(m->tree, edges);
    REQUIRE(leaves > 2);
    for (size_t i = 0; i + 2 <= leaves; i++) {
        size_t begin = edges[i] + rng_below(random, edges[i + 2] - edges[i]);
        estimate_every_way(m, edges[i], edges[i + 1]);
        estimate_every_way(m, edges[i], edges[i + 2]);
        estimate_every_way(m, begin, begin + 1 + rng_below(random, edges[i + 2] - begin));
    }
    free(edges);
}

Test(estimate, it_is_exact_for_entries_within_two_leaves)
{
    for (unsigned i = 0; i < 2 * SETUPS; i++) {
        crab_options options = setup(i / 2);
        options.flags |= i % 2 ? CRAB_DUPLICATES : 0;
        size_t count = 2 * plenty(&options);
        rng random = rng_seeded(i);
        mirror *m = mirror_open(options);
        REQUIRE_EQ(mirror_estimate(m, crab_all()), 0);
        mirror_fill(m, count, 2);
        mirror_remove(m, KEY(options.key_kind, 0)); /* so that there is a key below each entry */
        estimate_each_pair_of_leaves(m, &random);
        for (size_t n = 0; n < count; n++) /* which leaves separators in the gaps */
            mirror_remove(m, KEY(options.key_kind, 2 * rng_below(&random, count)));
        estimate_each_pair_of_leaves(m, &random);
        mirror_close(m);
    }
}

/* The benchmark holds it to its target. This only catches a lost level or a swapped edge. */
Test(estimate, a_wide_range_is_of_about_the_right_size)
{
    enum { RANGES = 200 };
    for (unsigned i = 0; i < 4; i++) {
        crab_options options = default_options(i % 2 ? CRAB_KEY_U64 : CRAB_KEY_BYTES);
        options.fanout = options.leaf_capacity = i / 2 ? 16 : 0;
        size_t count = scaled(40000), *turn = sequence(count, IN_RANDOM_ORDER);
        crab_key *keys = numbered_keys(options.key_kind, count);
        crab_tree *tree = new_tree(&options);
        for (size_t n = 0; n < count; n++)
            REQUIRE_OK(crab_insert(tree, keys[turn[n]], 0));
        for (size_t n = 0; n < RANGES; n++) {
            size_t low = turn[n], want = 1 + (turn[RANGES + n] % (count - low) >> n % 8), got;
            REQUIRE_OK(crab_estimate(tree, crab_between(keys[low], keys[low + want - 1]), &got));
            if (got > 3 * want || want > 3 * got)
                FAIL("tree %u: an estimate of %zu for %zu entries", i, got, want);
            REQUIRE_OK(crab_estimate(tree, crab_between(keys[low + want - 1], keys[low]), &got));
            REQUIRE_EQ(got, want == 1);
        }
        crab_destroy(tree);
        free(keys);
        free(turn);
    }
}

enum { RUN = 500, LONG_KEY = 137 };

/* Every fifth run has long keys, so that its leaves hold a tenth as many. */
static crab_key key_in_run(size_t number, unsigned char *bytes)
{
    memset(bytes, 'k', LONG_KEY);
    snprintf((char *)bytes, 10, "%09u", (unsigned)number % 1000000000);
    return crab_bytes(bytes, number / RUN % 5 == 0 ? LONG_KEY : 9);
}

Test(estimate, runs_of_long_and_short_keys_do_not_mislead_it)
{
    enum { RANGES = 1000 };
    size_t count = scaled(400000), got, far_off = 0;
    unsigned char low[LONG_KEY], high[LONG_KEY];
    crab_tree *tree = new_tree(NULL);
    for (size_t n = 0; n < count; n++)
        REQUIRE_OK(crab_insert(tree, key_in_run(n, low), 0));
    REQUIRE_OK(crab_estimate(tree, crab_all(), &got));
    REQUIRE_EQ(got, count);
    rng random = rng_seeded(0);
    for (size_t n = 0; n < RANGES; n++) {
        size_t first = rng_below(&random, count), want = 1 + rng_below(&random, count - first);
        crab_range range = crab_between(key_in_run(first, low), key_in_run(first + want - 1, high));
        REQUIRE_OK(crab_estimate(tree, range, &got));
        far_off += got > 2 * want || want > 2 * got;
    }
    REQUIRE(far_off <= RANGES / 100);
    crab_destroy(tree);
}
