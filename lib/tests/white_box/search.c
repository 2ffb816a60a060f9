/* The AVX2 search and its portable twin give the answers of a plain count. */
#include "rank.h"
#include "tree.h"

#include "support/key_pool.h"
#include "support/mirror.h"

#include <criterion/criterion.h>
#include <stdlib.h>

typedef unsigned (*kernel)(const int64_t *heads, unsigned span, int64_t head);

static int ascending(const void *a, const void *b)
{
    return compare_keys(CRAB_KEY_I64, crab_i64(*(const int64_t *)a), crab_i64(*(const int64_t *)b));
}

static void require_rank(kernel rank, const int64_t *heads, unsigned span, int64_t head)
{
    unsigned less = 0;
    while (less < span && heads[less] < head)
        less++;
    REQUIRE_EQ(rank(heads, span, head), less);
}

/* Heads are extreme, or tie, or differ in one half only: what a lane of the wrong width or sign
 * gets wrong. The block has just span heads, so AddressSanitizer sees a read past them. */
static void require_ranks(kernel rank, unsigned span, unsigned count, rng *random)
{
    static const int64_t landmarks[] = {INT64_MIN, INT32_MIN, -1, 0, INT32_MAX, INT64_MAX};
    int64_t *heads = must_allocate(span * sizeof *heads);
    for (unsigned i = 0; i < span; i++) {
        uint64_t bits = rng_next(random);
        int64_t choices[] = {landmarks[bits % COUNT_OF(landmarks)], (int64_t)bits,
                             (int64_t)(bits >> 32), (int64_t)(bits << 32)};
        heads[i] = i < count ? choices[rng_below(random, COUNT_OF(choices))] : HEAD_PADDING;
    }
    qsort(heads, count, sizeof *heads, ascending);
    set_scene("%u heads of %u", count, span);
    for (size_t i = 0; i < COUNT_OF(landmarks); i++)
        require_rank(rank, heads, span, landmarks[i]);
    for (unsigned i = 0; i < count; i++) {
        require_rank(rank, heads, span, heads[i]);
        require_rank(rank, heads, span, (int64_t)((uint64_t)heads[i] + 1));
    }
    free(heads);
}

static void require_counts(kernel rank)
{
    rng random = rng_seeded(0);
    for (unsigned span = RANK_WINDOW; span <= MAX_CAPACITY; span++)
        for (unsigned count = span % 7; count <= span; count += span - count > 20 ? 7 : 1)
            require_ranks(rank, span, count, &random);
}

Test(search, the_portable_kernel_counts_the_lesser_heads)
{
    require_counts(rank_portable);
}

Test(search, the_avx2_kernel_counts_the_lesser_heads)
{
    if (!rank_has_avx2())
        cr_skip_test("this build or processor has no AVX2");
    require_counts(rank_avx2);
}

Test(search, a_tree_may_change_kernels_between_any_two_calls)
{
    for (key_shape form = SHAPE_U64; form <= SHAPE_NESTED; form++) {
        rng random = rng_seeded(form);
        key_pool pool = pool_make(form, 1000, &random);
        mirror *m = mirror_open(default_options(pool.kind));
        set_scene("%s keys", shape_name(form));
        REQUIRE(strcmp(stats_of(m->tree).search, rank_has_avx2() ? "avx2" : "portable") == 0);
        for (size_t i = 0; i < 2 * pool.size; i++) {
            m->tree->avx2 = rank_has_avx2() && rng_below(&random, 2);
            if (i < pool.size)
                mirror_insert(m, pool.keys[i], i);
            else
                mirror_remove(m, pool.keys[i - pool.size]);
            mirror_end(m, crab_above(pool.keys[i / 2]), CRAB_ASCENDING);
        }
        m->tree->avx2 = false;
        REQUIRE(strcmp(stats_of(m->tree).search, "portable") == 0);
        mirror_close(m);
        pool_free(&pool);
    }
}
