/* Inner nodes of the default size, whose summaries and hints must follow each split, borrow and
 * merge. That takes more keys than a mirror can follow, so the model is a flag for each key of a
 * sorted pool. The library's counters show that each change happened. */
#include "node/tree.h"

#include "support/key_pool.h"

#include <criterion/criterion.h>
#include <stdlib.h>

enum { GROUP = 40 }; /* more than one batch of lookups */

/* A key's value is its place in the pool. */
typedef struct census {
    crab_tree *tree;
    key_pool pool;
    bool *present;
    size_t changes;
} census;

static void check_lookups(const census *c, size_t start, size_t count)
{
    crab_value values[GROUP], value;
    bool found[GROUP];
    REQUIRE_OK(crab_get_many(c->tree, c->pool.keys + start, count, values, found));
    for (size_t i = 0, at = start; i < count; i++, at++) {
        REQUIRE_STATUS(crab_get(c->tree, c->pool.keys[at], &value),
                       c->present[at] ? CRAB_OK : CRAB_NOT_FOUND);
        REQUIRE_EQ(found[i], c->present[at]);
        REQUIRE(!found[i] || (values[i] == at && value == at));
    }
}

static void check_scan(const census *c, size_t start)
{
    crab_value values[GROUP];
    size_t count, due = 0, room = smaller(GROUP, 2 * (size_t)c->tree->leaf.capacity);
    REQUIRE_OK(crab_scan_values(c->tree, crab_at_least(c->pool.keys[start]), CRAB_ASCENDING, values,
                                room, &count));
    for (size_t at = start; at < c->pool.size && due < room; at++)
        if (c->present[at])
            REQUIRE(due < count && values[due++] == at);
    REQUIRE_EQ(count, due);
}

static void check_every_key(const census *c)
{
    REQUIRE_SOUND(c->tree);
    for (size_t start = 0; start < c->pool.size; start += GROUP) {
        check_lookups(c, start, smaller(GROUP, c->pool.size - start));
        check_scan(c, start);
    }
}

static uint64_t inner_changes(crab_tree *tree)
{
    return tree_counted(tree, COUNT_INNER_SPLITS) + tree_counted(tree, COUNT_INNER_MERGES) +
           tree_counted(tree, COUNT_INNER_BORROWS_LEFT) +
           tree_counted(tree, COUNT_INNER_BORROWS_RIGHT);
}

/* Inserts or removes the key. A later write could mend a stale summary or hint, so the tree is
 * verified soon after each change to its inner nodes. */
static void toggle(census *c, size_t at)
{
    crab_value value = at;
    REQUIRE_OK(c->present[at] ? crab_remove(c->tree, c->pool.keys[at], &value)
                              : crab_insert(c->tree, c->pool.keys[at], value));
    REQUIRE_EQ(value, at);
    c->present[at] = !c->present[at];
    if (at % c->tree->leaf.minimum == 0 && inner_changes(c->tree) != c->changes) {
        c->changes = inner_changes(c->tree);
        REQUIRE_SOUND(c->tree);
    }
}

/* The nodes at each end drain first, and so borrow from the one side that they have. */
static void fill_and_drain(key_shape keys, size_t count, unsigned leaf_capacity, unsigned flags)
{
    rng random = rng_seeded(keys);
    census c = {.pool = pool_make(keys, count, &random)};
    pool_sort(&c.pool);
    size_t size = c.pool.size, *turn = sequence(size, IN_RANDOM_ORDER);
    c.present = must_allocate(size * sizeof *c.present);
    crab_options options = default_options(c.pool.kind);
    options.leaf_capacity = leaf_capacity;
    options.flags = flags;
    set_scene("%zu %s keys, leaf capacity %u, flags %u", size, shape_name(keys), leaf_capacity,
              flags);
    c.tree = new_tree(&options);

    for (size_t i = 0; i < size; i++)
        toggle(&c, turn[i]);
    check_every_key(&c);
    for (size_t i = 0; i < size / 3; i++) {
        toggle(&c, i);
        toggle(&c, size - 1 - i);
    }
    check_every_key(&c);
    for (size_t i = 0; i < size; i++)
        if (c.present[turn[i]])
            toggle(&c, turn[i]);
    REQUIRE_EQ(stats_of(c.tree).height, 1);

    REQUIRE(tree_counted(c.tree, COUNT_INNER_SPLITS) > 0);
    REQUIRE(tree_counted(c.tree, COUNT_INNER_MERGES) > 0);
    REQUIRE(flags || tree_counted(c.tree, COUNT_INNER_BORROWS_LEFT) > 0);
    REQUIRE(flags || tree_counted(c.tree, COUNT_INNER_BORROWS_RIGHT) > 0);
    crab_destroy(c.tree);
    free(turn);
    free(c.present);
    pool_free(&c.pool);
}

Test(wide_nodes, over_tiny_leaves)
{
    static const key_shape shapes[] = {SHAPE_U64, SHAPE_F64, SHAPE_PATHS, SHAPE_TIED,
                                       SHAPE_BORDERLINE};
    for (size_t i = 0; i < COUNT_OF(shapes); i++) {
        fill_and_drain(shapes[i], 3000, 2, 0);
        fill_and_drain(shapes[i], 3000, 2, CRAB_MERGE_FIRST);
    }
}

Test(wide_nodes, over_default_leaves_of_numbers)
{
    fill_and_drain(SHAPE_I64, 120000, 0, 0);
}

Test(wide_nodes, over_default_leaves_of_keys_that_tie)
{
    fill_and_drain(SHAPE_TIED, 70000, 0, 0);
}
