/* crab_load, crab_remove_range and crab_get_many. */
#include "support/key_pool.h"
#include "support/mirror.h"

#include <criterion/criterion.h>
#include <stdlib.h>

enum { MOST = 20000 };
static crab_value values[MOST];

static crab_key *entries(crab_key_kind kind, size_t count)
{
    for (size_t i = 0; i < count; i++)
        values[i] = i;
    return numbered_keys(kind, count);
}

/* The last node of each level is where a loader goes under the minimum. */
Test(bulk, load_builds_a_sound_tree_of_any_size)
{
    for (unsigned i = 0; i < SETUPS; i++) {
        crab_options options = setup(i);
        size_t most = options.fanout ? 400 : MOST;
        crab_key *keys = entries(options.key_kind, most);
        for (size_t n = 0; n < most; n += n < scaled(280) ? 1 : n / 2) {
            mirror *m = mirror_open(options);
            REQUIRE_OK(mirror_load(m, keys, values, n));
            mirror_audit(m);
            mirror_get(m, keys[n / 2]);
            mirror_remove(m, keys[n / 3]);
            mirror_insert(m, keys[n], n);
            mirror_close(m);
        }
        free(keys);
    }
}

Test(bulk, load_is_all_or_nothing)
{
    for (unsigned i = 0; i < SETUPS; i++) {
        crab_options options = setup(i);
        size_t count = plenty(&options);
        crab_key *keys = entries(options.key_kind, count);
        mirror *m = mirror_open(options);
        for (size_t at = 1; at < count; at += at < count - 40 ? 19 : 1) {
            crab_key right = keys[at];
            keys[at] = keys[at % 2 ? at - 1 : 0];
            REQUIRE_STATUS(mirror_load(m, keys, values, count), CRAB_INVALID);
            keys[at] = right;
        }
        REQUIRE_OK(mirror_insert(m, keys[0], 0));
        REQUIRE_STATUS(mirror_load(m, keys + 1, values, count - 1), CRAB_INVALID);
        mirror_remove(m, keys[0]);
        REQUIRE_OK(mirror_load(m, NULL, NULL, 0));
        REQUIRE_OK(mirror_load(m, keys, values, count));
        REQUIRE_STATUS(mirror_load(m, keys, values, count), CRAB_INVALID);
        mirror_remove_range(m, crab_all());
        REQUIRE_OK(mirror_load(m, keys, values, count));
        mirror_close(m);
        free(keys);
    }
}

Test(bulk, load_orders_duplicates_by_value)
{
    for (unsigned i = 0; i < SETUPS; i++) {
        crab_options options = setup(i);
        options.flags |= CRAB_DUPLICATES;
        mirror *m = mirror_open(options);
        crab_key one = KEY(options.key_kind, 1), two = KEY(options.key_kind, 2);
        crab_key keys[] = {one, one, one, two};
        REQUIRE_STATUS(mirror_load(m, keys, (crab_value[]){1, 2, 2, 3}, 4), CRAB_INVALID);
        REQUIRE_STATUS(mirror_load(m, keys, (crab_value[]){1, 3, 2, 4}, 4), CRAB_INVALID);
        REQUIRE_OK(mirror_load(m, keys, (crab_value[]){0, 1, UINT64_MAX, 0}, 4));
        mirror_close(m);
    }
}

Test(bulk, remove_range_over_any_number_of_leaves_keeps_every_invariant)
{
    for (unsigned i = 0; i < SETUPS; i++) {
        crab_options options = setup(i);
        crab_key_kind kind = options.key_kind;
        size_t count = plenty(&options);
        rng random = rng_seeded(i);
        for (unsigned round = 0; round < 9; round++) {
            mirror *m = mirror_open(options);
            size_t empty_bytes = m->ledger.bytes;
            mirror_fill(m, count, 1);
            for (unsigned cut = 0; cut < 3; cut++) {
                size_t low = rng_below(&random, count), high = low + rng_below(&random, count / 2);
                crab_range range = {KEY(kind, low), KEY(kind, high), (crab_edge)(round % 3),
                                    (crab_edge)(round / 3)};
                mirror_remove_range(m, range);
                mirror_audit(m);
                REQUIRE_EQ(mirror_read(m, range, UNLIMITED), 0);
            }
            mirror_remove_range(m, crab_all());
            REQUIRE_EQ(m->ledger.bytes, empty_bytes);
            mirror_close(m);
        }
    }
}

static int count_comparisons(void *context, crab_key a, crab_key b)
{
    ++*(size_t *)context;
    return compare_keys(CRAB_KEY_BYTES, a, b);
}

/* A descent for each key would take about 15 comparisons a key. */
Test(bulk, load_and_remove_range_do_not_descend_for_each_key)
{
    size_t comparisons = 0, removed;
    crab_options options = default_options(CRAB_KEY_BYTES);
    options.compare = count_comparisons;
    options.context = &comparisons;
    crab_tree *tree = new_tree(&options);
    crab_key *keys = entries(CRAB_KEY_BYTES, MOST);
    REQUIRE_OK(crab_load(tree, keys, values, MOST));
    REQUIRE(comparisons < 2 * MOST);
    comparisons = 0;
    REQUIRE_OK(crab_remove_range(tree, crab_between(keys[5], keys[MOST - 6]), &removed));
    REQUIRE_EQ(removed, MOST - 10);
    REQUIRE(comparisons < 4 * MOST);
    crab_destroy(tree);
    free(keys);
}

Test(bulk, get_many_takes_any_number_of_keys_present_absent_or_repeated)
{
    for (unsigned i = 0; i < SETUPS; i++) {
        crab_options options = setup(i);
        size_t count = plenty(&options);
        crab_key *keys = numbered_keys(options.key_kind, 2 * count), batch[70];
        rng random = rng_seeded(i);
        mirror *m = mirror_open(options);
        REQUIRE_OK(crab_get_many(m->tree, NULL, 0, NULL, NULL));
        mirror_get_many(m, keys, 2 * count);
        mirror_fill(m, count, 2);
        mirror_get_many(m, keys, 2 * count);
        for (size_t n = 0; n <= COUNT_OF(batch); n++) {
            for (size_t k = 0; k < n; k++)
                batch[k] = keys[rng_below(&random, n % 2 ? 2 * count : 3)];
            mirror_get_many(m, batch, n);
        }
        mirror_close(m);
        free(keys);
    }
}

static crab_stats load_first(const key_pool *pool, size_t n, bool checks)
{
    crab_tree *tree = new_tree(NULL);
    REQUIRE_OK(crab_load(tree, pool->keys, values, n));
    crab_stats stats = stats_of(tree);
    crab_value value;
    if (checks) {
        REQUIRE_SOUND(tree);
        REQUIRE_EQ(stats.entries, n);
    }
    for (size_t i = n > 300 ? n - 300 : 0; checks && i < n; i++) {
        REQUIRE_OK(crab_remove(tree, pool->keys[i], &value));
        REQUIRE_EQ(value, i);
    }
    crab_destroy(tree);
    return stats;
}

/* The fewest keys whose tree has so many inner nodes, or more than the pool has. */
static size_t keys_for_inner_nodes(const key_pool *pool, size_t nodes)
{
    size_t low = 1, high = pool->size + 1;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (load_first(pool, middle, false).inner_nodes < nodes)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Default nodes of byte keys take what fits, so the last of each level gets what is left: perhaps
 * one entry, or one child. An underfull one is merged away, so those sizes lie just below a
 * boundary. */
Test(bulk, default_nodes_of_byte_keys_load_at_sizes_about_each_boundary)
{
    static const key_shape shapes[] = {SHAPE_PATHS, SHAPE_HEAVY, SHAPE_ALIKE};
    for (size_t i = 0; i < COUNT_OF(shapes); i++) {
        rng random = rng_seeded(i);
        key_pool pool = pool_make(shapes[i], 9000, &random);
        pool_sort(&pool);
        for (size_t n = 0; n < pool.size; n++)
            values[n] = n;
        for (size_t n = 1; n <= scaled(400); n++) {
            set_scene("%zu %s keys", n, shape_name(shapes[i]));
            load_first(&pool, n, true);
        }
        size_t edge = keys_for_inner_nodes(&pool, 3);
        REQUIRE(edge + 40 < pool.size || shapes[i] == SHAPE_PATHS);
        for (size_t n = edge - 40; edge + 40 < pool.size && n < edge + 40; n++) {
            set_scene("%zu %s keys", n, shape_name(shapes[i]));
            load_first(&pool, n, true);
        }
        pool_free(&pool);
    }
}
