/* Snapshots stay what they were. The model test runs a few beside random calls. */
#include "support/exercise.h"
#include "support/view.h"

#include <criterion/criterion.h>
#include <stdlib.h>

typedef enum writing {
    LOAD,
    PUT,
    POP_FIRST,
    COMPARE_SWAP,
    REMOVE,
    INSERT,
    UPDATE,
    POP_LAST,
    APPLY,
    REMOVE_PAIR,
    REMOVE_RANGE,
    WRITES
} writing;

static void write_one(mirror *m, writing how, const crab_key *keys, crab_value value)
{
    size_t at;
    crab_value held = model_find_key(&m->model, keys[0], &at) ? m->model.entries[at].value : 0;
    crab_step move[] = {STEP(REMOVE, keys[0], 0), STEP(INSERT, keys[1], value)};
    if (how == PUT)
        mirror_put(m, keys[0], value);
    else if (how == POP_FIRST || how == POP_LAST)
        mirror_pop(m, crab_between(keys[0], keys[1]), (crab_direction)(how == POP_LAST));
    else if (how == COMPARE_SWAP)
        mirror_compare_swap(m, keys[0], held, value);
    else if (how == REMOVE)
        mirror_remove(m, keys[0]);
    else if (how == INSERT)
        mirror_insert(m, keys[0], value);
    else if (how == UPDATE)
        mirror_update(m, keys[0], value % 3 ? CRAB_STORE : CRAB_REMOVE, value);
    else if (how == APPLY)
        REQUIRE_OK(mirror_apply(m, move, COUNT_OF(move)));
    else
        mirror_remove_pair(m, keys[0], held);
}

/* A round of all the kinds in order starts and ends with an empty tree. */
static void write_many(mirror *m, writing how, const key_pool *pool, rng *random)
{
    if (how == LOAD) {
        crab_value *values = must_allocate(pool->size * sizeof *values);
        for (size_t n = 0; n < pool->size; n++)
            values[n] = rng_next(random);
        REQUIRE_OK(mirror_load(m, pool->keys, values, pool->size));
        free(values);
    } else if (how == REMOVE_RANGE) {
        mirror_remove_range(m, crab_all());
    } else {
        for (size_t n = 0; n < pool->size / 4; n++)
            write_one(m, how, &pool->keys[rng_below(random, pool->size - 1)], rng_next(random));
    }
}

static key_pool keys_in_order(crab_options *options, key_shape shape, rng *random)
{
    size_t count = shape == SHAPE_HUGE ? 12 : options->fanout ? 60 : 300;
    key_pool pool = pool_make(shape, count, random);
    pool_sort(&pool);
    options->key_kind = pool.kind;
    for (size_t n = 0; options->compare && n < pool.size / 2; n++) {
        crab_key low = pool.keys[n];
        pool.keys[n] = pool.keys[pool.size - 1 - n];
        pool.keys[pool.size - 1 - n] = low;
    }
    return pool;
}

/* One is opened before each kind of write, in two rounds, and they are closed in any order. */
static void keep_many_through_every_write(crab_options options, key_shape shape, rng *random)
{
    enum { VIEWS = 2 * WRITES };
    key_pool pool = keys_in_order(&options, shape, random);
    mirror *m = mirror_open(options);
    view *views[VIEWS];
    for (size_t i = 0; i < VIEWS; i++) {
        views[i] = mirror_open_view(m);
        write_many(m, (writing)(i % WRITES), &pool, random);
        REQUIRE(view_audit(views[i]));
    }
    size_t *turn = sequence(VIEWS, (ordering)rng_below(random, ORDERS));
    for (size_t i = 0; i < VIEWS; i++) {
        for (size_t n = 0; n < pool.size; n++)
            REQUIRE(view_get(views[turn[i]], pool.keys[n]));
        REQUIRE(view_audit(views[turn[i]]));
        mirror_close_view(views[turn[i]]);
        write_many(m, (writing)(i % WRITES), &pool, random);
    }
    mirror_close(m);
    free(turn);
    pool_free(&pool);
}

Test(snapshot, many_stay_right_through_every_kind_of_write)
{
    static const key_shape shapes[] = {SHAPE_U64,   SHAPE_I64,   SHAPE_F64, SHAPE_BINARY,
                                       SHAPE_ALIKE, SHAPE_MIXED, SHAPE_HUGE};
    for (unsigned i = 0; i < 4 * COUNT_OF(shapes); i++) {
        if ((i + i / 4) % 4 >= scaled(4))
            continue;
        key_shape shape = shapes[i / 4];
        crab_options options = setup(i % 2 ? BYTE_SETUPS - 1 : i % 3);
        rng random = rng_seeded(i);
        options.flags |= i & 2 ? CRAB_DUPLICATES : 0;
        options.compare = shape > SHAPE_F64 && i % 3 == 0 ? order_backwards : NULL;
        set_scene("%s keys, run %u", shape_name(shape), i);
        keep_many_through_every_write(options, shape, &random);
    }
}

/* Each entry that the cursor lends is removed, and so is one ahead of it; others appear there. */
Test(snapshot, the_loop_of_its_cursor_may_change_the_tree)
{
    for (unsigned i = 0; i < 2 * SETUPS; i++) {
        crab_options options = setup(i / 2);
        size_t count = plenty(&options), read = 0;
        mirror *m = mirror_open(options);
        mirror_fill(m, count, 2);
        view *v = mirror_open_view(m);
        tracker t = tracker_open(m, v, crab_all(), (crab_direction)(i % 2));
        for (; tracker_read(&t, 1); read++) {
            size_t ahead =
                (t.lent.value + (i % 2 ? 2 * count - read % 90 : read % 90)) % (2 * count);
            mirror_remove(m, t.lent.key);
            mirror_update(m, KEY(options.key_kind, ahead), read % 4 ? CRAB_STORE : CRAB_REMOVE, 1);
        }
        REQUIRE_EQ(read, count);
        tracker_close(&t);
        mirror_close_view(v);
        mirror_close(m);
    }
}

/* Its cursor must cross many leaves that hold nothing for it, and then a gap that holds it all. */
Test(snapshot, it_shows_what_is_gone_and_hides_what_is_new)
{
    for (unsigned i = 0; i < 2 * SETUPS; i++) {
        crab_options options = setup(i / 2);
        options.flags |= i % 2 ? CRAB_DUPLICATES : 0;
        size_t count = plenty(&options), run = i % 2 ? count / 2 : 1;
        mirror *m = mirror_open(options);
        for (size_t n = count; n < 2 * count; n++)
            REQUIRE_OK(mirror_insert(m, KEY(options.key_kind, (n + run / 2) / run), n));
        view *v = mirror_open_view(m);
        mirror_remove_range(m, crab_all());
        for (size_t n = 0; n < 3 * count; n += n + 1 == count ? count + 1 : 1)
            REQUIRE_OK(mirror_insert(m, KEY(options.key_kind, (n + run / 2) / run), n));
        for (size_t n = 0; n <= 3 * count / run; n++)
            REQUIRE(view_get(v, KEY(options.key_kind, n)));
        REQUIRE(view_audit(v));
        mirror_close_view(v);
        mirror_close(m);
    }
}

Test(snapshot, it_keeps_the_spelling_of_a_key_that_a_comparator_calls_equal)
{
    crab_options options = default_options(CRAB_KEY_BYTES);
    options.compare = order_by_ending;
    mirror *m = mirror_open(options);
    crab_step respell[] = {STEP(REMOVE, crab_str("CRAB"), 0), STEP(INSERT, crab_str("Crab"), 1),
                           STEP(GET, crab_str("new"), 0), STEP(INSERT, crab_str("New"), 5)};
    REQUIRE_OK(mirror_insert(m, crab_str("crab"), 1));
    REQUIRE_OK(mirror_insert(m, crab_str("tree"), 2));
    REQUIRE_OK(mirror_insert(m, crab_str("leaf"), 3));
    view *v = mirror_open_view(m);
    REQUIRE_OK(mirror_apply(m, respell, COUNT_OF(respell)));
    mirror_audit(m);
    mirror_remove(m, crab_str("TREE"));
    REQUIRE_OK(mirror_insert(m, crab_str("Tree"), 2));
    mirror_put(m, crab_str("LEAF"), 4);
    REQUIRE(view_audit(v));
    mirror_close_view(v);
    mirror_close(m);
}
