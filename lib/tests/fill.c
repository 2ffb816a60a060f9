/* How full the leaves are, and where the memory goes, as a tree fills and empties. */
#include "support/mirror.h"

#include <criterion/criterion.h>
#include <stdlib.h>

Test(fill, an_empty_tree_takes_at_most_16_kb)
{
    for (unsigned i = 0; i < 2 * SETUPS; i++) {
        crab_options options = setup(i / 2);
        options.flags |= i % 2 ? CRAB_DUPLICATES : 0;
        mirror *m = mirror_open(options);
        REQUIRE(m->ledger.bytes > 0 && m->ledger.bytes <= 16000);
        mirror_close(m);
    }
}

/* The header does not say what the default is, but the root splits when it is passed. */
static size_t default_leaf_capacity(crab_key_kind kind)
{
    crab_options options = default_options(kind);
    crab_tree *tree = new_tree(&options);
    size_t count = 0;
    while (stats_of(tree).leaves == 1)
        REQUIRE_OK(crab_insert(tree, KEY(kind, count++), 0));
    crab_destroy(tree);
    return count - 1;
}

Test(fill, sorted_inserts_leave_the_leaves_nine_tenths_full)
{
    enum { COUNT = 30000 };
    for (crab_key_kind kind = CRAB_KEY_BYTES; kind <= CRAB_KEY_F64; kind++) {
        size_t capacity = default_leaf_capacity(kind);
        for (ordering how = IN_ASCENDING_ORDER; how <= IN_DESCENDING_ORDER; how++) {
            crab_options options = default_options(kind);
            crab_tree *tree = new_tree(&options);
            for (size_t i = 0; i < COUNT; i++)
                REQUIRE_OK(
                    crab_insert(tree, KEY(kind, how == IN_ASCENDING_ORDER ? i : COUNT - i), i));
            crab_stats stats = stats_of(tree);
            set_scene("kind %d, order %d: %zu leaves of %zu, %zu bytes", kind, how,
                      (size_t)stats.leaves, capacity, (size_t)stats.bytes);
            REQUIRE_SOUND(tree);
            REQUIRE(10 * COUNT >= 9 * stats.leaves * capacity);
            REQUIRE(kind == CRAB_KEY_BYTES || stats.bytes <= 20 * COUNT);
            crab_destroy(tree);
        }
    }
}

static size_t leaves_after_ascending_batches(crab_key_kind kind, size_t size)
{
    enum { COUNT = 20 * CRAB_MAX_STEPS };
    static crab_step steps[CRAB_MAX_STEPS];
    crab_options options = default_options(kind);
    crab_tree *tree = new_tree(&options);
    crab_key *keys = numbered_keys(kind, COUNT);
    for (size_t n = 0; n < COUNT; n++) {
        steps[size ? n % size : 0] = STEP(INSERT, keys[n], n);
        if (size == 0)
            REQUIRE_OK(crab_insert(tree, keys[n], n));
        else if (n % size == size - 1)
            REQUIRE_OK(crab_apply(tree, steps, size));
    }
    REQUIRE_SOUND(tree);
    size_t leaves = stats_of(tree).leaves;
    crab_destroy(tree);
    free(keys);
    return leaves;
}

Test(fill, ascending_batches_fill_the_leaves_as_single_inserts_do)
{
    for (crab_key_kind kind = CRAB_KEY_BYTES; kind <= CRAB_KEY_U64; kind++)
        for (size_t size = 1; size <= CRAB_MAX_STEPS; size *= 32)
            REQUIRE_EQ(leaves_after_ascending_batches(kind, size),
                       leaves_after_ascending_batches(kind, 0));
}

static void fill_then_empty(crab_options options, ordering filling, ordering emptying)
{
    mirror *m = mirror_open(options);
    size_t count = plenty(&options), empty_bytes = m->ledger.bytes;
    size_t *in = sequence(count, filling), *out = sequence(count, emptying);
    for (size_t i = 0; i < 2 * count; i++) {
        if (i < count)
            REQUIRE_OK(mirror_insert(m, KEY(options.key_kind, in[i]), i));
        else
            mirror_remove(m, KEY(options.key_kind, out[i - count]));
        if (i % (count / scaled(20)) == 0)
            mirror_audit(m);
    }
    crab_stats stats = stats_of(m->tree);
    REQUIRE(stats.entries == 0 && stats.height == 1 && stats.leaves == 1 && stats.inner_nodes == 0);
    REQUIRE(stats.splits > 0 && stats.merges > 0 && stats.latch_waits == 0);
    REQUIRE_EQ(stats.bytes, empty_bytes);
    free(in);
    free(out);
    mirror_close(m);
}

Test(fill, emptying_in_any_order_gives_all_memory_back)
{
    for (unsigned i = 0; i < SETUPS; i++)
        for (ordering filling = IN_ASCENDING_ORDER; filling < ORDERS; filling++)
            for (ordering emptying = IN_ASCENDING_ORDER; emptying < ORDERS; emptying++)
                fill_then_empty(setup(i), filling, emptying);
}

static void slide_a_window(crab_options options, crab_direction direction)
{
    mirror *m = mirror_open(options);
    size_t width = plenty(&options) / 2, steps = 10 * width, early_peak = 0;
    for (size_t i = 0; i < steps; i++) {
        size_t number = direction == CRAB_ASCENDING ? i : steps - i;
        REQUIRE_OK(mirror_insert(m, KEY(options.key_kind, number), i));
        if (i >= width)
            mirror_pop(m, crab_all(), direction);
        if (i % (width / 4) == 0)
            mirror_audit(m);
        if (i == 2 * width)
            early_peak = m->ledger.peak_bytes;
    }
    REQUIRE(m->ledger.peak_bytes < 2 * early_peak);
    mirror_close(m);
}

Test(fill, a_queue_keeps_its_invariants_and_does_not_grow)
{
    for (unsigned i = 0; i < SETUPS; i++) {
        slide_a_window(setup(i), CRAB_ASCENDING);
        slide_a_window(setup(i), CRAB_DESCENDING);
    }
}
