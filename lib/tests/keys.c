/* Keys at the edges of their kinds. */
#include "support/mirror.h"

#include <criterion/criterion.h>
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#define LITERAL(text) crab_bytes(text, sizeof(text) - 1)

/* The keys are given in the order that the tree must keep them in. */
static void require_order(crab_options options, const crab_key *keys, size_t count)
{
    mirror *m = mirror_open(options);
    size_t *turn = sequence(count, IN_RANDOM_ORDER);
    for (size_t i = 0; i < count; i++)
        REQUIRE_OK(mirror_insert(m, keys[turn[i]], turn[i]));
    mirror_get_many(m, keys, count);
    for (size_t i = 0; i < count; i++) {
        mirror_get(m, keys[i]);
        REQUIRE_EQ(mirror_read(m, crab_below(keys[i]), 8), i);
        REQUIRE_EQ(mirror_read(m, crab_at_most(keys[i]), 8), i + 1);
        REQUIRE_EQ(mirror_read(m, crab_between(keys[i], keys[i]), 8), 1);
        REQUIRE_EQ(mirror_read(m, crab_at_least(keys[i]), 8), count - i);
        REQUIRE_EQ(mirror_read(m, crab_above(keys[i]), 8), count - i - 1);
    }
    mirror_read(m, crab_all(), UNLIMITED);
    for (size_t i = 0; i < count; i++) {
        mirror_remove(m, keys[turn[i]]);
        mirror_get(m, keys[turn[i]]);
        REQUIRE_SOUND(m->tree);
    }
    free(turn);
    mirror_close(m);
}

static void require_order_in_all_setups(crab_key_kind kind, const crab_key *keys, size_t count)
{
    for (unsigned i = 0; i < BYTE_SETUPS; i++) {
        crab_options options = setup(kind * BYTE_SETUPS + i);
        require_order(options, keys, count);
        options.flags |= CRAB_DUPLICATES;
        require_order(options, keys, count);
    }
}

Test(keys, the_empty_key_is_a_key_and_not_an_open_bound)
{
    for (unsigned i = 0; i < BYTE_SETUPS; i++) {
        mirror *m = mirror_open(setup(i));
        crab_key empty = crab_bytes(NULL, 0);
        mirror_fill(m, 300, 1);
        REQUIRE_EQ(mirror_read(m, crab_at_most(empty), UNLIMITED), 0);
        REQUIRE_OK(mirror_insert(m, empty, 7));
        REQUIRE_STATUS(mirror_insert(m, crab_str(""), 8), CRAB_EXISTS);
        REQUIRE_EQ(mirror_read(m, crab_below(empty), UNLIMITED), 0);
        REQUIRE_EQ(mirror_read(m, crab_at_most(empty), UNLIMITED), 1);
        REQUIRE_EQ(mirror_read(m, crab_between(empty, empty), UNLIMITED), 1);
        REQUIRE_EQ(mirror_read(m, crab_above(empty), UNLIMITED), 300);
        REQUIRE_EQ(mirror_read(m, crab_at_least(empty), UNLIMITED), 301);
        REQUIRE_EQ(mirror_read(m, crab_prefix(empty), UNLIMITED), 301);
        mirror_remove_range(m, crab_at_most(empty));
        REQUIRE_EQ(crab_size(m->tree), 300);
        mirror_close(m);
    }
}

Test(keys, a_prefix_sorts_first_and_nul_is_a_byte)
{
    const crab_key keys[] = {
        LITERAL(""),       LITERAL("\0"),      LITERAL("\0\0"),   LITERAL("\0\1"), LITERAL("a"),
        LITERAL("aa"),     LITERAL("aa\0"),    LITERAL("aa\0\0"), LITERAL("aa\1"), LITERAL("art"),
        LITERAL("art\0"),  LITERAL("artist"),  LITERAL("\x7F"),   LITERAL("\x80"), LITERAL("\xFF"),
        LITERAL("\xFF\0"), LITERAL("\xFF\xFF")};
    require_order_in_all_setups(CRAB_KEY_BYTES, keys, COUNT_OF(keys));
}

Test(keys, runs_of_one_byte_differ_by_length_alone)
{
    static const int bytes[] = {0x00, 'a', 0xFF};
    char run[300];
    crab_key keys[sizeof run];
    for (size_t i = 0; i < COUNT_OF(bytes); i++) {
        memset(run, bytes[i], sizeof run);
        for (size_t size = 0; size < COUNT_OF(keys); size++)
            keys[size] = crab_bytes(run, size);
        require_order_in_all_setups(CRAB_KEY_BYTES, keys, scaled(COUNT_OF(keys)));
    }
}

Test(keys, keys_may_differ_only_after_a_long_shared_prefix)
{
    static const size_t lengths[] = {6, 7, 8, 15, 16, 254, 255, 256, 4096, CRAB_MAX_KEY_SIZE - 1};
    static const unsigned char endings[] = {0x00, 0x01, 0x7F, 0x80, 0xFE, 0xFF};
    static unsigned char bytes[COUNT_OF(endings)][CRAB_MAX_KEY_SIZE];
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        crab_key keys[1 + COUNT_OF(endings)] = {crab_bytes(bytes[0], lengths[i])};
        for (size_t e = 0; e < COUNT_OF(endings); e++) {
            memset(bytes[e], 'p', lengths[i]);
            bytes[e][lengths[i]] = endings[e];
            keys[1 + e] = crab_bytes(bytes[e], lengths[i] + 1);
        }
        require_order_in_all_setups(CRAB_KEY_BYTES, keys, COUNT_OF(keys));
    }
}

static void use_in_every_call(mirror *m, crab_key key)
{
    mirror_get(m, key);
    mirror_insert(m, key, 1);
    mirror_put(m, key, 2);
    mirror_compare_swap(m, key, 2, 3);
    mirror_get_many(m, &key, 1);
    mirror_read(m, crab_between(key, key), 4);
    mirror_read(m, crab_prefix(key), 4);
    mirror_remove_pair(m, key, 3);
    mirror_update(m, key, CRAB_STORE, 4);
    mirror_pop(m, crab_at_least(key), CRAB_ASCENDING);
    mirror_remove(m, key);
    mirror_remove_range(m, crab_between(key, key));
}

Test(keys, no_call_reads_outside_a_key)
{
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    char *pages = mmap(NULL, 3 * page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    REQUIRE(pages != MAP_FAILED);
    char *readable = pages + page;
    REQUIRE(mprotect(readable, page, PROT_READ | PROT_WRITE) == 0);
    for (unsigned i = 0; i < BYTE_SETUPS; i++) {
        mirror *m = mirror_open(setup(i));
        mirror_fill(m, 300, 1);
        for (size_t size = 0; size <= 40; size++) {
            /* These share as much as they can with the keys in the tree. */
            const char *text = "key/0000012/of-any-length/and-then-some-more";
            crab_key at_end = crab_bytes(memcpy(readable + page - size, text, size), size);
            use_in_every_call(m, at_end);
            use_in_every_call(m, crab_bytes(memcpy(readable, text, size), size));

            mirror *loaded = mirror_open(m->model.options);
            REQUIRE_OK(mirror_load(loaded, &at_end, &(crab_value){1}, 1));
            use_in_every_call(loaded, at_end);
            mirror_close(loaded);
        }
        mirror_close(m);
    }
    REQUIRE(munmap(pages, 3 * page) == 0);
}

Test(keys, the_caller_may_overwrite_its_buffer)
{
    for (unsigned i = 0; i < BYTE_SETUPS; i++) {
        mirror *m = mirror_open(setup(i));
        crab_key *keys = numbered_keys(CRAB_KEY_BYTES, 200);
        REQUIRE_OK(mirror_load(m, keys, (crab_value[200]){0}, 200));
        memset(keys + 200, '?', 200 * KEY_TEXT_SIZE);
        char text[KEY_TEXT_SIZE];
        for (size_t n = 200; n < 800; n += 3) {
            mirror_insert(m, numbered_key(CRAB_KEY_BYTES, n, text), n);
            mirror_put(m, numbered_key(CRAB_KEY_BYTES, n + 1, text), n);
            mirror_update(m, numbered_key(CRAB_KEY_BYTES, n + 2, text), CRAB_STORE, n);
            memset(text, '?', sizeof text);
        }
        REQUIRE_EQ(mirror_read(m, crab_prefix(crab_str("key/")), UNLIMITED), 800);
        mirror_close(m);
        free(keys);
    }
}

Test(keys, unsigned_extremes)
{
    const uint64_t half = UINT64_C(1) << 63;
    const crab_key keys[] = {
        crab_u64(0),         crab_u64(1),    crab_u64(UINT32_MAX), crab_u64(UINT64_C(1) << 32),
        crab_u64(half - 1),  crab_u64(half), crab_u64(half + 1),   crab_u64(UINT64_MAX - 1),
        crab_u64(UINT64_MAX)};
    require_order_in_all_setups(CRAB_KEY_U64, keys, COUNT_OF(keys));
}

Test(keys, signed_extremes)
{
    const crab_key keys[] = {crab_i64(INT64_MIN), crab_i64(INT64_MIN + 1),
                             crab_i64(INT32_MIN), crab_i64(-1),
                             crab_i64(0),         crab_i64(1),
                             crab_i64(INT32_MAX), crab_i64(INT64_MAX - 1),
                             crab_i64(INT64_MAX)};
    require_order_in_all_setups(CRAB_KEY_I64, keys, COUNT_OF(keys));
}

Test(keys, floating_point_extremes)
{
    const double positive[] = {DBL_TRUE_MIN, DBL_MIN, 1, 1 + DBL_EPSILON, DBL_MAX, INFINITY};
    enum { ZERO = COUNT_OF(positive) };
    crab_key keys[2 * ZERO + 1];
    keys[ZERO] = crab_f64(0);
    for (size_t i = 0; i < ZERO; i++) {
        keys[ZERO + 1 + i] = crab_f64(positive[i]);
        keys[ZERO - 1 - i] = crab_f64(-positive[i]);
    }
    require_order_in_all_setups(CRAB_KEY_F64, keys, COUNT_OF(keys));
}

Test(keys, both_zeros_are_one_key_that_comes_back_positive)
{
    mirror *m = mirror_open(default_options(CRAB_KEY_F64));
    crab_entry entry = {0};
    REQUIRE_OK(mirror_insert(m, crab_f64(-0.0), 1));
    REQUIRE_STATUS(mirror_insert(m, crab_f64(0.0), 2), CRAB_EXISTS);
    REQUIRE_EQ(mirror_read(m, crab_between(crab_f64(0.0), crab_f64(-0.0)), UNLIMITED), 1);
    REQUIRE_EQ(mirror_read(m, crab_above(crab_f64(-0.0)), UNLIMITED), 0);
    REQUIRE_EQ(mirror_read(m, crab_below(crab_f64(0.0)), UNLIMITED), 0);
    REQUIRE_OK(crab_first(m->tree, crab_all(), &entry));
    REQUIRE(entry.key.f64 == 0 && !signbit(entry.key.f64));
    mirror_release(m, entry.value);
    mirror_close(m);
}
