/* crab_apply at its limits. The model test runs small batches of every kind of step. */
#include "support/key_pool.h"
#include "support/view.h"

#include <criterion/criterion.h>
#include <stdlib.h>

static crab_step steps[CRAB_MAX_STEPS];

static mirror *open_variant(unsigned index, bool duplicates)
{
    crab_options options = setup(index);
    options.flags |= duplicates ? CRAB_DUPLICATES : 0;
    return mirror_open(options);
}

/* Spelt out, so that the model is not the only witness. */
Test(batch, each_step_sees_those_before_it)
{
    static const struct {
        crab_step_kind kind;
        crab_status status;
        crab_value value, old;
    } script[] = {{CRAB_STEP_EXPECT_ABSENT, CRAB_OK, 0, 0},
                  {CRAB_STEP_GET, CRAB_NOT_FOUND, 0, 0},
                  {CRAB_STEP_INSERT, CRAB_OK, 1, 0},
                  {CRAB_STEP_INSERT, CRAB_EXISTS, 2, 0},
                  {CRAB_STEP_PUT, CRAB_REPLACED, 3, 1},
                  {CRAB_STEP_EXPECT, CRAB_OK, 3, 0},
                  {CRAB_STEP_REMOVE_PAIR, CRAB_NOT_FOUND, 1, 0},
                  {CRAB_STEP_GET, CRAB_OK, 0, 3},
                  {CRAB_STEP_REMOVE, CRAB_OK, 0, 3},
                  {CRAB_STEP_REMOVE, CRAB_NOT_FOUND, 0, 0},
                  {CRAB_STEP_PUT, CRAB_OK, 4, 0},
                  {CRAB_STEP_REMOVE_PAIR, CRAB_OK, 4, 0},
                  {CRAB_STEP_INSERT, CRAB_OK, 5, 0}};
    crab_tree *tree = new_tree(NULL);
    crab_value value;
    for (size_t i = 0; i < COUNT_OF(script); i++)
        steps[i] =
            (crab_step){.kind = script[i].kind, .key = crab_str("key"), .value = script[i].value};
    REQUIRE_OK(crab_apply(tree, steps, COUNT_OF(script)));
    for (size_t i = 0; i < COUNT_OF(script); i++) {
        REQUIRE_STATUS(steps[i].status, script[i].status);
        REQUIRE_EQ(steps[i].old, script[i].old);
    }
    REQUIRE_OK(crab_get(tree, crab_str("key"), &value));
    REQUIRE_EQ(value, 5);
    crab_destroy(tree);
}

/* ---- Those that only overwrite, in a tree with no reference counts ---- */

static void overwrite_at_random(mirror *m, const key_pool *pool, rng *random)
{
    static const crab_step_kind kinds[] = {CRAB_STEP_PUT,    CRAB_STEP_PUT,
                                           CRAB_STEP_GET,    CRAB_STEP_GET,
                                           CRAB_STEP_EXPECT, CRAB_STEP_EXPECT_ABSENT};
    size_t n = rng_below(random, 11);
    for (size_t i = 0; i < n; i++)
        steps[i] = (crab_step){.kind = kinds[rng_below(random, COUNT_OF(kinds))],
                               .key = i > 0 && rng_below(random, 3) == 0
                                          ? steps[rng_below(random, i)].key
                                          : pool->keys[rng_below(random, pool->size)],
                               .value = rng_below(random, 2)};
    mirror_apply(m, steps, n);
}

Test(batch, overwrites_agree_with_the_model_and_leave_a_snapshot_alone)
{
    for (unsigned i = 0; i < 2 * KEY_SHAPES; i++) {
        rng random = rng_seeded(i);
        key_pool pool = pool_make((key_shape)(i / 2), i / 2 < SHAPE_MIXED ? 300 : 30, &random);
        crab_options options = default_options(pool.kind);
        options.fanout = options.leaf_capacity = i % 2 * 3;
        mirror *m = mirror_open_bare(options);
        for (size_t k = 0; k < pool.size; k++)
            if (k % 8 > 0)
                mirror_put(m, pool.keys[k], k % 2);
        for (size_t round = 0; round < 400; round++)
            overwrite_at_random(m, &pool, &random);
        view *v = mirror_open_view(m);
        for (size_t round = 0; round < 50; round++)
            overwrite_at_random(m, &pool, &random);
        REQUIRE(view_audit(v));
        mirror_close_view(v);
        mirror_close(m);
        pool_free(&pool);
    }
}

Test(batch, the_two_zeros_are_one_key)
{
    mirror *m = mirror_open_bare(default_options(CRAB_KEY_F64));
    mirror_put(m, crab_f64(0.0), 1);
    steps[0] = STEP(PUT, crab_f64(-0.0), 2);
    steps[1] = STEP(EXPECT, crab_f64(0.0), 2);
    REQUIRE_OK(mirror_apply(m, steps, 2));
    mirror_close(m);
}

/* ---- The most steps ---- */

/* The batch fails whole when its last step is made an expectation that fails, and then runs. */
static void fail_then_apply(mirror *m)
{
    crab_step *last = &steps[CRAB_MAX_STEPS - 1], kept = *last;
    *last = STEP(EXPECT, kept.key, UINT64_MAX);
    REQUIRE_STATUS(mirror_apply(m, steps, CRAB_MAX_STEPS), CRAB_MISMATCH);
    mirror_audit(m);
    *last = kept;
    REQUIRE_OK(mirror_apply(m, steps, CRAB_MAX_STEPS));
    mirror_audit(m);
}

static void add_and_remove(mirror *m, const crab_key *keys, size_t stride, ordering how)
{
    size_t *turn = sequence(CRAB_MAX_STEPS, how), before = m->model.size;
    for (size_t i = 0; i < CRAB_MAX_STEPS; i++)
        steps[i] = STEP(INSERT, keys[turn[i] * stride], turn[i]);
    fail_then_apply(m);
    REQUIRE_EQ(crab_size(m->tree), before + CRAB_MAX_STEPS);
    for (size_t i = 0; i < CRAB_MAX_STEPS; i++)
        steps[i].kind = i % 2 ? CRAB_STEP_REMOVE : CRAB_STEP_REMOVE_PAIR;
    if (stride == 0) /* crab_remove takes the lowest value, which a later step may name */
        for (size_t i = 0; i < CRAB_MAX_STEPS; i++)
            steps[i].kind = how == IN_RANDOM_ORDER ? CRAB_STEP_REMOVE_PAIR : CRAB_STEP_REMOVE;
    fail_then_apply(m);
    REQUIRE_EQ(crab_size(m->tree), before);
    free(turn);
}

Test(batch, the_most_steps_fall_into_one_leaf)
{
    for (unsigned i = 0; i < SETUPS; i++) {
        mirror *m = open_variant(i, i % 3 == 0);
        crab_key *keys = numbered_keys(m->model.options.key_kind, 2 * CRAB_MAX_STEPS);
        add_and_remove(m, keys, 1, (ordering)(i % ORDERS)); /* the only leaf of an empty tree */
        REQUIRE_EQ(stats_of(m->tree).height, 1);
        mirror_fill(m, 300, 2 * CRAB_MAX_STEPS);
        add_and_remove(m, keys + 1, 1, (ordering)((i + 1) % ORDERS));
        mirror_close(m);
        free(keys);
    }
}

Test(batch, the_most_steps_fall_into_as_many_leaves)
{
    static const unsigned setups[] = {0, 5, 7, 3, 10, 12};
    for (size_t i = 0; i < COUNT_OF(setups); i++) {
        crab_options options = setup(setups[i]);
        size_t stride = options.fanout ? options.leaf_capacity : 160, count = stride * 1024;
        if (!options.fanout && scaled(count) < count)
            continue;
        crab_key *keys = numbered_keys(options.key_kind, 2 * count);
        crab_key *even = must_allocate(count * sizeof *even);
        crab_value *values = must_allocate(count * sizeof *values);
        for (size_t n = 0; n < count; n++)
            even[n] = keys[2 * n];
        mirror *m = mirror_open(options);
        REQUIRE_OK(mirror_load(m, even, values, count));
        REQUIRE(stats_of(m->tree).leaves >= CRAB_MAX_STEPS);
        add_and_remove(m, keys + 1, 2 * stride, (ordering)(i % ORDERS));
        mirror_close(m);
        free(values);
        free(even);
        free(keys);
    }
}

Test(batch, the_most_steps_name_one_key)
{
    for (unsigned i = 0; i < 2 * SETUPS; i++) {
        mirror *m = open_variant(i / 2, i % 2);
        rng random = rng_seeded(i);
        crab_key key = KEY(m->model.options.key_kind, 41);
        mirror_fill(m, 50, 2);
        if (i % 2)
            add_and_remove(m, &key, 0, (ordering)(i / 2 % ORDERS));
        for (size_t n = 0; n < CRAB_MAX_STEPS; n++) {
            steps[n] = STEP(INSERT, key, rng_below(&random, i % 2 ? 200 : 2));
            crab_step_kind kind = (crab_step_kind)rng_below(&random, CRAB_STEP_EXPECT);
            if (kind != CRAB_STEP_PUT || i % 2 == 0)
                steps[n].kind = kind;
        }
        fail_then_apply(m);
        mirror_close(m);
    }
}

/* Each removal finds the lowest value in a leaf further on, or among those that the batch adds. */
Test(batch, steps_on_a_key_whose_values_span_leaves)
{
    for (unsigned i = 0; i < SETUPS; i++) {
        mirror *m = open_variant(i, true);
        crab_key key = KEY(m->model.options.key_kind, 41);
        size_t n = 0;
        mirror_fill(m, 50, 2);
        for (crab_value value = 0; value < 400; value++)
            REQUIRE_OK(mirror_insert(m, key, 2 * value));
        steps[n++] = STEP(EXPECT, key, 798);
        steps[n++] = STEP(INSERT, key, 401);
        while (n < 2 + 2 * 401) {
            steps[n++] = STEP(GET, key, 0);
            steps[n++] = STEP(REMOVE, key, 0);
        }
        steps[n - 1] = STEP(EXPECT_ABSENT, key, 0);
        REQUIRE_STATUS(mirror_apply(m, steps, n), CRAB_MISMATCH);
        steps[n - 1] = STEP(REMOVE, key, 0);
        steps[n++] = STEP(EXPECT_ABSENT, key, 0);
        REQUIRE_OK(mirror_apply(m, steps, n));
        REQUIRE_EQ(crab_size(m->tree), 50);
        mirror_close(m);
    }
}

/* ---- Running out of memory ---- */

/* A failed batch may leave nodes split, so that the next attempt asks for less. Each attempt
 * therefore has a new tree. Returns whether any request was refused. */
static bool apply_with_grants(crab_options options, const key_pool *pool, unsigned variant,
                              size_t grants)
{
    mirror *m = mirror_open(options);
    for (size_t n = 0; n < pool->size; n++) {
        if (n % 2 == 0)
            mirror_insert(m, pool->keys[n], n);
        steps[n] = n % 8 == 0   ? STEP(REMOVE, pool->keys[n], 0)
                   : n % 8 == 2 ? STEP(GET, pool->keys[n], 0)
                                : STEP(INSERT, pool->keys[n], n + 1);
    }
    view *v = variant & 2 ? mirror_open_view(m) : NULL;
    m->ledger.keep_refusing = variant % 2;
    m->ledger.grants_left = grants;
    crab_status status = mirror_apply(m, steps, pool->size);
    m->ledger.grants_left = UNLIMITED;
    bool refused = m->ledger.refusals > 0;
    mirror_audit(m);
    if (status == CRAB_NO_MEMORY)
        REQUIRE_OK(mirror_apply(m, steps, pool->size));
    if (v) {
        view_audit(v);
        mirror_close_view(v);
    }
    mirror_close(m);
    return refused;
}

Test(batch, each_allocation_fails_in_turn_with_and_without_a_snapshot)
{
    static const key_shape shapes[] = {SHAPE_HEAVY, SHAPE_U64};
    for (unsigned i = 0; i < 4 * 2 * BYTE_SETUPS; i++) {
        crab_options options = setup(i / 4);
        rng random = rng_seeded(i);
        options.flags |= i % 3 ? 0 : CRAB_DUPLICATES;
        size_t count = options.fanout || !options.key_kind ? 32 : 400, grants = 0;
        key_pool pool = pool_make(shapes[options.key_kind], count, &random);
        while (apply_with_grants(options, &pool, i % 4, grants))
            grants++;
        REQUIRE(grants > 1);
        pool_free(&pool);
    }
}
