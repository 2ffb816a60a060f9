/* Running out of memory is an ordinary result. The sweeps refuse a call's first allocation, then
 * its second, and so on until it needs no more; the mirror checks each attempt. */
#include "support/key_pool.h"
#include "support/mirror.h"

#include <criterion/criterion.h>
#include <pthread.h>
#include <stdlib.h>

/* Each sweep is made twice: refusing one request, and refusing it with all that follow. */
static mirror *open_for_sweep(crab_options options, unsigned variant)
{
    mirror *m = mirror_open(options);
    m->ledger.keep_refusing = variant % 2;
    return m;
}

static key_pool keys_for(const crab_options *options, size_t count, unsigned variant)
{
    static const key_shape shapes[] = {SHAPE_MIXED, SHAPE_U64, SHAPE_I64, SHAPE_F64};
    rng random = rng_seeded(variant);
    bool paths = options->key_kind == CRAB_KEY_BYTES && variant % 3 == 0;
    return pool_make(paths ? SHAPE_PATHS : shapes[options->key_kind], count, &random);
}

Test(out_of_memory, each_allocation_of_create_fails_in_turn)
{
    for (unsigned i = 0; i < SETUPS; i++) {
        ledger book = {0};
        crab_options options = setup(i);
        crab_tree *tree = NULL;
        crab_status status = CRAB_NO_MEMORY;
        ledger_watch_memory(&book, &options);
        for (size_t grants = 0; status == CRAB_NO_MEMORY; grants++) {
            REQUIRE(tree == NULL && book.bytes == 0 && book.refusals == grants);
            book.grants_left = grants;
            status = crab_create(&options, &tree);
        }
        REQUIRE(status == CRAB_OK && book.refusals > 0);
        REQUIRE(strcmp(stats_of(tree).allocator, "custom") == 0);
        crab_destroy(tree);
        REQUIRE_EQ(book.bytes, 0);
    }
}

static crab_status add(mirror *m, crab_key key, size_t turn)
{
    if (m->model.options.flags & CRAB_DUPLICATES || turn % 4 == 0)
        return mirror_insert(m, key, turn);
    if (turn % 4 == 1)
        return mirror_put(m, key, turn);
    return mirror_update(m, key, turn % 8 == 2 ? CRAB_KEEP : CRAB_STORE, turn);
}

static void sweep_add(mirror *m, crab_key key, size_t turn)
{
    crab_stats before = stats_of(m->tree);
    for (size_t grants = 0;; grants++) {
        m->ledger.grants_left = grants;
        crab_status status = add(m, key, turn);
        m->ledger.grants_left = UNLIMITED;
        if (status != CRAB_NO_MEMORY)
            return;
        crab_stats after = stats_of(m->tree);
        REQUIRE(after.leaves == before.leaves && after.inner_nodes == before.inner_nodes);
        mirror_audit(m);
    }
}

Test(out_of_memory, each_allocation_of_insert_put_and_update_fails_in_turn)
{
    for (unsigned i = 0; i < 4 * SETUPS; i++) {
        crab_options options = setup(i / 4);
        options.flags |= i & 2 ? CRAB_DUPLICATES : 0;
        mirror *m = open_for_sweep(options, i);
        key_pool pool = keys_for(&options, scaled(options.fanout ? 160 : 800), i);
        if (i % 5 == 0)
            pool_sort(&pool); /* sorted inserts have their own way to make room */
        for (size_t n = 0; n < pool.size; n++) {
            sweep_add(m, pool.keys[n], n);
            if (n % 7 == 6)
                mirror_remove(m, pool.keys[n / 2]);
        }
        REQUIRE(m->ledger.refusals > 0);
        mirror_close(m);
        pool_free(&pool);
    }
}

Test(out_of_memory, each_allocation_of_load_fails_in_turn)
{
    static const crab_value values[600];
    for (unsigned i = 0; i < 2 * SETUPS; i++) {
        crab_options options = setup(i / 2);
        mirror *m = open_for_sweep(options, i);
        key_pool pool = keys_for(&options, options.fanout ? 80 : COUNT_OF(values), i);
        pool_sort(&pool);
        crab_status status = CRAB_NO_MEMORY;
        for (size_t grants = 0; status == CRAB_NO_MEMORY; grants++) {
            m->ledger.grants_left = grants;
            status = mirror_load(m, pool.keys, values, pool.size);
            mirror_audit(m);
        }
        REQUIRE(status == CRAB_OK && m->ledger.refusals > 0);
        mirror_close(m);
        pool_free(&pool);
    }
}

static void sweep_cursor(mirror *m, crab_range range, crab_direction way)
{
    crab_cursor *cursor = NULL;
    crab_status status = CRAB_NO_MEMORY;
    size_t bytes = m->ledger.bytes;
    for (size_t grants = 0; status == CRAB_NO_MEMORY; grants++) {
        REQUIRE(cursor == NULL && m->ledger.bytes == bytes);
        m->ledger.grants_left = grants;
        status = crab_cursor_open(m->tree, range, way, &cursor);
    }
    REQUIRE_OK(status);
    for (size_t n = 0; n <= m->model.size; n++) {
        crab_key key;
        crab_value value;
        size_t grants = 0;
        do {
            m->ledger.grants_left = grants++;
            status = crab_cursor_next(cursor, &key, &value);
        } while (status == CRAB_NO_MEMORY);
        REQUIRE_STATUS(status, n < m->model.size ? CRAB_OK : CRAB_NOT_FOUND);
        if (status == CRAB_OK)
            mirror_require_entry(m, way == CRAB_ASCENDING ? n : m->model.size - 1 - n, key, value);
    }
    crab_cursor_close(cursor);
    REQUIRE_EQ(m->ledger.bytes, bytes);
}

Test(out_of_memory, each_allocation_of_a_cursor_fails_in_turn_and_it_keeps_its_place)
{
    for (unsigned i = 0; i < 2 * SETUPS; i++) {
        crab_options options = setup(i / 2);
        mirror *m = open_for_sweep(options, i);
        key_pool pool = keys_for(&options, 500, i);
        pool_sort(&pool);
        for (size_t n = 0; n < pool.size; n++)
            mirror_insert(m, pool.keys[n], n);
        sweep_cursor(m, crab_all(), CRAB_ASCENDING);
        sweep_cursor(m, crab_between(pool.keys[0], pool.keys[pool.size - 1]), CRAB_DESCENDING);
        REQUIRE(m->ledger.refusals > 0);
        mirror_close(m);
        pool_free(&pool);
    }
}

/* Works without memory: the mirror requires that none of these calls asks for any. */
static void read_overwrite_and_empty(mirror *m, const key_pool *pool)
{
    size_t requests = m->ledger.requests;
    free(dump_of(m->tree, CRAB_FORMAT_DOT));
    mirror_audit(m);
    for (size_t n = 0, at; n < pool->size; n++) {
        crab_key key = pool->keys[n];
        mirror_get(m, key);
        mirror_scan(m, crab_at_most(key), CRAB_DESCENDING, 5);
        if (model_find_key(&m->model, key, &at)) {
            REQUIRE_STATUS(mirror_insert(m, key, 1), CRAB_EXISTS);
            REQUIRE_STATUS(mirror_put(m, key, 2), CRAB_REPLACED);
            REQUIRE_OK(mirror_update(m, key, n % 4 ? CRAB_STORE : CRAB_REMOVE, 3));
        }
        if (n % 4 == 1)
            mirror_remove(m, key);
        else if (n % 4 == 2)
            mirror_pop(m, crab_at_least(key), CRAB_ASCENDING);
    }
    mirror_remove_range(m, crab_all());
    REQUIRE_EQ(m->ledger.requests, requests);
}

Test(out_of_memory, a_tree_that_gets_no_more_can_be_read_overwritten_and_emptied)
{
    for (unsigned i = 0; i < SETUPS; i++) {
        crab_options options = setup(i);
        mirror *m = open_for_sweep(options, 1);
        key_pool pool = keys_for(&options, plenty(&options), i);
        for (size_t n = 0; n < pool.size; n++)
            mirror_insert(m, pool.keys[n], n);
        m->ledger.grants_left = 0;
        read_overwrite_and_empty(m, &pool);
        mirror_close(m);
        pool_free(&pool);
    }
}

static void fill_to_the_limit(mirror *m, const key_pool *pool)
{
    size_t refused = 0;
    for (size_t n = 0; n < pool->size && refused < 50; n++)
        refused += add(m, pool->keys[n], n) == CRAB_NO_MEMORY;
    REQUIRE_EQ(refused, 50);
    REQUIRE(stats_of(m->tree).bytes <= m->model.options.memory_limit);
    REQUIRE(m->ledger.peak_bytes <= m->model.options.memory_limit);
}

Test(out_of_memory, memory_limit_is_never_passed_and_removal_makes_room)
{
    enum { LIMIT = 48000 };
    for (unsigned i = 0; i < 2 * SETUPS; i++) {
        crab_options options = setup(i / 2);
        options.memory_limit = LIMIT;
        mirror *m = i % 2 ? mirror_open(options) : mirror_open_bare(options);
        key_pool pool = keys_for(&options, 5000, 0);
        fill_to_the_limit(m, &pool);
        size_t reached = m->model.size;
        REQUIRE(stats_of(m->tree).bytes > LIMIT * 3 / 4);
        read_overwrite_and_empty(m, &pool);
        fill_to_the_limit(m, &pool);
        REQUIRE_EQ(m->model.size, reached);

        mirror_remove_range(m, crab_all());
        pool_sort(&pool);
        crab_value *values = must_allocate(pool.size * sizeof *values);
        REQUIRE_STATUS(mirror_load(m, pool.keys, values, pool.size), CRAB_NO_MEMORY);
        free(values);
        mirror_close(m);
        pool_free(&pool);
    }
}

Test(out_of_memory, memory_limit_binds_create_and_cursors)
{
    for (unsigned i = 0; i < SETUPS; i++) {
        crab_options options = setup(i);
        crab_tree *tree = new_tree(&options), *refused = NULL;
        crab_cursor *cursor = NULL;
        options.memory_limit = stats_of(tree).bytes - 1;
        crab_destroy(tree);
        REQUIRE_STATUS(crab_create(&options, &refused), CRAB_NO_MEMORY);
        options.memory_limit++;
        tree = new_tree(&options);
        REQUIRE_STATUS(crab_cursor_open(tree, crab_all(), CRAB_ASCENDING, &cursor), CRAB_NO_MEMORY);
        REQUIRE(refused == NULL && cursor == NULL);
        crab_destroy(tree);
    }
}

Test(out_of_memory, an_updater_at_a_full_textbook_leaf_does_not_run_without_any)
{
    static const unsigned capacities[] = {2, 3, 7, 16, 256};
    for (unsigned i = 0; i < 2 * COUNT_OF(capacities); i++) {
        crab_options options = default_options(i % 2 ? CRAB_KEY_U64 : CRAB_KEY_BYTES);
        options.leaf_capacity = capacities[i / 2];
        set_scene("kind %d, leaf capacity %u", options.key_kind, options.leaf_capacity);
        mirror *m = open_for_sweep(options, 1);
        mirror_fill(m, options.leaf_capacity, 2);
        crab_key key = KEY(options.key_kind, 1);
        size_t bytes = m->ledger.bytes;
        REQUIRE_OK(mirror_update(m, key, CRAB_KEEP, 1));
        REQUIRE(m->ledger.bytes == bytes && stats_of(m->tree).leaves == 1);
        m->ledger.grants_left = 0;
        REQUIRE_STATUS(mirror_update(m, key, CRAB_STORE, 1), CRAB_NO_MEMORY);
        mirror_close(m);
    }
}

/* Splits the last leaf, which fills the root, and then there is no more memory. */
static void *fill_the_root(void *argument)
{
    mirror *m = argument;
    for (size_t n = 100; stats_of(m->tree).leaves < 3; n++)
        REQUIRE_OK(mirror_insert(m, KEY(m->model.options.key_kind, n), n));
    m->ledger.grants_left = 0;
    return NULL;
}

static crab_action store_after_a_rival(void *m, bool found, crab_value *value)
{
    pthread_t rival;
    REQUIRE(!found && pthread_create(&rival, NULL, fill_the_root, m) == 0);
    REQUIRE(pthread_join(rival, NULL) == 0);
    *value = 1;
    return CRAB_STORE;
}

/* The memory that was taken before the updater ran no longer suffices for the split. */
Test(out_of_memory, an_updater_that_has_run_stores_into_a_full_textbook_leaf_without_any)
{
    for (unsigned i = 0; i < 4 * 3; i++) {
        crab_key_kind kind = i % 2 ? CRAB_KEY_U64 : CRAB_KEY_BYTES;
        crab_options options = default_options(kind);
        size_t full = options.leaf_capacity = 2 + i / 4;
        options.fanout = 3;
        set_scene("kind %d, leaf capacity %zu", kind, full);
        mirror *m = open_for_sweep(options, 1);
        crab_key *keys = numbered_keys(kind, 6 * full), spaced[8];
        for (size_t n = 0; n < 2 * full; n++)
            spaced[n] = keys[3 * n];
        REQUIRE_OK(mirror_load(m, spaced, (crab_value[8]){0}, 2 * full));

        REQUIRE_OK(crab_update(m->tree, keys[1], store_after_a_rival, m));
        model_insert(&m->model, 1, keys[1], 1);
        REQUIRE(m->ledger.refusals > 0 && stats_of(m->tree).leaves == 3);
        mirror_audit(m);

        /* There is no second spare place. */
        crab_key next = keys[i & 2 ? 2 : 3 * full - 1];
        REQUIRE_STATUS(mirror_update(m, next, CRAB_STORE, 2), CRAB_NO_MEMORY);
        m->ledger.grants_left = UNLIMITED;
        REQUIRE_OK(mirror_update(m, next, CRAB_KEEP, 2));
        mirror_audit(m);
        REQUIRE_OK(mirror_insert(m, next, 2));
        REQUIRE_EQ(stats_of(m->tree).leaves, 4);
        mirror_close(m);
        free(keys);
    }
}
