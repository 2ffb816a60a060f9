/* Reference counts of single values. The mirror checks their balance after every call of the other
 * tests; these check their timing, which a sum cannot show. */
#include "support/basics.h"

#include <criterion/criterion.h>

enum { VALUES = 400 };

/* Each value starts with one reference, the test's. Once it has none, it is as good as freed. */
static int references[VALUES];

static void retain(void *context, crab_value value)
{
    (void)context;
    REQUIRE(value < VALUES && references[value] > 0);
    references[value]++;
}

static void release(void *context, crab_value value)
{
    (void)context;
    REQUIRE(value < VALUES && references[value] > 0);
    references[value]--;
}

/* The first count values go in under the keys of their numbers, and become the tree's alone. */
static crab_tree *owning_tree(crab_options options, size_t count)
{
    options.retain = retain;
    options.release = release;
    crab_tree *tree = new_tree(&options);
    for (size_t n = 0; n < VALUES; n++)
        references[n] = 1;
    for (size_t n = 0; n < count; n++) {
        REQUIRE_OK(crab_insert(tree, KEY(options.key_kind, n), n));
        release(NULL, n);
    }
    return tree;
}

static void destroy_and_require_freed(crab_tree *tree, size_t count)
{
    crab_destroy(tree);
    for (size_t n = 0; n < VALUES; n++)
        REQUIRE_EQ(references[n], n >= count);
}

static crab_action store_unchanged(void *context, bool found, crab_value *value)
{
    (void)context;
    REQUIRE(found && references[*value] > 0);
    return CRAB_STORE;
}

Test(ownership, storing_a_value_over_itself_does_not_free_it)
{
    for (unsigned i = 0; i < SETUPS; i++) {
        crab_options options = setup(i);
        crab_tree *tree = owning_tree(options, 10);
        crab_key key = KEY(options.key_kind, 4);
        REQUIRE_STATUS(crab_put(tree, key, 4, NULL), CRAB_REPLACED);
        REQUIRE_OK(crab_compare_swap(tree, key, 4, 4, NULL));
        REQUIRE_OK(crab_update(tree, key, store_unchanged, NULL));
        REQUIRE_STATUS(crab_insert(tree, key, 4), CRAB_EXISTS);
        REQUIRE_EQ(references[4], 1);
        destroy_and_require_freed(tree, 10);
    }
}

Test(ownership, a_value_that_is_handed_out_outlives_its_entry)
{
    enum { CALLS = 10, SPARE = VALUES - 1 };
    for (unsigned i = 0; i < SETUPS; i++) {
        crab_options options = setup(i);
        crab_key_kind kind = options.key_kind;
        crab_tree *tree = owning_tree(options, CALLS);
        crab_entry ends[4] = {0};
        crab_value out[CALLS];
        crab_key batch = KEY(kind, 7);
        bool found;
        REQUIRE_OK(crab_pop_first(tree, crab_all(), &ends[0]));
        REQUIRE_OK(crab_first(tree, crab_all(), &ends[1]));
        REQUIRE_OK(crab_get(tree, KEY(kind, 2), &out[2]));
        REQUIRE_STATUS(crab_put(tree, KEY(kind, 3), SPARE, &out[3]), CRAB_REPLACED);
        REQUIRE_OK(crab_remove(tree, KEY(kind, 4), &out[4]));
        REQUIRE_STATUS(crab_compare_swap(tree, KEY(kind, 5), SPARE, SPARE, &out[5]), CRAB_MISMATCH);
        REQUIRE_OK(
            crab_scan_values(tree, crab_above(KEY(kind, 5)), CRAB_ASCENDING, &out[6], 1, NULL));
        REQUIRE_OK(crab_get_many(tree, &batch, 1, &out[7], &found));
        REQUIRE_OK(crab_pop_last(tree, crab_all(), &ends[3]));
        REQUIRE_OK(crab_last(tree, crab_all(), &ends[2]));
        out[0] = ends[0].value, out[1] = ends[1].value;
        out[8] = ends[2].value, out[9] = ends[3].value;
        REQUIRE_OK(crab_remove_range(tree, crab_all(), NULL));
        for (size_t n = 0; n < CALLS; n++) {
            REQUIRE(out[n] == n && references[n] == 1);
            release(NULL, n);
        }
        destroy_and_require_freed(tree, CALLS);
    }
}

Test(ownership, a_value_lent_by_a_cursor_lives_until_the_next_call)
{
    for (unsigned i = 0; i < 2 * SETUPS; i++) {
        crab_tree *tree = owning_tree(setup(i / 2), VALUES);
        crab_cursor *cursor;
        crab_value value;
        REQUIRE_OK(crab_cursor_open(tree, crab_all(), (crab_direction)(i % 2), &cursor));
        REQUIRE_OK(crab_cursor_next(cursor, NULL, &value));
        REQUIRE_OK(crab_remove_range(tree, crab_all(), NULL));
        do
            REQUIRE(references[value] > 0);
        while (crab_cursor_next(cursor, NULL, &value) == CRAB_OK);
        crab_cursor_close(cursor);
        destroy_and_require_freed(tree, VALUES);
    }
}

/* The steps' values are the tree's alone, so a release between two steps would free them. */
Test(ownership, a_batch_may_move_a_value_and_hands_out_each_old_one)
{
    for (unsigned i = 0; i < SETUPS; i++) {
        crab_options options = setup(i);
        crab_key_kind kind = options.key_kind;
        crab_tree *tree = owning_tree(options, 100);
        crab_step steps[] = {STEP(REMOVE_PAIR, KEY(kind, 1), 1),  STEP(INSERT, KEY(kind, 200), 1),
                             STEP(PUT, KEY(kind, 2), 99),         STEP(PUT, KEY(kind, 99), 2),
                             STEP(GET, KEY(kind, 200), 0),        STEP(REMOVE, KEY(kind, 50), 0),
                             STEP(EXPECT_ABSENT, KEY(kind, 3), 0)};
        REQUIRE_STATUS(crab_apply(tree, steps, COUNT_OF(steps)), CRAB_MISMATCH);
        for (size_t n = 0; n < VALUES; n++)
            REQUIRE_EQ(references[n], 1);
        REQUIRE_OK(crab_apply(tree, steps, COUNT_OF(steps) - 1));
        REQUIRE(references[1] == 2 && references[2] == 2 && references[99] == 2);
        REQUIRE_EQ(references[50], 1);
        for (size_t n = 2; n < 6; n++)
            release(NULL, steps[n].old);
        destroy_and_require_freed(tree, 100);
    }
}

static void drop_every_value(crab_tree *tree, crab_key_kind kind, size_t count)
{
    crab_entry entry = {0};
    crab_step step = STEP(REMOVE_PAIR, KEY(kind, 4), 4);
    REQUIRE_OK(crab_pop_first(tree, crab_all(), &entry));
    release(NULL, entry.value);
    REQUIRE_STATUS(crab_put(tree, KEY(kind, 1), count, NULL), CRAB_REPLACED);
    REQUIRE_OK(crab_compare_swap(tree, KEY(kind, 2), 2, count, NULL));
    REQUIRE_OK(crab_remove(tree, KEY(kind, 3), NULL));
    REQUIRE_OK(crab_apply(tree, &step, 1));
    REQUIRE_OK(crab_remove_range(tree, crab_all(), NULL));
}

Test(ownership, a_value_lives_until_the_last_snapshot_that_shows_it_is_closed)
{
    enum { COUNT = VALUES - 1 };
    for (unsigned i = 0; i < 2 * SETUPS; i++) {
        crab_options options = setup(i / 2);
        crab_tree *tree = owning_tree(options, COUNT);
        crab_snapshot *snapshots[2];
        crab_value value;
        REQUIRE_OK(crab_snapshot_open(tree, &snapshots[0]));
        REQUIRE_OK(crab_snapshot_open(tree, &snapshots[1]));
        drop_every_value(tree, options.key_kind, COUNT);
        crab_snapshot_close(snapshots[i % 2]);
        for (size_t n = 0; n < COUNT; n++)
            REQUIRE(references[n] > 0);
        REQUIRE_OK(crab_snapshot_get(snapshots[1 - i % 2], KEY(options.key_kind, 7), &value));
        crab_snapshot_close(snapshots[1 - i % 2]);
        for (size_t n = 0; n < COUNT; n++)
            REQUIRE_EQ(references[n], n == 7);
        release(NULL, value);
        destroy_and_require_freed(tree, COUNT);
    }
}

Test(ownership, destroy_releases_each_value_once)
{
    for (unsigned i = 0; i < 2 * SETUPS; i++) {
        crab_options options = setup(i / 2);
        options.flags |=
            i % 2 ? CRAB_DUPLICATES : 0; /* separators then hold values, but own none */
        destroy_and_require_freed(owning_tree(options, VALUES), VALUES);
    }
}
