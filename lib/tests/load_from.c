/* crab_load_from. */
#include "support/key_pool.h"
#include "support/view.h"

#include <criterion/criterion.h>
#include <stdlib.h>

enum { MOST = 40000 };
static crab_value values[MOST];

static crab_key *entries(crab_key_kind kind, size_t count)
{
    for (size_t i = 0; i < count; i++)
        values[i] = i;
    return numbered_keys(kind, count);
}

/* It cannot share the entries out evenly, so the last node of each level may get only one. */
Test(load_from, it_builds_a_sound_tree_of_any_size_with_little_memory_besides)
{
    for (unsigned i = 0; i < SETUPS; i++) {
        crab_options options = setup(i);
        crab_key *keys = entries(options.key_kind, MOST);
        size_t most = options.fanout ? 400 : 256 * 128 + 2;
        for (size_t n = 0; n < most; n = n < scaled(140) ? n + 1
                                         : 2 * n < most  ? 2 * n
                                         : n < most - 1  ? most - 1
                                                         : most) {
            mirror *m = mirror_open(options);
            REQUIRE_OK(mirror_load_from(m, keys, values, n, CRAB_NOT_FOUND));
            REQUIRE(n < most - 1 || 10 * m->ledger.peak_bytes <= 11 * m->ledger.bytes);
            mirror_close(m);
        }
        free(keys);
    }
}

Test(load_from, a_source_that_fails_or_is_out_of_order_changes_nothing)
{
    static const crab_status ends[] = {CRAB_IO_ERROR, CRAB_NO_MEMORY, CRAB_EXISTS};
    for (unsigned i = 0; i < SETUPS; i++) {
        crab_options options = setup(i);
        size_t count = plenty(&options);
        crab_key *keys = entries(options.key_kind, count);
        mirror *m = mirror_open(options);
        for (size_t at = 1; at < count; at += 1 + at / 2) {
            REQUIRE_STATUS(mirror_load_from(m, keys, values, at - 1, ends[at % 3]), ends[at % 3]);
            crab_key right = keys[at];
            keys[at] = keys[at % 2 ? at - 1 : 0];
            REQUIRE_STATUS(mirror_load_from(m, keys, values, count, CRAB_NOT_FOUND), CRAB_INVALID);
            keys[at] = right;
        }
        REQUIRE_OK(mirror_load_from(m, keys, values, count, CRAB_NOT_FOUND));
        REQUIRE_STATUS(mirror_load_from(m, keys, values, count, CRAB_NOT_FOUND), CRAB_INVALID);
        mirror_close(m);
        free(keys);
    }
}

Test(load_from, each_allocation_fails_in_turn)
{
    static const key_shape shapes[] = {SHAPE_MIXED, SHAPE_U64, SHAPE_I64, SHAPE_F64};
    for (unsigned i = 0; i < SETUPS; i++) {
        crab_options options = setup(i);
        rng random = rng_seeded(i);
        key_pool pool = pool_make(shapes[options.key_kind], options.fanout ? 60 : 400, &random);
        pool_sort(&pool);
        mirror *m = mirror_open(options);
        for (size_t grants = 0; m->model.size == 0; grants++) {
            m->ledger.grants_left = grants;
            mirror_load_from(m, pool.keys, values, pool.size, CRAB_NOT_FOUND);
        }
        REQUIRE(m->ledger.refusals > 1);
        mirror_close(m);
        pool_free(&pool);
    }
}

/* A source cannot start again, so the load must go on from where it lacked memory. */
Test(load_from, it_takes_a_snapshots_memory_and_goes_on)
{
    crab_key *keys = entries(CRAB_KEY_BYTES, 2000);
    mirror *m = mirror_open(default_options(CRAB_KEY_BYTES));
    mirror_fill(m, 500, 1);
    view *v = mirror_open_view(m);
    mirror_remove_range(m, crab_all());
    m->ledger.grants_left = 3;
    REQUIRE_OK(mirror_load_from(m, keys, values, 2000, CRAB_NOT_FOUND));
    REQUIRE(m->ledger.refusals == 1 && !view_get(v, keys[0]));
    mirror_close_view(v);
    mirror_close(m);
    free(keys);
}

typedef struct meddler {
    crab_tree *tree;
    crab_key last; /* given after two good keys */
    unsigned given, released;
} meddler;

static crab_status meddle(void *context, crab_key *key, crab_value *value)
{
    meddler *m = context;
    REQUIRE_STATUS(crab_load_from(m->tree, meddle, m), CRAB_REENTERED);
    *value = m->given++;
    *key = *value < 2 ? crab_bytes("ab", *value) : m->last;
    return CRAB_OK;
}

static void retain_nothing(void *context, crab_value value)
{
    (void)context, (void)value;
}

static void release_and_look(void *context, crab_value value)
{
    meddler *m = context;
    REQUIRE_EQ(value, m->released++);
    REQUIRE_STATUS(crab_get(m->tree, crab_str("a"), NULL), CRAB_NOT_FOUND);
}

Test(load_from, it_checks_each_key_and_releases_where_release_may_call_the_tree)
{
    const crab_key bad[] = {crab_u64(1), crab_str(NULL), crab_bytes("", CRAB_MAX_KEY_SIZE + 1)};
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        meddler m = {.last = bad[i]};
        crab_options options = default_options(CRAB_KEY_BYTES);
        options.context = &m;
        options.retain = retain_nothing;
        options.release = release_and_look;
        m.tree = new_tree(&options);
        REQUIRE_STATUS(crab_load_from(NULL, meddle, &m), CRAB_INVALID);
        REQUIRE_STATUS(crab_load_from(m.tree, NULL, &m), CRAB_INVALID);
        REQUIRE_STATUS(crab_load_from(m.tree, meddle, &m),
                       i < 2 ? CRAB_INVALID : CRAB_KEY_TOO_LONG);
        REQUIRE(m.given == 3 && m.released == 2 && crab_size(m.tree) == 0);
        crab_destroy(m.tree);
    }
}
