#include "key_pool.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

typedef struct draft {
    rng *random;
    size_t size;
    unsigned char bytes[CRAB_MAX_KEY_SIZE];
} draft;

const char *shape_name(key_shape shape)
{
    static const char *const names[KEY_SHAPES] = {"u64",      "i64",   "f64",    "short", "binary",
                                                  "prefixed", "paths", "nested", "tied",  "brief",
                                                  "heavy",    "alike", "mixed",  "huge"};
    return names[shape];
}

static uint64_t random_bits(rng *random, size_t pool_size)
{
    static const uint64_t landmarks[] = {0, UINT64_C(1) << 31, UINT64_C(1) << 32,
                                         UINT64_C(1) << 63};
    if (rng_below(random, 3) == 0)
        return rng_next(random) >> rng_below(random, 64);
    uint64_t reach = rng_below(random, 8) ? pool_size : 2;
    uint64_t landmark = landmarks[rng_below(random, COUNT_OF(landmarks))];
    return landmark + rng_below(random, 2 * reach + 1) - reach;
}

static double random_double(rng *random, size_t pool_size)
{
    static const double landmarks[] = {0.0, DBL_TRUE_MIN, DBL_MIN, 1.0, DBL_MAX, INFINITY};
    uint64_t bits = rng_below(random, 2) ? rng_next(random) : random_bits(random, pool_size);
    double number;
    memcpy(&number, &bits, sizeof number);
    if (isnan(number))
        number = landmarks[rng_below(random, COUNT_OF(landmarks))];
    return rng_below(random, 2) ? number : -number;
}

static void add_run(draft *key, int byte, size_t count)
{
    size_t room = sizeof key->bytes - key->size;
    count = count < room ? count : room;
    memset(key->bytes + key->size, byte, count);
    key->size += count;
}

/* Adds 0 to most bytes of the alphabet. */
static void add_some(draft *key, const char *alphabet, size_t letters, size_t most)
{
    for (size_t count = rng_below(key->random, most + 1); count > 0; count--)
        add_run(key, alphabet[rng_below(key->random, letters)], 1);
}

static void add_binary(draft *key, size_t most)
{
    add_some(key, "\x00\x00\x00\x01\x7F\x80\xFE\xFF\xFF\xFF", 10, most);
}

static void add_word(draft *key, const char *const *words, size_t count)
{
    for (const char *letter = words[rng_below(key->random, count)]; *letter; letter++)
        add_run(key, *letter, 1);
}

static void draft_prefixed(draft *key)
{
    static const size_t lengths[] = {6, 7, 8, 15, 16, 31, 64, 127, 254, 256, 700};
    size_t family = rng_below(key->random, COUNT_OF(lengths));
    add_run(key, 'p' + (int)(family % 3), lengths[family]);
    add_some(key, "ab\0\xFF", 4, 4);
    add_run(key, '-', rng_below(key->random, 3) * 9);
    add_some(key, "xyz", 3, 4);
}

static void draft_path(draft *key)
{
    static const char *const directories[] = {"usr/", "usr/share/",        "usr/share/doc/",
                                              "lib/", "x86_64-linux-gnu/", "python3/dist-packages/",
                                              "a/"};
    static const char *const endings[] = {"", ".h", ".html", "/changelog.Debian.gz"};
    for (size_t depth = 1 + rng_below(key->random, 4); depth > 0; depth--)
        add_word(key, directories, COUNT_OF(directories));
    add_some(key, "lib01-", 6, 6);
    add_word(key, endings, COUNT_OF(endings));
}

static void draft_nested(draft *key, const key_pool *earlier)
{
    if (earlier->size == 0) {
        add_run(key, 'n', 40);
        return;
    }
    crab_key parent = earlier->keys[rng_below(key->random, earlier->size)];
    memcpy(key->bytes, parent.data, parent.size);
    key->size = parent.size;
    size_t change = rng_below(key->random, 8);
    if (change == 0)
        key->size = rng_below(key->random, key->size + 1);
    else if (change <= 2 && key->size > 0)
        key->bytes[rng_below(key->random, key->size)] += change == 1 ? 1 : 255;
    else
        add_binary(key, change <= 5 ? 2 : 24);
}

/* A path through a trie with long edges, which may stop or stray partway along the last. */
static void draft_tied(draft *key)
{
    static const size_t edges[] = {0, 8, 26, 27, 28, 29, 45};
    size_t edge = 0;
    for (size_t depth = 2 + rng_below(key->random, 7); depth > 0; depth--) {
        size_t branch = rng_below(key->random, 4);
        edge = edges[(key->size + branch) % COUNT_OF(edges)];
        add_run(key, "\0ab\xFF"[branch], 1);
        add_run(key, 'm', edge);
    }
    key->size -= rng_below(key->random, 2) * rng_below(key->random, edge + 1);
    add_some(key, "lmn", 3, 2);
}

/* Families that agree in their first 0 to 14 bytes. */
static void draft_brief(draft *key)
{
    size_t shared = rng_below(key->random, 15), least = shared < 6 ? 6 : shared;
    size_t size = least + rng_below(key->random, 17 - least);
    for (size_t i = 0; i < shared; i++)
        add_run(key, (int)(16 * shared + i), 1);
    while (key->size < size) {
        if (rng_below(key->random, 2))
            add_run(key, (int)rng_below(key->random, 256), 1);
        else
            add_binary(key, 1);
    }
}

/* Near a multiple of 8, as the tree's inline limit is. */
static size_t about_the_inline_limit(draft *key)
{
    return 152 + 8 * rng_below(key->random, 14) + rng_below(key->random, 3) - 1;
}

static void draft_heavy(draft *key)
{
    add_some(key, "abcdef", 6, 6);
    add_run(key, 'k', about_the_inline_limit(key) - key->size);
}

/* Short keys among them make neighbours share now much and now nothing. */
static void draft_alike(draft *key)
{
    add_run(key, 'a' + (int)rng_below(key->random, 12), 1);
    if (rng_below(key->random, 8))
        add_run(key, rng_below(key->random, 2) ? 'k' : 0, about_the_inline_limit(key) - 1);
    add_binary(key, 4);
}

static void draft_mixed(draft *key)
{
    add_some(key, "abc", 3, 5);
    if (rng_below(key->random, 8) == 0) {
        size_t scale = (size_t)1 << (5 + rng_below(key->random, 12));
        add_run(key, 'b', scale - rng_below(key->random, rng_below(key->random, 2) ? 9 : scale));
    }
    add_binary(key, 5);
}

static crab_key random_bytes(key_shape shape, const key_pool *earlier, rng *random)
{
    static draft key;
    key.random = random;
    key.size = 0;
    if (shape == SHAPE_SHORT) {
        add_some(&key, "abcAB", 5, 10);
    } else if (shape == SHAPE_BINARY) {
        add_binary(&key, 20);
    } else if (shape == SHAPE_PREFIXED) {
        draft_prefixed(&key);
    } else if (shape == SHAPE_PATHS) {
        draft_path(&key);
    } else if (shape == SHAPE_NESTED) {
        draft_nested(&key, earlier);
    } else if (shape == SHAPE_TIED) {
        draft_tied(&key);
    } else if (shape == SHAPE_BRIEF) {
        draft_brief(&key);
    } else if (shape == SHAPE_HEAVY) {
        draft_heavy(&key);
    } else if (shape == SHAPE_ALIKE) {
        draft_alike(&key);
    } else if (shape == SHAPE_MIXED) {
        draft_mixed(&key);
    } else {
        add_run(&key, rng_below(random, 4) ? 0xFF : 0, CRAB_MAX_KEY_SIZE - 10);
        add_binary(&key, 16);
    }
    return crab_bytes(memcpy(must_allocate(key.size), key.bytes, key.size), key.size);
}

key_pool pool_make(key_shape shape, size_t size, rng *random)
{
    static const crab_key_kind kinds[KEY_SHAPES] = {CRAB_KEY_U64, CRAB_KEY_I64, CRAB_KEY_F64};
    key_pool pool = {kinds[shape], must_allocate(size * sizeof(crab_key)), 0};
    for (; pool.size < size; pool.size++) {
        crab_key *key = &pool.keys[pool.size];
        if (shape == SHAPE_U64)
            *key = crab_u64(random_bits(random, size));
        else if (shape == SHAPE_I64)
            *key = crab_i64((int64_t)random_bits(random, size));
        else if (shape == SHAPE_F64)
            *key = crab_f64(random_double(random, size));
        else
            *key = random_bytes(shape, &pool, random);
    }
    return pool;
}

static int in_default_order(const void *a, const void *b, void *pool)
{
    return compare_keys(((key_pool *)pool)->kind, *(const crab_key *)a, *(const crab_key *)b);
}

void pool_sort(key_pool *pool)
{
    qsort_r(pool->keys, pool->size, sizeof *pool->keys, in_default_order, pool);
    size_t kept = 0;
    for (size_t i = 0; i < pool->size; i++) {
        if (kept == 0 || compare_keys(pool->kind, pool->keys[kept - 1], pool->keys[i]) != 0)
            pool->keys[kept++] = pool->keys[i];
        else if (pool->kind == CRAB_KEY_BYTES)
            free((void *)pool->keys[i].data);
    }
    pool->size = kept;
}

void pool_free(key_pool *pool)
{
    for (size_t i = 0; pool->kind == CRAB_KEY_BYTES && i < pool->size; i++)
        free((void *)pool->keys[i].data);
    free(pool->keys);
}
