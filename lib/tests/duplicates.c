/* Many values a key. */
#include "support/mirror.h"

#include <criterion/criterion.h>
#include <stdlib.h>

enum { CROWD = 100000, CROWDED_KEY = 50 };

static crab_tree *crowded_tree(crab_options options)
{
    options.flags |= CRAB_DUPLICATES;
    crab_tree *tree = new_tree(&options);
    crab_key crowded = KEY(options.key_kind, CROWDED_KEY);
    for (size_t n = 0; n < 2 * CROWDED_KEY; n++)
        REQUIRE_OK(crab_insert(tree, KEY(options.key_kind, n), 0));
    /* 7919 is prime, so this takes every value once, far from in order. */
    for (size_t i = 1; i < CROWD; i++)
        REQUIRE_OK(crab_insert(tree, crowded, i * 7919 % CROWD));
    return tree;
}

Test(duplicates, a_key_with_100000_values_keeps_them_in_order)
{
    static const unsigned setups[] = {3, 6, 1, 7, 11, 15, 0, 8};
    crab_value *values = must_allocate((CROWD + 1) * sizeof *values);
    for (size_t i = 0; i < scaled(COUNT_OF(setups)); i++) {
        crab_options options = setup(setups[i]);
        crab_tree *tree = crowded_tree(options);
        crab_key key = KEY(options.key_kind, CROWDED_KEY);
        size_t count;
        for (crab_direction way = CRAB_ASCENDING; way <= CRAB_DESCENDING; way++) {
            REQUIRE_OK(
                crab_scan_values(tree, crab_between(key, key), way, values, CROWD + 1, &count));
            REQUIRE_EQ(count, CROWD);
            for (size_t n = 0; n < CROWD; n++)
                REQUIRE_EQ(values[n], way == CRAB_ASCENDING ? n : CROWD - 1 - n);
        }
        for (crab_value value = 7; value < CROWD; value += 997) {
            REQUIRE_OK(crab_remove_pair(tree, key, value));
            REQUIRE_STATUS(crab_remove_pair(tree, key, value), CRAB_NOT_FOUND);
        }
        REQUIRE_SOUND(tree);
        REQUIRE_OK(crab_remove_range(tree, crab_between(key, key), NULL));
        REQUIRE_EQ(crab_size(tree), 2 * CROWDED_KEY - 1);
        crab_destroy(tree);
    }
    free(values);
}

static int count_comparisons(void *context, crab_key a, crab_key b)
{
    ++*(size_t *)context;
    return compare_keys(CRAB_KEY_BYTES, a, b);
}

/* A binary search of the crowd takes 17 comparisons, and a walk along its leaves hundreds. The
 * bound leaves room to search each node twice, as a removal that goes on to merge does. */
Test(duplicates, removing_one_pair_does_not_walk_the_others)
{
    size_t comparisons = 0;
    crab_options options = default_options(CRAB_KEY_BYTES);
    options.compare = count_comparisons;
    options.context = &comparisons;
    crab_tree *tree = crowded_tree(options);
    crab_key key = KEY(CRAB_KEY_BYTES, CROWDED_KEY);
    for (size_t i = 0; i < scaled(CROWD); i++) {
        comparisons = 0;
        REQUIRE_OK(crab_remove_pair(tree, key, i * 104729 % CROWD));
        REQUIRE(comparisons > 0 && comparisons <= 100);
    }
    crab_destroy(tree);
}

Test(duplicates, an_edge_takes_in_or_leaves_out_all_values_of_its_key)
{
    const crab_value values[] = {UINT64_MAX, 0, UINT64_C(1) << 63, 1, UINT64_MAX - 1};
    enum { KEYS = 60, EACH = COUNT_OF(values) };
    for (unsigned i = 0; i < SETUPS; i++) {
        crab_options options = setup(i);
        options.flags |= CRAB_DUPLICATES;
        mirror *m = mirror_open(options);
        for (size_t n = 0; n < KEYS * EACH; n++)
            REQUIRE_OK(mirror_insert(m, KEY(options.key_kind, n % KEYS), values[n / KEYS]));
        for (size_t n = 0; n < KEYS; n++) {
            crab_key key = KEY(options.key_kind, n);
            REQUIRE_STATUS(mirror_insert(m, key, values[n % EACH]), CRAB_EXISTS);
            REQUIRE_EQ(mirror_read(m, crab_below(key), 8), n * EACH);
            REQUIRE_EQ(mirror_read(m, crab_between(key, key), 8), EACH);
            REQUIRE_EQ(mirror_read(m, crab_above(key), 8), (KEYS - 1 - n) * EACH);
        }
        mirror_close(m);
    }
}

/* A separator may hold a lower value than any that its key still has, and then the lowest value is
 * not in the leaf that a descent reaches. */
Test(duplicates, get_and_remove_take_the_lowest_value_wherever_it_lies)
{
    for (unsigned i = 0; i < SETUPS; i++) {
        crab_options options = setup(i);
        options.flags |= CRAB_DUPLICATES;
        mirror *m = mirror_open(options);
        size_t count = plenty(&options);
        for (size_t n = 0; n < count; n++)
            mirror_insert(m, KEY(options.key_kind, n % 4), n);
        for (size_t n = 0; n < count + 4; n++) {
            crab_key key = KEY(options.key_kind, n % 4);
            mirror_get(m, key);
            mirror_get_many(m, &key, 1);
            mirror_remove(m, key);
        }
        REQUIRE_EQ(crab_size(m->tree), 0);
        mirror_close(m);
    }
}
