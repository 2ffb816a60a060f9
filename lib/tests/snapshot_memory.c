/* What snapshots cost, and that they expire rather than let a write fail. */
#include "support/key_pool.h"
#include "support/view.h"

#include <criterion/criterion.h>
#include <stdlib.h>

static size_t bytes_of(const mirror *m)
{
    return stats_of(m->tree).bytes;
}

static size_t bytes_to_open(mirror *m)
{
    size_t before = bytes_of(m);
    view *v = mirror_open_view(m);
    size_t cost = bytes_of(m) - before;
    mirror_close_view(v);
    REQUIRE_EQ(bytes_of(m), before);
    return cost;
}

Test(snapshot_memory, opening_one_costs_the_same_for_any_tree)
{
    for (unsigned i = 0; i < SETUPS; i++) {
        mirror *m = mirror_open(setup(i));
        size_t when_empty = bytes_to_open(m);
        mirror_fill(m, 1000, 1);
        REQUIRE(when_empty > 0);
        REQUIRE_EQ(bytes_to_open(m), when_empty);
        mirror_close(m);
    }
}

/* Mostly adds, the same way for the same turn. */
static crab_status write_by_turn(mirror *m, const crab_key *keys, size_t count, size_t turn)
{
    crab_key key = keys[scramble(turn) % count], other = keys[scramble(~turn) % count];
    crab_step steps[] = {STEP(INSERT, key, turn), STEP(PUT, other, turn)};
    switch (turn % 8) {
    case 0:
        mirror_remove(m, key);
        return CRAB_OK;
    case 1:
        return mirror_apply(m, steps, COUNT_OF(steps));
    case 2:
        return mirror_update(m, key, CRAB_STORE, turn);
    case 3:
        return mirror_insert(m, key, turn);
    default:
        return mirror_put(m, key, turn);
    }
}

/* A twin gets the same writes and has no snapshots. */
Test(snapshot_memory, closing_the_last_gives_every_byte_back)
{
    for (unsigned i = 0; i < 2 * SETUPS; i++) {
        crab_options options = setup(i / 2);
        mirror *(*open)(crab_options) = i % 2 ? mirror_open : mirror_open_bare;
        mirror *m = open(options), *twin = open(options);
        size_t count = plenty(&options);
        crab_key *keys = numbered_keys(options.key_kind, count);
        view *views[3] = {0};
        for (size_t turn = 0; turn < 3 * count; turn++) {
            if (turn % count == count / 2)
                views[turn / count] = mirror_open_view(m);
            write_by_turn(m, keys, count, turn);
            write_by_turn(twin, keys, count, turn);
        }
        mirror_audit(m);
        for (size_t n = 0; n < 3; n++) {
            REQUIRE(bytes_of(m) > bytes_of(twin));
            mirror_close_view(views[(n + i) % 3]);
        }
        REQUIRE_EQ(bytes_of(m), bytes_of(twin));
        mirror_close(m);
        mirror_close(twin);
        free(keys);
    }
}

/* Entry n joins at the back, and the front one leaves. Under duplicates all have one key. */
static void advance_queue(mirror *m, size_t n, size_t length)
{
    crab_key_kind kind = m->model.options.key_kind;
    size_t spacing = m->model.options.flags & CRAB_DUPLICATES ? 0 : 1;
    crab_key back = KEY(kind, n * spacing), front = KEY(kind, (n - length) * spacing);
    crab_step steps[] = {STEP(INSERT, back, n), STEP(REMOVE, front, 0)};
    if (n % 4 == 0) {
        REQUIRE_OK(mirror_apply(m, steps, COUNT_OF(steps)));
        return;
    }
    REQUIRE_OK(mirror_insert(m, back, n));
    if (n % 4 == 1)
        mirror_pop(m, crab_all(), CRAB_ASCENDING);
    else if (n % 4 == 2 && spacing)
        mirror_remove_range(m, crab_at_most(front));
    else
        mirror_remove(m, front);
}

/* What came and went since the opening is nothing to the snapshot. */
Test(snapshot_memory, a_queue_that_runs_under_one_does_not_grow_it)
{
    enum { LENGTH = 50, SETTLED = 10 * LENGTH };
    for (unsigned i = 0; i < 2 * SETUPS; i++) {
        crab_options options = setup(i / 2);
        options.flags |= i % 2 ? CRAB_DUPLICATES : 0;
        mirror *m = mirror_open(options);
        size_t n = 0;
        for (; n < LENGTH; n++)
            REQUIRE_OK(mirror_insert(m, KEY(options.key_kind, i % 2 ? 0 : n), n));
        view *v = mirror_open_view(m);
        for (; n < SETTLED; n++)
            advance_queue(m, n, LENGTH);
        size_t settled = m->ledger.peak_bytes;
        for (; n < scaled(24) * SETTLED; n++)
            advance_queue(m, n, LENGTH);
        REQUIRE(m->ledger.peak_bytes <= settled * 3 / 2);
        REQUIRE(view_audit(v));
        mirror_close_view(v);
        mirror_close(m);
    }
}

Test(snapshot_memory, only_the_first_overwrite_of_a_key_costs_any)
{
    for (unsigned i = 0; i < SETUPS; i++) {
        mirror *m = mirror_open(setup(i));
        crab_key key = KEY(m->model.options.key_kind, 7);
        mirror_fill(m, 20, 1);
        view *v = mirror_open_view(m);
        mirror_put(m, key, 0);
        size_t bytes = bytes_of(m);
        for (crab_value value = 1; value < 1000; value++)
            mirror_put(m, key, value);
        REQUIRE_EQ(bytes_of(m), bytes);
        REQUIRE(view_get(v, key));
        mirror_close_view(v);
        mirror_close(m);
    }
}

/* ---- Expiry ---- */

/* The twin's limit is less by what it takes to open the snapshots. */
static void fill_beside_a_twin(mirror *m, mirror *twin, const crab_key *keys, size_t count)
{
    view *views[2];
    size_t opened = 0;
    for (size_t turn = 0; write_by_turn(twin, keys, count, turn) != CRAB_NO_MEMORY; turn++) {
        if (write_by_turn(m, keys, count, turn) == CRAB_NO_MEMORY)
            FAIL("write %zu failed for the sake of a snapshot", turn);
        REQUIRE(bytes_of(m) <= m->model.options.memory_limit);
        if (turn == 10 || turn == 20)
            REQUIRE((views[opened++] = mirror_open_view(m)) != NULL);
        for (size_t i = 0; i < opened; i++)
            view_get(views[i], keys[scramble(turn) % count]);
    }
    REQUIRE_EQ(opened, 2);
    for (size_t i = 0; i < opened; i++) {
        REQUIRE(views[i]->expired);
        mirror_close_view(views[i]);
    }
}

Test(snapshot_memory, at_the_limit_they_expire_and_no_write_fails_for_their_sake)
{
    enum { LIMIT = 60000, KEYS = 20000 };
    for (unsigned i = 0; i < 2 * SETUPS; i++) {
        crab_options options = setup(i / 2);
        mirror *(*open)(crab_options) = i % 2 ? mirror_open : mirror_open_bare;
        crab_key *keys = numbered_keys(options.key_kind, KEYS);
        options.memory_limit = LIMIT;
        mirror *m = open(options);
        options.memory_limit -= 2 * bytes_to_open(m);
        mirror *twin = open(options);
        fill_beside_a_twin(m, twin, keys, KEYS);
        REQUIRE(m->ledger.peak_bytes <= LIMIT);
        mirror_close(m);
        mirror_close(twin);
        free(keys);
    }
}

/* The tree would just hold the entries, so there is no room to note that each was absent. */
Test(snapshot_memory, at_the_limit_a_load_expires_it)
{
    enum { KEYS = 3000 };
    static const crab_value values[KEYS];
    for (unsigned i = 0; i < SETUPS; i++) {
        crab_options options = setup(i);
        crab_key *keys = numbered_keys(options.key_kind, KEYS);
        mirror *m = mirror_open(options);
        size_t to_open = bytes_to_open(m);
        REQUIRE_OK(mirror_load(m, keys, values, KEYS));
        options.memory_limit = m->ledger.peak_bytes + to_open;
        mirror_close(m);
        m = mirror_open(options);
        view *v = mirror_open_view(m);
        REQUIRE_OK(mirror_load(m, keys, values, KEYS));
        REQUIRE(!view_get(v, keys[0]));
        mirror_close_view(v);
        mirror_close(m);
        free(keys);
    }
}

Test(snapshot_memory, every_read_of_an_expired_one_says_so_and_a_new_one_works)
{
    for (unsigned i = 0; i < SETUPS; i++) {
        mirror *m = mirror_open(setup(i));
        crab_key key = KEY(m->model.options.key_kind, 7);
        mirror_fill(m, 300, 1);
        view *v = mirror_open_view(m);
        tracker t = tracker_open(m, v, crab_all(), (crab_direction)(i % 2));
        REQUIRE_EQ(tracker_read(&t, 3), 3);
        m->ledger.keep_refusing = true;
        m->ledger.grants_left = 0;
        mirror_remove_range(m, crab_above(key));
        m->ledger.grants_left = UNLIMITED;
        REQUIRE(!view_get(v, key) && !view_audit(v));
        REQUIRE_STATUS(crab_cursor_next(t.cursor, NULL, NULL), CRAB_EXPIRED);
        REQUIRE_OK(tracker_reset(&t, crab_at_most(key), CRAB_ASCENDING));
        REQUIRE_STATUS(crab_cursor_next(t.cursor, NULL, NULL), CRAB_EXPIRED);
        tracker_close(&t);

        view *fresh = mirror_open_view(m);
        mirror_remove_range(m, crab_all());
        mirror_close_view(v);
        REQUIRE(view_audit(fresh));
        mirror_close_view(fresh);
        mirror_close(m);
    }
}

/* The mirror lets only an addition fail, and a view be wrong only by expiring. Returns whether any
 * request was refused. */
static bool write_with_grants(crab_options options, const key_pool *pool, bool keep_refusing,
                              size_t grants)
{
    static const crab_value values[16];
    mirror *m = mirror_open(options);
    view *views[3];
    m->ledger.keep_refusing = keep_refusing;
    m->ledger.grants_left = grants;
    views[0] = mirror_open_view(m);
    mirror_load(m, pool->keys, values, pool->size);
    views[1] = mirror_open_view(m);
    for (size_t turn = 0; turn < 12; turn++)
        write_by_turn(m, pool->keys, pool->size, turn);
    mirror_pop(m, crab_all(), CRAB_DESCENDING);
    views[2] = mirror_open_view(m);
    mirror_compare_swap(m, pool->keys[0], 0, 1);
    mirror_remove_range(m, crab_all());
    m->ledger.grants_left = UNLIMITED;
    mirror_audit(m);
    for (size_t i = 0; i < 3; i++) {
        if (views[i]) {
            view_audit(views[i]);
            mirror_close_view(views[i]);
        }
    }
    bool refused = m->ledger.refusals > 0;
    mirror_close(m);
    return refused;
}

Test(snapshot_memory, each_allocation_of_writes_beside_three_fails_in_turn)
{
    for (unsigned i = 0; i < 2 * 2 * BYTE_SETUPS; i++) {
        crab_options options = setup(i / 2);
        rng random = rng_seeded(i);
        key_pool pool = pool_make(options.key_kind ? SHAPE_U64 : SHAPE_HEAVY, 16, &random);
        pool_sort(&pool);
        size_t grants = 0;
        while (write_with_grants(options, &pool, i % 2, grants))
            grants++;
        REQUIRE(grants >= 3);
        pool_free(&pool);
    }
}
