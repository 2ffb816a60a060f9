/* A bad argument or option gets its status and changes nothing. */
#include "support/mirror.h"

#include <criterion/criterion.h>
#include <math.h>
#include <stdlib.h>

#define REQUIRE_INVALID(call) REQUIRE_STATUS(call, CRAB_INVALID)

static bool never_visit(void *context, crab_key key, crab_value value)
{
    (void)context, (void)key, (void)value;
    FAIL("a rejected call ran its visitor");
}

static crab_action never_update(void *context, bool found, crab_value *value)
{
    (void)context, (void)found, (void)value;
    FAIL("a rejected call ran its updater");
}

static int in_byte_order(void *context, crab_key a, crab_key b)
{
    (void)context;
    return compare_keys(CRAB_KEY_BYTES, a, b);
}

/* A cursor on the tree and one on a snapshot both refuse to move, and read on from where they were.
 * With no tree, both are NULL. */
static void reject_move(crab_tree *tree, const crab_range *range, crab_key key, crab_status want)
{
    crab_snapshot *snapshot = NULL;
    crab_cursor *cursors[2] = {NULL, NULL}, *refused = NULL;
    if (tree) {
        REQUIRE_OK(crab_snapshot_open(tree, &snapshot));
        REQUIRE_OK(crab_cursor_open(tree, crab_all(), CRAB_ASCENDING, &cursors[0]));
        REQUIRE_OK(crab_snapshot_cursor(snapshot, crab_all(), CRAB_ASCENDING, &cursors[1]));
    }
    REQUIRE_STATUS(range ? crab_snapshot_cursor(snapshot, *range, CRAB_ASCENDING, &refused)
                         : crab_snapshot_get(snapshot, key, NULL),
                   want);
    REQUIRE(refused == NULL);
    for (size_t i = 0; i < 2; i++) {
        size_t seen = crab_cursor_next(cursors[i], NULL, NULL) == CRAB_OK;
        REQUIRE_STATUS(range ? crab_cursor_reset(cursors[i], *range, CRAB_DESCENDING)
                             : crab_cursor_resume(cursors[i], key, 0),
                       want);
        for (crab_value value; crab_cursor_next(cursors[i], NULL, &value) == CRAB_OK; seen++)
            REQUIRE_EQ(value, seen);
        REQUIRE_EQ(seen, crab_size(tree));
        crab_cursor_close(cursors[i]);
    }
    crab_snapshot_close(snapshot);
}

/* The bad step comes twice, among others that would each have changed or handed out something. */
static void reject_step(crab_tree *tree, crab_key good, crab_step bad, crab_status want)
{
    crab_step steps[] = {STEP(GET, good, 0), STEP(REMOVE, good, 0), bad, STEP(INSERT, good, 9),
                         bad};
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        steps[i].status = CRAB_CORRUPT;
        steps[i].old = UNTOUCHED;
    }
    REQUIRE_STATUS(crab_apply(tree, steps, COUNT_OF(steps)), want);
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        REQUIRE_EQ(steps[i].old, UNTOUCHED);
        if (tree)
            REQUIRE_STATUS(steps[i].status, i == 2 ? want : CRAB_OK);
    }
}

static void reject_range(crab_tree *tree, crab_range range, crab_status want)
{
    crab_entry entry = {0};
    crab_cursor *cursor = NULL;
    crab_value value;
    size_t count;
    REQUIRE_STATUS(crab_first(tree, range, &entry), want);
    REQUIRE_STATUS(crab_last(tree, range, &entry), want);
    REQUIRE_STATUS(crab_pop_first(tree, range, &entry), want);
    REQUIRE_STATUS(crab_pop_last(tree, range, &entry), want);
    REQUIRE_STATUS(crab_count(tree, range, &count), want);
    REQUIRE_STATUS(crab_estimate(tree, range, &count), want);
    REQUIRE_STATUS(crab_remove_range(tree, range, &count), want);
    REQUIRE_STATUS(crab_drain(tree, range, never_visit, NULL, &count), want);
    REQUIRE_STATUS(crab_compact(tree, range), want);
    reject_move(tree, &range, range.low, want);
    for (crab_direction way = CRAB_ASCENDING; way <= CRAB_DESCENDING; way++) {
        REQUIRE_STATUS(crab_scan(tree, range, way, never_visit, NULL), want);
        REQUIRE_STATUS(crab_scan_values(tree, range, way, &value, 1, &count), want);
        REQUIRE_STATUS(crab_cursor_open(tree, range, way, &cursor), want);
        REQUIRE(cursor == NULL);
    }
}

static void reject_key(crab_tree *tree, crab_key good, crab_key bad, crab_status want)
{
    crab_value value;
    REQUIRE_STATUS(crab_get(tree, bad, &value), want);
    REQUIRE_STATUS(crab_insert(tree, bad, 1), want);
    REQUIRE_STATUS(crab_put(tree, bad, 1, &value), want);
    REQUIRE_STATUS(crab_remove(tree, bad, &value), want);
    REQUIRE_STATUS(crab_remove_pair(tree, bad, 1), want);
    REQUIRE_STATUS(crab_compare_swap(tree, bad, 1, 2, &value), want);
    REQUIRE_STATUS(crab_update(tree, bad, never_update, NULL), want);
    for (crab_step_kind kind = CRAB_STEP_GET; kind <= CRAB_STEP_EXPECT_ABSENT; kind++)
        reject_step(tree, good, (crab_step){.kind = kind, .key = bad}, want);
    reject_move(tree, NULL, bad, want);
    reject_range(tree, crab_above(bad), want);
    reject_range(tree, crab_below(bad), want);
    reject_range(tree, crab_between(good, bad), want);
    reject_range(tree, crab_between(bad, good), want);

    /* The bad key comes last, after lookups that would each have taken a reference. */
    enum { BATCH = 100 };
    crab_key keys[BATCH];
    crab_value values[BATCH] = {0};
    bool found[BATCH];
    for (size_t i = 0; i < BATCH; i++)
        keys[i] = i + 1 < BATCH ? good : bad;
    REQUIRE_STATUS(crab_get_many(tree, keys, BATCH, values, found), want);
    if (crab_size(tree) == 0)
        REQUIRE_STATUS(crab_load(tree, keys + BATCH - 2, values, 2), want);
}

static void reject_bad_keys(crab_tree *tree, crab_key_kind kind)
{
    static const char too_long[CRAB_MAX_KEY_SIZE + 1];
    crab_key good = KEY(kind, 3);
    for (crab_key_kind other = CRAB_KEY_BYTES; other <= CRAB_KEY_F64; other++)
        if (other != kind)
            reject_key(tree, good, KEY(other, 3), CRAB_INVALID);
    reject_key(tree, good, crab_str(NULL), CRAB_INVALID);
    reject_key(tree, good, crab_f64(NAN), CRAB_INVALID);
    reject_key(tree, good, crab_f64(-NAN), CRAB_INVALID);
    crab_status too_big = kind == CRAB_KEY_BYTES ? CRAB_KEY_TOO_LONG : CRAB_INVALID;
    reject_key(tree, good, crab_bytes(too_long, sizeof too_long), too_big);
    reject_key(tree, good, crab_bytes(too_long, SIZE_MAX), too_big);
}

Test(arguments, a_bad_key_is_rejected_by_every_call)
{
    for (unsigned i = 0; i < SETUPS; i++) {
        crab_options options = setup(i);
        mirror *m = mirror_open(options);
        reject_bad_keys(m->tree, options.key_kind);
        mirror_fill(m, 50, 1);
        reject_bad_keys(m->tree, options.key_kind);
        mirror_close(m);
    }
}

Test(arguments, a_bad_edge_is_rejected_by_every_call)
{
    for (unsigned i = 0; i < SETUPS; i++) {
        crab_options options = setup(i);
        if (i % 2 && options.key_kind == CRAB_KEY_BYTES)
            options.compare = in_byte_order;
        mirror *m = mirror_open(options);
        mirror_fill(m, 50, 1);
        crab_key key = KEY(options.key_kind, 3);
        reject_range(m->tree, (crab_range){key, key, CRAB_PREFIX, CRAB_INCLUSIVE}, CRAB_INVALID);
        reject_range(m->tree, (crab_range){key, key, (crab_edge)4, CRAB_INCLUSIVE}, CRAB_INVALID);
        reject_range(m->tree, (crab_range){key, key, CRAB_INCLUSIVE, (crab_edge)-1}, CRAB_INVALID);
        if (options.key_kind != CRAB_KEY_BYTES || options.compare)
            reject_range(m->tree, crab_prefix(key), CRAB_INVALID);
        mirror_close(m);
    }
}

Test(arguments, a_bad_step_or_one_too_many_fails_the_whole_batch)
{
    static crab_step many[CRAB_MAX_STEPS + 1];
    for (unsigned i = 0; i < 2 * SETUPS; i++) {
        crab_options options = setup(i / 2);
        options.flags |= i % 2 ? CRAB_DUPLICATES : 0;
        mirror *m = mirror_open(options);
        mirror_fill(m, 50, 1);
        crab_key key = KEY(options.key_kind, 3);
        reject_step(m->tree, key, (crab_step){.kind = (crab_step_kind)7, .key = key}, CRAB_INVALID);
        reject_step(m->tree, key, (crab_step){.kind = (crab_step_kind)-1, .key = key},
                    CRAB_INVALID);
        if (i % 2)
            reject_step(m->tree, key, STEP(PUT, key, 1), CRAB_INVALID);
        for (size_t n = 0; n < COUNT_OF(many); n++)
            many[n] = STEP(REMOVE, key, 0);
        REQUIRE_INVALID(crab_apply(m->tree, many, COUNT_OF(many)));
        REQUIRE_INVALID(crab_apply(m->tree, many, SIZE_MAX));
        REQUIRE_INVALID(crab_apply(m->tree, NULL, 1));
        REQUIRE_OK(crab_apply(m->tree, NULL, 0));
        mirror_close(m);
    }
}

Test(arguments, a_null_tree_is_rejected_by_every_call)
{
    crab_stats stats = CRAB_STATS_INIT;
    reject_key(NULL, crab_str("a"), crab_str("b"), CRAB_INVALID);
    REQUIRE_INVALID(crab_get_stats(NULL, &stats));
    REQUIRE_INVALID(crab_verify(NULL, NULL, 0));
    REQUIRE_INVALID(crab_dump(NULL, CRAB_FORMAT_TEXT, stdout));
    REQUIRE_INVALID(crab_cursor_next(NULL, NULL, NULL));
    REQUIRE_INVALID(crab_snapshot_open(NULL, &(crab_snapshot *){NULL}));
    REQUIRE_EQ(crab_size(NULL), 0);
    crab_snapshot_close(NULL);
    crab_cursor_close(NULL);
    crab_destroy(NULL);
}

Test(arguments, missing_pointers_and_unknown_constants_are_rejected)
{
    mirror *m = mirror_open(default_options(CRAB_KEY_U64));
    crab_tree *tree = m->tree;
    crab_key key = crab_u64(3);
    crab_range all = crab_all();
    crab_direction sideways = (crab_direction)2;
    crab_cursor *cursor;
    crab_value value = 0;
    bool found;
    REQUIRE_INVALID(crab_load(tree, NULL, &value, 1));
    REQUIRE_INVALID(crab_load(tree, &key, NULL, 1));
    mirror_fill(m, 10, 1);
    REQUIRE_INVALID(crab_update(tree, key, NULL, NULL));
    REQUIRE_INVALID(crab_first(tree, all, NULL));
    REQUIRE_INVALID(crab_last(tree, all, NULL));
    REQUIRE_INVALID(crab_pop_first(tree, all, NULL));
    REQUIRE_INVALID(crab_pop_last(tree, all, NULL));
    REQUIRE_INVALID(crab_scan(tree, all, CRAB_ASCENDING, NULL, NULL));
    REQUIRE_INVALID(crab_scan(tree, all, sideways, never_visit, NULL));
    REQUIRE_INVALID(crab_scan_values(tree, all, CRAB_ASCENDING, NULL, 1, NULL));
    REQUIRE_INVALID(crab_scan_values(tree, all, sideways, &value, 1, NULL));
    REQUIRE_INVALID(crab_cursor_open(tree, all, CRAB_ASCENDING, NULL));
    REQUIRE_INVALID(crab_cursor_open(tree, all, sideways, &cursor));
    REQUIRE_INVALID(crab_get_many(tree, NULL, 1, &value, &found));
    REQUIRE_INVALID(crab_get_many(tree, &key, 1, &value, NULL));
    REQUIRE_INVALID(crab_get_stats(tree, NULL));
    REQUIRE_INVALID(crab_get_stats(tree, &(crab_stats){0}));
    REQUIRE_INVALID(crab_dump(tree, CRAB_FORMAT_TEXT, NULL));
    REQUIRE_INVALID(crab_dump(tree, (crab_format)2, stdout));
    REQUIRE_OK(crab_verify(tree, NULL, 100));
    mirror_close(m);
}

Test(arguments, snapshots_and_resets_reject_missing_pointers_and_unknown_directions)
{
    crab_tree *tree = new_tree(NULL);
    crab_direction sideways = (crab_direction)2;
    crab_snapshot *snapshot;
    crab_cursor *cursor;
    REQUIRE_INVALID(crab_snapshot_open(tree, NULL));
    REQUIRE_OK(crab_snapshot_open(tree, &snapshot));
    REQUIRE_INVALID(crab_snapshot_cursor(snapshot, crab_all(), CRAB_ASCENDING, NULL));
    REQUIRE_INVALID(crab_snapshot_cursor(snapshot, crab_all(), sideways, &cursor));
    REQUIRE_OK(crab_snapshot_cursor(snapshot, crab_all(), CRAB_ASCENDING, &cursor));
    REQUIRE_INVALID(crab_cursor_reset(cursor, crab_all(), sideways));
    crab_cursor_close(cursor);
    crab_snapshot_close(snapshot);
    crab_destroy(tree);
}

Test(arguments, bad_options_make_no_tree)
{
    ledger book = {0};
    crab_options watched = CRAB_OPTIONS_INIT, bad[13];
    ledger_watch_memory(&book, &watched);
    ledger_watch_values(&book, &watched);
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        bad[i] = watched;
    bad[0].size = 0;
    bad[1].key_kind = (crab_key_kind)4;
    bad[2].flags = 4;
    bad[3].fanout = 2;
    bad[4].fanout = 257;
    bad[5].leaf_capacity = 1;
    bad[6].leaf_capacity = 257;
    bad[7].retain = NULL;
    bad[8].release = NULL;
    bad[9].allocate = NULL;
    bad[10].deallocate = NULL;
    bad[11].key_kind = CRAB_KEY_U64;
    bad[11].compare = in_byte_order;
    bad[12].key_kind = (crab_key_kind)-1;
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        crab_tree *tree = NULL;
        set_scene("bad options %zu", i);
        REQUIRE_INVALID(crab_create(&bad[i], &tree));
        REQUIRE(tree == NULL && book.bytes == 0);
    }
    REQUIRE_INVALID(crab_create(&watched, NULL));
}

Test(arguments, options_from_a_later_header_pass_unless_they_use_a_new_field)
{
    struct {
        crab_options known;
        uint64_t extra;
    } later = {CRAB_OPTIONS_INIT, 0};
    crab_tree *tree = NULL;
    later.known.size = sizeof later;
    crab_destroy(new_tree(&later.known));
    later.extra = 1;
    REQUIRE_INVALID(crab_create(&later.known, &tree));
}

Test(arguments, stats_from_a_later_header_keep_their_extra_fields)
{
    struct {
        crab_stats known;
        uint64_t extra;
    } later = {CRAB_STATS_INIT, 0};
    crab_tree *tree = new_tree(NULL);
    later.known.size = sizeof later;
    REQUIRE_OK(crab_get_stats(tree, &later.known));
    REQUIRE(later.known.height == 1 && later.known.leaves == 1 && later.extra == 0);
    REQUIRE(later.known.allocator != NULL && later.known.search != NULL);
    crab_destroy(tree);
}

Test(arguments, each_status_has_its_own_text)
{
    for (int a = CRAB_EXPIRED - 1; a <= CRAB_MISMATCH; a++)
        for (int b = a + 1; b <= CRAB_MISMATCH; b++)
            REQUIRE(strcmp(crab_status_text((crab_status)a), crab_status_text((crab_status)b)) !=
                    0);
    REQUIRE(crab_status_text((crab_status)1000) != NULL);
    REQUIRE(strcmp(crab_version(), CRAB_VERSION) == 0);
}
