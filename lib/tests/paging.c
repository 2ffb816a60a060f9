/* crab_cursor_reset and crab_cursor_resume. The tracker requires that neither asks for memory for
 * a key of up to 2,048 bytes. */
#include "support/view.h"

#include <criterion/criterion.h>
#include <stdlib.h>

/* From before, inside and after the range, at entries and between them, and after the end. */
static void resume_everywhere(tracker *t, size_t count)
{
    crab_key_kind kind = t->m->model.options.key_kind;
    size_t *turn = sequence(count, IN_RANDOM_ORDER);
    for (size_t i = 0; i < count; i++) {
        REQUIRE_OK(tracker_resume(t, KEY(kind, turn[i]), turn[i] + i % 3 - 1));
        tracker_read(t, i % 64 ? 3 : UNLIMITED);
    }
    free(turn);
}

Test(paging, resume_goes_anywhere_and_stays_within_the_range)
{
    for (unsigned i = 0; i < 2 * SETUPS; i++) {
        crab_options options = setup(i / 2);
        options.flags |= i % 3 ? 0 : CRAB_DUPLICATES;
        size_t count = options.fanout ? 60 : 600;
        mirror *m = mirror_open(options);
        mirror_fill(m, count / 2, 2);
        view *v = i % 2 ? mirror_open_view(m) : NULL;
        if (v)
            mirror_remove_range(m, crab_above(KEY(options.key_kind, count / 2)));
        tracker t = tracker_open(m, v, crab_all(), CRAB_ASCENDING);
        crab_range range =
            crab_between(KEY(options.key_kind, 10), KEY(options.key_kind, count - 10));
        for (unsigned how = 0; how < 4; how++) {
            range.low_edge = range.high_edge = how & 2 ? CRAB_EXCLUSIVE : CRAB_INCLUSIVE;
            REQUIRE_OK(tracker_reset(&t, range, (crab_direction)(how % 2)));
            resume_everywhere(&t, count);
        }
        tracker_close(&t);
        if (v)
            mirror_close_view(v);
        mirror_close(m);
    }
}

Test(paging, each_counts_as_opening_anew_even_after_the_end)
{
    for (unsigned i = 0; i < SETUPS; i++) {
        mirror *m = mirror_open_bare(setup(i));
        crab_key_kind kind = m->model.options.key_kind;
        crab_cursor *cursor;
        crab_value value;
        mirror_fill(m, 5, 2);
        REQUIRE_OK(crab_cursor_open(m->tree, crab_all(), CRAB_ASCENDING, &cursor));
        REQUIRE_OK(crab_cursor_next(cursor, NULL, NULL));
        mirror_put(m, KEY(kind, 2), 20); /* which the cursor may have read ahead */
        REQUIRE_OK(crab_cursor_resume(cursor, KEY(kind, 0), 0));
        REQUIRE(crab_cursor_next(cursor, NULL, &value) == CRAB_OK && value == 20);
        while (crab_cursor_next(cursor, NULL, NULL) == CRAB_OK)
            continue;
        mirror_put(m, KEY(kind, 9), 90);
        REQUIRE_OK(crab_cursor_resume(cursor, KEY(kind, 8), 0));
        REQUIRE(crab_cursor_next(cursor, NULL, &value) == CRAB_OK && value == 90);
        REQUIRE_STATUS(crab_cursor_next(cursor, NULL, NULL), CRAB_NOT_FOUND);
        mirror_put(m, KEY(kind, 10), 100);
        REQUIRE_OK(crab_cursor_reset(cursor, crab_all(), CRAB_DESCENDING));
        REQUIRE(crab_cursor_next(cursor, NULL, &value) == CRAB_OK && value == 100);
        crab_cursor_close(cursor);
        mirror_close(m);
    }
}

/* Keys of this size that differ only at the end. */
static crab_key long_key(size_t size, size_t number)
{
    static unsigned char bytes[2][CRAB_MAX_KEY_SIZE];
    unsigned char *key = memset(bytes[number % 2], 'k', size);
    key[size - 1] = (unsigned char)number;
    return crab_bytes(key, size);
}

static void move_by_lent_keys(tracker *t, size_t count)
{
    for (size_t n = 0; n + 1 < count; n++) {
        REQUIRE_EQ(tracker_read(t, 1), 1);
        if (n % 2) {
            REQUIRE_OK(tracker_resume(t, t->lent.key, t->lent.value));
            continue;
        }
        REQUIRE_OK(tracker_reset(t, crab_between(t->lent.key, t->lent.key), CRAB_DESCENDING));
        REQUIRE_EQ(tracker_read(t, 1), 1);
        REQUIRE_OK(tracker_reset(t, crab_above(t->lent.key), CRAB_ASCENDING));
    }
    REQUIRE_EQ(tracker_read(t, UNLIMITED), 1);
}

Test(paging, both_take_a_lent_key_of_any_size)
{
    static const size_t sizes[] = {1, 30, 201, 2047, 2048, 2049, CRAB_MAX_KEY_SIZE};
    for (unsigned i = 0; i < 2 * BYTE_SETUPS; i++) {
        mirror *m = mirror_open(setup(i / 2));
        for (size_t n = 0; n < 6 * COUNT_OF(sizes); n++)
            REQUIRE_OK(mirror_insert(m, long_key(sizes[n / 6], n), n));
        view *v = i % 2 ? mirror_open_view(m) : NULL;
        for (size_t n = 0; v && n < 6 * COUNT_OF(sizes); n += 3)
            mirror_remove(m, long_key(sizes[n / 6], n));
        tracker t = tracker_open(m, v, crab_all(), CRAB_ASCENDING);
        move_by_lent_keys(&t, 6 * COUNT_OF(sizes));
        tracker_close(&t);
        if (v)
            mirror_close_view(v);
        mirror_close(m);
    }
}

/* A new cursor has had no cause to get room for long keys. Returns whether it moved. */
static bool move_with_grants(mirror *m, size_t size, bool resets, size_t grants)
{
    tracker t = tracker_open(m, NULL, crab_all(), CRAB_ASCENDING);
    crab_range range = crab_between(long_key(size, 2), long_key(size, 5));
    REQUIRE_EQ(tracker_read(&t, 1), 1);
    m->ledger.grants_left = grants;
    crab_status status =
        resets ? tracker_reset(&t, range, CRAB_DESCENDING) : tracker_resume(&t, range.low, 0);
    m->ledger.grants_left = UNLIMITED;
    long_key(size, 0), long_key(size, 1); /* the cursor has its own copies */
    REQUIRE_EQ(tracker_read(&t, UNLIMITED), status != CRAB_OK ? 8 : resets ? 4 : 5);
    tracker_close(&t);
    return status == CRAB_OK;
}

Test(paging, only_keys_of_over_2048_bytes_need_memory_and_without_it_the_cursor_stays)
{
    static const size_t sizes[] = {2048, 2049, CRAB_MAX_KEY_SIZE};
    for (unsigned i = 0; i < 2 * COUNT_OF(sizes); i++) {
        mirror *m = mirror_open(default_options(CRAB_KEY_BYTES));
        size_t size = sizes[i / 2], grants = 0;
        REQUIRE_OK(mirror_insert(m, crab_str("a"), 0));
        for (size_t n = 0; n < 8; n++)
            REQUIRE_OK(mirror_insert(m, long_key(size, n), n));
        while (!move_with_grants(m, size, i % 2, grants))
            grants++;
        REQUIRE(size != CRAB_MAX_KEY_SIZE || grants > 0);
        mirror_close(m);
    }
}

/* ---- What a page costs ---- */

enum { CROWD = 200000, PAGE = 100 };

static int count_comparisons(void *context, crab_key a, crab_key b)
{
    ++*(size_t *)context;
    return compare_keys(CRAB_KEY_BYTES, a, b);
}

static crab_tree *crowded_tree(crab_options options, crab_key key, size_t *comparisons)
{
    crab_key *keys = must_allocate(CROWD * sizeof *keys);
    crab_value *values = must_allocate(CROWD * sizeof *values);
    for (size_t n = 0; n < CROWD; n++)
        keys[n] = key, values[n] = n;
    options.flags |= CRAB_DUPLICATES;
    options.compare = count_comparisons;
    options.context = comparisons;
    crab_tree *tree = new_tree(&options);
    REQUIRE_OK(crab_load(tree, keys, values, CROWD));
    free(keys);
    free(values);
    return tree;
}

/* No cursor is kept between pages. A binary search of the crowd takes 18 comparisons, and a walk
 * along its leaves to the middle would take hundreds. */
Test(paging, a_page_of_200000_values_of_one_key_costs_one_descent)
{
    size_t comparisons = 0;
    crab_key key = crab_str("crowded");
    crab_tree *tree = crowded_tree(default_options(CRAB_KEY_BYTES), key, &comparisons);
    for (crab_direction way = CRAB_ASCENDING; way <= CRAB_DESCENDING; way++) {
        crab_value last = 0;
        for (size_t n = 0; n < CROWD;) {
            crab_cursor *cursor;
            comparisons = 0;
            REQUIRE_OK(crab_cursor_open(tree, crab_between(key, key), way, &cursor));
            if (n > 0)
                REQUIRE_OK(crab_cursor_resume(cursor, key, last));
            for (size_t i = 0; i < PAGE; i++, n++) {
                REQUIRE_OK(crab_cursor_next(cursor, NULL, &last));
                REQUIRE_EQ(last, way == CRAB_ASCENDING ? n : CROWD - 1 - n);
                if (i == 0 && comparisons > 3 * 18)
                    FAIL("%zu comparisons to reach entry %zu", comparisons, n);
            }
            crab_cursor_close(cursor);
        }
    }
    crab_destroy(tree);
}
