/* The AVX2 search and its portable twin give the answers of a plain count. */
#include "node/search.h"

#include "support/key_pool.h"
#include "support/mirror.h"

#include <criterion/criterion.h>
#include <stdlib.h>

static int ascending(const void *a, const void *b)
{
    return compare_keys(CRAB_KEY_I64, crab_i64(*(const int64_t *)a), crab_i64(*(const int64_t *)b));
}

static void require_rank(const crab_tree *tree, const node *n, int64_t head)
{
    unsigned less = 0;
    while (less < n->count && n->heads[less] < head)
        less++;
    REQUIRE_EQ(heads_below(shape_of(tree, n), n, head, tree->avx2), less);
}

/* Heads are extreme, or tie, or differ in one half only: what a lane of the wrong width or sign
 * gets wrong. */
static void require_ranks(crab_tree *tree, unsigned level, unsigned count, rng *random)
{
    static const int64_t landmarks[] = {INT64_MIN, INT32_MIN, -1, 0, INT32_MAX, INT64_MAX};
    node *n = node_create(tree, level);
    for (unsigned i = 0; i < count; i++) {
        uint64_t bits = rng_next(random);
        int64_t choices[] = {landmarks[bits % COUNT_OF(landmarks)], (int64_t)bits,
                             (int64_t)(bits >> 32), (int64_t)(bits << 32)};
        n->heads[i] = choices[rng_below(random, COUNT_OF(choices))];
    }
    qsort(n->heads, count, sizeof *n->heads, ascending);
    n->count = (uint16_t)count;
    node_refresh(tree, n, 0, count);
    set_scene("%u heads of %u, level %u", count, shape_of(tree, n)->capacity, level);
    for (size_t i = 0; i < COUNT_OF(landmarks); i++)
        require_rank(tree, n, landmarks[i]);
    for (unsigned i = 0; i < count; i++) {
        require_rank(tree, n, n->heads[i]);
        require_rank(tree, n, (int64_t)((uint64_t)n->heads[i] + 1));
    }
    node_free(tree, n);
}

static void require_counts(bool avx2)
{
    rng random = rng_seeded(0);
    crab_options options = default_options(CRAB_KEY_I64);
    for (unsigned size = 3; size <= MAX_CAPACITY; size++) {
        options.fanout = options.leaf_capacity = size;
        crab_tree *tree = new_tree(&options);
        tree->avx2 = avx2;
        for (unsigned count = size % 7; count <= size; count += size - count > 5 ? 5 : 1)
            require_ranks(tree, count < size ? count % 2 : 0, count, &random);
        require_ranks(tree, 1, size - 1, &random);
        crab_destroy(tree);
    }
}

Test(search, the_portable_kernel_counts_the_lesser_heads)
{
    require_counts(false);
}

Test(search, the_avx2_kernel_counts_the_lesser_heads)
{
    if (!rank_has_avx2())
        cr_skip_test("this build or processor has no AVX2");
    require_counts(true);
}

/* Every set of places may match. The other heads differ from the one sought in a single bit. */
Test(search, both_kernels_find_the_first_equal_head)
{
    rng random = rng_seeded(0);
    for (unsigned matches = 0; matches < 1U << RANK_WINDOW; matches++) {
        uint64_t head = rng_next(&random);
        int64_t heads[RANK_WINDOW];
        unsigned first = RANK_WINDOW;
        for (unsigned at = RANK_WINDOW; at-- > 0;) {
            bool equal = matches >> at & 1;
            heads[at] = (int64_t)(equal ? head : head ^ UINT64_C(1) << rng_below(&random, 64));
            first = equal ? at : first;
        }
        REQUIRE_EQ(find(heads, (int64_t)head, false), first);
        REQUIRE_EQ(find(heads, (int64_t)head, rank_has_avx2()), first);
    }
}

static void note_prefixes(const crab_tree *tree, const node *n, bool seen[SHORT_KEY_SIZE + 1])
{
    if (n->prefix <= SHORT_KEY_SIZE)
        seen[n->prefix] = true;
    for (unsigned i = 0; !is_leaf(n) && i <= n->count; i++)
        note_prefixes(tree, node_children(tree, n)[i], seen);
}

Test(search, keys_kept_in_nodes_are_found_under_every_prefix)
{
    rng random = rng_seeded(0);
    key_pool pool = pool_make(SHAPE_INLINE, 1000, &random);
    mirror *m = mirror_open_bare(setup(0));
    bool seen[SHORT_KEY_SIZE + 1] = {0};
    for (size_t i = 0; i < pool.size; i++)
        mirror_put(m, pool.keys[i], i);
    note_prefixes(m->tree, m->tree->root, seen);
    for (size_t prefix = 0; prefix < COUNT_OF(seen); prefix++)
        if (!seen[prefix])
            FAIL("no node has a prefix of %zu bytes", prefix);
    mirror_audit(m);
    for (size_t i = 0; i < pool.size; i++) {
        mirror_get(m, pool.keys[i]);
        mirror_remove(m, pool.keys[i]);
    }
    mirror_close(m);
    pool_free(&pool);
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
