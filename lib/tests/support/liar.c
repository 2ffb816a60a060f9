#include "liar.h"

#include "ledger.h"

#include <stdlib.h>

typedef struct liar {
    ledger book; /* first, as both share the options' context */
    lie lie;
    bool lying, has_duplicates;
    rng random;
    crab_snapshot *snapshots[2];
} liar;

static int tell_lies(void *context, crab_key a, crab_key b)
{
    liar *who = context;
    int truth = compare_keys(CRAB_KEY_BYTES, a, b);
    if (!who->lying || (who->lie == NOW_AND_THEN && rng_below(&who->random, 10)))
        return truth;
    if (who->lie <= ALWAYS_MORE)
        return (int)who->lie - ALWAYS_EQUAL;
    return who->lie == REVERSED ? -truth : (int)rng_below(&who->random, 3) - 1;
}

static bool keep_going(void *context, crab_key key, crab_value value)
{
    (void)context, (void)key, (void)value;
    return true;
}

static crab_action toggle(void *context, bool found, crab_value *value)
{
    (void)context;
    *value = 1;
    return found ? CRAB_REMOVE : CRAB_STORE;
}

/* A loop over a cursor has to end, or the user's program hangs as surely as if one call did. */
static void drain(crab_cursor *cursor)
{
    crab_status status;
    size_t steps = 0;
    while ((status = crab_cursor_next(cursor, NULL, NULL)) == CRAB_OK)
        REQUIRE(++steps < 1000000);
    REQUIRE_STATUS(status, CRAB_NOT_FOUND);
}

/* Reads the snapshot, if there is one. */
static crab_status use_a_cursor(crab_tree *tree, crab_snapshot *snapshot, crab_range range,
                                crab_direction way)
{
    crab_cursor *cursor;
    crab_status status = snapshot ? crab_snapshot_cursor(snapshot, range, way, &cursor)
                                  : crab_cursor_open(tree, range, way, &cursor);
    if (status != CRAB_OK)
        return status;
    drain(cursor);
    REQUIRE_OK(crab_cursor_reset(cursor, crab_above(range.high), way));
    REQUIRE_OK(crab_cursor_resume(cursor, range.low, 1));
    drain(cursor);
    crab_cursor_close(cursor);
    return CRAB_OK;
}

static crab_status open_or_close(crab_tree *tree, crab_snapshot **snapshot)
{
    if (!*snapshot)
        return crab_snapshot_open(tree, snapshot);
    crab_snapshot_close(*snapshot);
    *snapshot = NULL;
    return CRAB_OK;
}

static crab_status apply_anything(crab_tree *tree, liar *who, const key_pool *pool)
{
    crab_step steps[24];
    size_t n = 1 + rng_below(&who->random, COUNT_OF(steps));
    for (size_t i = 0; i < n; i++) {
        crab_key key = pool->keys[rng_below(&who->random, i % 3 ? pool->size : 4)];
        steps[i] = STEP(INSERT, key, rng_below(&who->random, 2));
        steps[i].kind = (crab_step_kind)rng_below(&who->random, i ? 5 : 7);
        if (steps[i].kind == CRAB_STEP_PUT && who->has_duplicates)
            steps[i].kind = CRAB_STEP_INSERT;
        steps[i].old = 2; /* which no entry has */
    }
    crab_status status = crab_apply(tree, steps, n);
    for (size_t i = 0; i < n; i++)
        who->book.references -= steps[i].old == 2 ? 0 : fingerprint(steps[i].old);
    return status == CRAB_INVALID ? CRAB_OK : status; /* it may notice the lie */
}

static crab_status call_anything(crab_tree *tree, liar *who, const key_pool *pool)
{
    const crab_key *keys = &pool->keys[rng_below(&who->random, pool->size - 8)];
    crab_range range = crab_between(keys[0], keys[1]);
    crab_direction way = (crab_direction)rng_below(&who->random, 2);
    crab_snapshot **snapshot = &who->snapshots[rng_below(&who->random, 2)];
    crab_entry entry = {0};
    crab_status status;
    bool found[8];
    switch (rng_below(&who->random, 29)) {
    case 0:
        return crab_get_many(tree, keys, COUNT_OF(found), NULL, found);
    case 1:
        return crab_scan(tree, range, way, keep_going, NULL);
    case 2:
        return use_a_cursor(tree, *snapshot, range, way);
    case 3:
        if (rng_below(&who->random, 16) == 0)
            return way ? crab_compact(tree, range)
                       : crab_drain(tree, range, keep_going, NULL, NULL);
        return rng_below(&who->random, 8) ? crab_count(tree, range, NULL)
                                          : crab_remove_range(tree, range, NULL);
    case 4:
    case 5:
        status = (way ? crab_pop_last : crab_pop_first)(tree, range, &entry);
        who->book.references -= status == CRAB_OK ? fingerprint(entry.value) : 0;
        return status;
    case 6:
        status = (way ? crab_last : crab_first)(tree, range, &entry);
        who->book.references -= status == CRAB_OK ? fingerprint(entry.value) : 0;
        return status;
    case 7:
    case 8:
        return crab_remove(tree, keys[0], NULL);
    case 9:
        return crab_remove_pair(tree, keys[0], 1);
    case 10:
        return crab_get(tree, keys[0], NULL);
    case 11:
        status = crab_update(tree, keys[0], toggle, NULL);
        return status == CRAB_INVALID ? CRAB_OK : status; /* as it is under duplicates */
    case 12:
    case 13:
        return apply_anything(tree, who, pool);
    case 14:
        return rng_below(&who->random, 4) ? CRAB_OK : open_or_close(tree, snapshot);
    case 15:
        return *snapshot ? crab_snapshot_get(*snapshot, keys[0], NULL) : CRAB_OK;
    case 16:
        return crab_estimate(tree, range, NULL);
    default:
        return crab_insert(tree, keys[0], way);
    }
}

void live_with_a_liar(crab_options options, lie how, key_shape shape, size_t keys)
{
    liar who = {.lie = how, .random = rng_seeded(how)};
    who.has_duplicates = options.flags & CRAB_DUPLICATES;
    key_pool pool = pool_make(shape, keys, &who.random);
    ledger_watch_memory(&who.book, &options);
    ledger_watch_values(&who.book, &options);
    options.compare = tell_lies;
    crab_tree *tree = new_tree(&options);
    for (size_t i = 0; i < pool.size; i++)
        REQUIRE(crab_insert(tree, pool.keys[i], 1) >= 0);
    who.lying = true;
    for (size_t i = 0; i < 1000; i++) {
        crab_status status = call_anything(tree, &who, &pool);
        if (status < 0 && status != CRAB_EXPIRED) /* which is one more wrong answer */
            FAIL("call %zu: %s", i, crab_status_text(status));
    }
    crab_status verdict = crab_verify(tree, NULL, 0);
    REQUIRE(verdict == CRAB_OK || verdict == CRAB_CORRUPT);
    free(dump_of(tree, CRAB_FORMAT_TEXT));
    crab_snapshot_close(who.snapshots[0]);
    crab_snapshot_close(who.snapshots[1]);
    crab_destroy(tree);
    REQUIRE_EQ(who.book.bytes, 0);
    REQUIRE_EQ(who.book.references, 0);
    pool_free(&pool);
}
