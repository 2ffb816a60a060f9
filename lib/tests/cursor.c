/* Cursors, while the loop that drives them changes the tree. */
#include "support/mirror.h"

#include <criterion/criterion.h>
#include <stdlib.h>

static crab_cursor *open_cursor(mirror *m, crab_range range, crab_direction direction)
{
    crab_cursor *cursor = NULL;
    REQUIRE_OK(crab_cursor_open(m->tree, range, direction, &cursor));
    return cursor;
}

Test(cursor, the_loop_may_remove_each_entry_by_its_lent_key)
{
    for (unsigned i = 0; i < 2 * SETUPS; i++) {
        crab_options options = setup(i / 2);
        crab_direction way = (crab_direction)(i % 2);
        size_t count = plenty(&options);
        mirror *m = mirror_open_bare(options);
        mirror_fill(m, count, 1);
        crab_cursor *cursor = open_cursor(m, crab_all(), way);
        crab_key key;
        crab_value value;
        for (size_t n = 0; n < count; n++) {
            REQUIRE_OK(crab_cursor_next(cursor, &key, &value));
            mirror_remove(m, key);
            REQUIRE_EQ(value, way == CRAB_ASCENDING ? n : count - 1 - n);
            REQUIRE(compare_keys(options.key_kind, key, KEY(options.key_kind, value)) == 0);
        }
        REQUIRE_STATUS(crab_cursor_next(cursor, &key, &value), CRAB_NOT_FOUND);
        crab_cursor_close(cursor);
        REQUIRE_EQ(crab_size(m->tree), 0);
        mirror_close(m);
    }
}

/* Entry n has the value n. Under duplicates, runs of 16 entries share a key. */
static void walk_through_changes(crab_options options, crab_direction way, rng *random)
{
    size_t count = 2 * plenty(&options), run = options.flags & CRAB_DUPLICATES ? 16 : 1;
    crab_key *keys = numbered_keys(options.key_kind, count);
    struct {
        bool always, ever, seen;
    } *history = must_allocate(count * sizeof *history);
    mirror *m = mirror_open_bare(options);
    for (size_t n = 0; n < count; n += 2) {
        mirror_insert(m, keys[n / run], n);
        history[n].always = history[n].ever = true;
    }
    crab_cursor *cursor = open_cursor(m, crab_all(), way);
    crab_key key;
    crab_value at, previous = count;
    while (crab_cursor_next(cursor, &key, &at) == CRAB_OK) {
        REQUIRE(at < count && history[at].ever);
        REQUIRE(compare_keys(options.key_kind, key, keys[at / run]) == 0);
        REQUIRE(previous == count || (way == CRAB_ASCENDING ? at > previous : at < previous));
        history[at].seen = true;
        previous = at;
        size_t n = (at + count - 10 + rng_below(random, rng_below(random, 2) ? 21 : count)) % count;
        if (rng_below(random, 2)) {
            mirror_insert(m, keys[n / run], n);
            history[n].ever = true;
        } else {
            mirror_remove_pair(m, keys[n / run], n);
            history[n].always = false;
        }
    }
    for (size_t n = 0; n < count; n++)
        REQUIRE(history[n].seen || !history[n].always);
    crab_cursor_close(cursor);
    mirror_close(m);
    free(history);
    free(keys);
}

Test(cursor, the_loop_may_insert_and_remove_on_both_sides)
{
    for (unsigned i = 0; i < 4 * SETUPS; i++) {
        crab_options options = setup(i / 4);
        rng random = rng_seeded(i);
        options.flags |= i & 2 ? CRAB_DUPLICATES : 0;
        walk_through_changes(options, (crab_direction)(i % 2), &random);
    }
}

/* Entry n has the value n, until it is overwritten. Each way to write gets its turn. */
static void change_entry(mirror *m, size_t n, size_t turn)
{
    crab_key key = KEY(m->model.options.key_kind, n);
    if (turn % 8 == 0)
        mirror_remove(m, key);
    else if (turn % 8 == 1)
        mirror_put(m, key, n + 1);
    else if (turn % 8 == 2)
        mirror_compare_swap(m, key, n, n + 2);
    else if (turn % 8 == 3)
        mirror_update(m, key, CRAB_STORE, n + 3);
    else if (turn % 8 == 4)
        mirror_apply(m, &STEP(PUT, key, n + 4), 1);
    else if (turn % 8 == 5)
        mirror_pop(m, crab_between(key, key), CRAB_ASCENDING);
    else if (turn % 8 == 6)
        mirror_drain(m, crab_between(key, key), 1);
    else
        mirror_insert(m, key, n);
}

/* Two cursors go in step, since the first to notice a change must not hide it from the second. */
static void follow_own_changes(mirror *m, crab_direction way, rng *random)
{
    enum { COUNT = 600, CURSORS = 2 };
    mirror_fill(m, COUNT / 2, 2);
    crab_cursor *cursors[] = {open_cursor(m, crab_all(), way), open_cursor(m, crab_all(), way)};
    for (size_t passed = 0; passed < COUNT; passed++) {
        size_t n = way == CRAB_ASCENDING ? passed : COUNT - 1 - passed, at;
        bool is_there = model_find_key(&m->model, KEY(m->model.options.key_kind, n), &at);
        for (size_t i = 0; is_there && i < CURSORS; i++) {
            crab_key key;
            crab_value value;
            REQUIRE_OK(crab_cursor_next(cursors[i], &key, &value));
            mirror_require_entry(m, at, key, value);
        }
        size_t ahead = 1 + rng_below(random, 3);
        if (passed + ahead < COUNT && passed % 200 >= 100 && rng_below(random, 2))
            change_entry(m, way == CRAB_ASCENDING ? n + ahead : n - ahead, rng_next(random) % 8);
    }
    for (size_t i = 0; i < CURSORS; i++) {
        REQUIRE_STATUS(crab_cursor_next(cursors[i], NULL, NULL), CRAB_NOT_FOUND);
        crab_cursor_close(cursors[i]);
    }
    mirror_close(m);
}

Test(cursor, it_sees_each_change_that_its_own_thread_has_made)
{
    for (unsigned i = 0; i < 2 * SETUPS; i++) {
        rng random = rng_seeded(i);
        follow_own_changes(mirror_open_bare(setup(i / 2)), (crab_direction)(i % 2), &random);
    }
}

Test(cursor, closing_at_any_point_leaks_nothing)
{
    for (unsigned i = 0; i < SETUPS; i++) {
        mirror *m = mirror_open(setup(i));
        mirror_fill(m, 300, 1);
        crab_cursor_close(open_cursor(m, crab_all(), CRAB_ASCENDING));
        for (size_t steps = 1; steps <= 301; steps += 3)
            mirror_cursor(m, crab_all(), (crab_direction)(steps % 2), steps);
        mirror_close(m);
    }
}

static void insert_after_the_end(crab_options options, crab_direction way, size_t count)
{
    mirror *m = mirror_open_bare(options);
    for (size_t n = 1; n <= count; n++)
        mirror_insert(m, KEY(options.key_kind, n), n);
    crab_cursor *cursor = open_cursor(m, crab_all(), way);
    for (size_t n = 0; n < count; n++)
        REQUIRE_OK(crab_cursor_next(cursor, NULL, NULL));
    REQUIRE_STATUS(crab_cursor_next(cursor, NULL, NULL), CRAB_NOT_FOUND);
    mirror_insert(m, KEY(options.key_kind, 0), 0);
    mirror_insert(m, KEY(options.key_kind, count + 1), 0);
    REQUIRE_STATUS(crab_cursor_next(cursor, NULL, NULL), CRAB_NOT_FOUND);
    crab_cursor_close(cursor);
    mirror_close(m);
}

Test(cursor, the_end_is_final)
{
    for (unsigned i = 0; i < 2 * SETUPS; i++)
        for (size_t count = 0; count <= 128; count += count < 8 ? 1 : 4)
            insert_after_the_end(setup(i / 2), (crab_direction)(i % 2), count);
}

Test(cursor, it_copies_its_range_and_counts_in_the_bytes_of_its_tree)
{
    for (unsigned i = 0; i < 2 * BYTE_SETUPS; i++) {
        mirror *m = mirror_open(setup(i / 2));
        char low[KEY_TEXT_SIZE], high[KEY_TEXT_SIZE];
        size_t count = 0;
        mirror_fill(m, 600, 1);
        size_t bytes = m->ledger.bytes;
        crab_range range = crab_between(numbered_key(CRAB_KEY_BYTES, 100, low),
                                        numbered_key(CRAB_KEY_BYTES, 499, high));
        crab_cursor *cursor = open_cursor(m, range, (crab_direction)(i % 2));
        memset(low, 0, sizeof low);
        memset(high, 0xFF, sizeof high);
        REQUIRE(m->ledger.bytes > bytes);
        REQUIRE_EQ(stats_of(m->tree).bytes, m->ledger.bytes);
        while (crab_cursor_next(cursor, NULL, NULL) == CRAB_OK)
            count++;
        REQUIRE_EQ(count, 400);
        crab_cursor_close(cursor);
        mirror_close(m);
    }
}

enum { MEDDLED_ENTRIES = 300 };

typedef struct meddler {
    crab_cursor *cursor;
    crab_key_kind kind;
    size_t refusals;
    int references[MEDDLED_ENTRIES];
} meddler;

static void count_reference(void *context, crab_value value)
{
    ((meddler *)context)->references[value]++;
}

static void release_and_meddle(void *context, crab_value value)
{
    meddler *m = context;
    REQUIRE(m->references[value]-- > 0);
    if (!m->cursor)
        return;
    REQUIRE_STATUS(crab_cursor_next(m->cursor, NULL, NULL), CRAB_REENTERED);
    REQUIRE_STATUS(crab_cursor_reset(m->cursor, crab_all(), CRAB_DESCENDING), CRAB_REENTERED);
    REQUIRE_STATUS(crab_cursor_resume(m->cursor, KEY(m->kind, 0), 0), CRAB_REENTERED);
    crab_cursor_close(m->cursor);
    m->refusals++;
}

/* The cursor stops partway, so that closing it has values to release too. */
Test(cursor, a_release_that_it_runs_can_neither_move_nor_close_it)
{
    for (unsigned i = 0; i < SETUPS; i++) {
        crab_options options = setup(i);
        meddler m = {.kind = options.key_kind};
        options.context = &m;
        options.retain = count_reference;
        options.release = release_and_meddle;
        crab_tree *tree = new_tree(&options);
        for (size_t n = 0; n < MEDDLED_ENTRIES; n++)
            REQUIRE_OK(crab_insert(tree, KEY(options.key_kind, n), n));
        REQUIRE_OK(crab_cursor_open(tree, crab_all(), CRAB_ASCENDING, &m.cursor));
        for (size_t n = 0; n < MEDDLED_ENTRIES - 10; n++) {
            crab_key key;
            if (n == 50)
                REQUIRE_OK(
                    crab_cursor_reset(m.cursor, crab_at_least(KEY(m.kind, n)), CRAB_ASCENDING));
            if (n == 100)
                REQUIRE_OK(crab_cursor_resume(m.cursor, KEY(m.kind, n - 1), 0));
            REQUIRE_OK(crab_cursor_next(m.cursor, &key, NULL));
            REQUIRE(compare_keys(options.key_kind, key, KEY(options.key_kind, n)) == 0);
        }
        size_t before_closing = m.refusals;
        crab_cursor_close(m.cursor);
        REQUIRE(before_closing > 0 && m.refusals > before_closing);
        m.cursor = NULL;
        crab_destroy(tree);
        for (size_t n = 0; n < MEDDLED_ENTRIES; n++)
            REQUIRE(m.references[n] == 0);
    }
}
