/* Seeded random calls of every kind, each compared with a sorted array. Set CRAB_TEST_SEED for
 * other sequences. */
#include "support/exercise.h"

#include <criterion/criterion.h>
#include <stdlib.h>

static void run_model(key_shape shape, comparator compare)
{
    /* Lopsided sizes reach wide inner nodes, and tall trees of wide leaves, with few keys. */
    static const struct {
        unsigned fanout, leaf_capacity, keys;
    } sizes[] = {{3, 2, 200},      {3, 3, 200},   {4, 3, 250},    {4, 4, 250},
                 {5, 5, 300},      {16, 16, 800}, {33, 33, 800},  {0, 0, 1500},
                 {256, 256, 1500}, {0, 2, 800},   {256, 2, 1000}, {3, 33, 600}};
    for (unsigned i = 0; i < 4 * COUNT_OF(sizes); i++) {
        /* A slow build takes each size with fewer of the four sets of flags, by turns. */
        if ((i + i / 4 + shape) % 4 >= scaled(4))
            continue;
        exercise plan = {.options = CRAB_OPTIONS_INIT, .shape = shape, .seed = shape * 1000 + i};
        plan.keys = sizes[i / 4].keys / (shape == SHAPE_HUGE ? 12 : 1);
        plan.options.flags = i % 4;
        plan.options.fanout = sizes[i / 4].fanout;
        plan.options.leaf_capacity = sizes[i / 4].leaf_capacity;
        plan.options.compare = compare;
        set_scene("%s keys, fanout %u, leaf capacity %u, flags %u", shape_name(shape),
                  plan.options.fanout, plan.options.leaf_capacity, plan.options.flags);
        exercise_run(&plan);
    }
}

#define MODEL_TEST(name, shape, compare)                                                           \
    Test(model, name)                                                                              \
    {                                                                                              \
        run_model(shape, compare);                                                                 \
    }

MODEL_TEST(u64, SHAPE_U64, NULL)
MODEL_TEST(i64, SHAPE_I64, NULL)
MODEL_TEST(f64, SHAPE_F64, NULL)
MODEL_TEST(short_keys, SHAPE_SHORT, NULL)
MODEL_TEST(binary_keys, SHAPE_BINARY, NULL)
MODEL_TEST(long_shared_prefixes, SHAPE_PREFIXED, NULL)
MODEL_TEST(paths, SHAPE_PATHS, NULL)
MODEL_TEST(nested_keys, SHAPE_NESTED, NULL)
MODEL_TEST(keys_that_part_and_agree_again, SHAPE_TIED, NULL)
MODEL_TEST(keys_of_6_to_16_bytes, SHAPE_BRIEF, NULL)
MODEL_TEST(keys_about_the_inline_limit, SHAPE_HEAVY, NULL)
MODEL_TEST(keys_that_agree_about_as_far_as_the_inline_limit, SHAPE_ALIKE, NULL)
MODEL_TEST(mixed_sizes, SHAPE_MIXED, NULL)
MODEL_TEST(huge_keys, SHAPE_HUGE, NULL)
MODEL_TEST(mixed_sizes_backwards, SHAPE_MIXED, order_backwards)
MODEL_TEST(keys_about_the_inline_limit_backwards, SHAPE_HEAVY, order_backwards)
MODEL_TEST(short_keys_by_ending, SHAPE_SHORT, order_by_ending)

/* Default nodes need more keys for a third level than an array can follow call by call. */
static void fill_and_empty_a_tall_tree(key_shape shape)
{
    rng random = rng_seeded(shape);
    key_pool pool = pool_make(shape, scaled(40000), &random);
    pool_sort(&pool);
    crab_options options = default_options(pool.kind);
    crab_tree *tree = new_tree(&options);
    size_t *turn = sequence(pool.size, IN_RANDOM_ORDER);
    crab_value value;
    for (size_t i = 0; i < pool.size; i++)
        REQUIRE_OK(crab_insert(tree, pool.keys[turn[i]], turn[i]));
    REQUIRE_SOUND(tree);
    for (size_t i = 0; i + 1 < pool.size; i++) {
        crab_entry next = {0};
        REQUIRE_OK(crab_first(tree, crab_above(pool.keys[i]), &next));
        REQUIRE_EQ(next.value, i + 1);
    }
    for (size_t i = 0; i < pool.size; i++) {
        REQUIRE_OK(crab_remove(tree, pool.keys[turn[i]], &value));
        REQUIRE_EQ(value, turn[i]);
        if (i % 4096 == 0)
            REQUIRE_SOUND(tree);
    }
    REQUIRE_EQ(stats_of(tree).leaves, 1);
    crab_destroy(tree);
    free(turn);
    pool_free(&pool);
}

Test(model, large_trees_of_default_nodes)
{
    for (key_shape shape = SHAPE_F64; shape <= SHAPE_ALIKE; shape++) {
        set_scene("%s keys", shape_name(shape));
        fill_and_empty_a_tall_tree(shape);
    }
}
