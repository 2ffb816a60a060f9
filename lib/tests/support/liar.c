#include "liar.h"

#include "ledger.h"

#include <stdlib.h>

typedef struct liar {
    ledger book; /* first, as both share the options' context */
    lie lie;
    bool lying;
    rng random;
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
static crab_status drain_cursor(crab_tree *tree, crab_range range, crab_direction direction)
{
    crab_cursor *cursor;
    crab_status status;
    size_t steps = 0;
    REQUIRE_OK(crab_cursor_open(tree, range, direction, &cursor));
    while ((status = crab_cursor_next(cursor, NULL, NULL)) == CRAB_OK)
        REQUIRE(++steps < 1000000);
    crab_cursor_close(cursor);
    return status;
}

static crab_status call_anything(crab_tree *tree, liar *who, const key_pool *pool)
{
    const crab_key *keys = &pool->keys[rng_below(&who->random, pool->size - 8)];
    crab_range range = crab_between(keys[0], keys[1]);
    crab_direction way = (crab_direction)rng_below(&who->random, 2);
    crab_entry entry = {0};
    crab_status status;
    bool found[8];
    switch (rng_below(&who->random, 24)) {
    case 0:
        return crab_get_many(tree, keys, COUNT_OF(found), NULL, found);
    case 1:
        return crab_scan(tree, range, way, keep_going, NULL);
    case 2:
        return drain_cursor(tree, range, way);
    case 3:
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
    default:
        return crab_insert(tree, keys[0], way);
    }
}

void live_with_a_liar(crab_options options, lie how, key_shape shape, size_t keys)
{
    liar who = {.lie = how, .random = rng_seeded(how)};
    key_pool pool = pool_make(shape, keys, &who.random);
    ledger_watch_memory(&who.book, &options);
    ledger_watch_values(&who.book, &options);
    options.compare = tell_lies;
    crab_tree *tree = new_tree(&options);
    for (size_t i = 0; i < pool.size; i++)
        REQUIRE(crab_insert(tree, pool.keys[i], 1) >= 0);
    who.lying = true;
    for (size_t i = 0; i < 1000; i++)
        REQUIRE(call_anything(tree, &who, &pool) >= 0);
    crab_status verdict = crab_verify(tree, NULL, 0);
    REQUIRE(verdict == CRAB_OK || verdict == CRAB_CORRUPT);
    free(dump_of(tree, CRAB_FORMAT_TEXT));
    crab_destroy(tree);
    REQUIRE_EQ(who.book.bytes, 0);
    REQUIRE_EQ(who.book.references, 0);
    pool_free(&pool);
}
