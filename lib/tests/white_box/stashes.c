/* The free blocks that each thread keeps: how many, and that they all find their way back. */
#include "inside.h"

#include <criterion/criterion.h>
#include <stdlib.h>

enum { NODE = 2112, MANY = 2000 };

/* ---- One stash ---- */

Test(stashes, one_holds_up_to_two_batches_and_goes_to_the_pool_once_a_batch)
{
    static const size_t batches[] = {1, 2, 7, LARGEST_BATCH};
    static loan loans[MANY];
    rng random = rng_seeded(0);
    for (const size_t *batch = batches; batch < batches + COUNT_OF(batches); batch++) {
        set_scene("batches of %zu", *batch);
        pool p = {0};
        stash s = {0};
        size_t out = 0, steps = 0, visits = 0;
        for (bool grows = true; grows || out > 0; grows &= out < MANY, steps++) {
            size_t before = p.bytes;
            if (out == 0 || (out < MANY && rng_below(&random, 3) < 1U + grows)) {
                loans[out] = stash_take(&s, &p, NODE, *batch);
                mark(&loans[out++], NODE);
            } else {
                loan *l = &loans[rng_below(&random, out)];
                require_marked(l, NODE);
                stash_give(&s, &p, NODE, *batch, *l);
                *l = loans[--out];
            }
            visits += p.bytes != before;
            REQUIRE(p.bytes / NODE - out <= 2 * *batch);
        }
        REQUIRE(visits < steps / *batch);
        stash_empty(&s, &p, NODE);
        REQUIRE(!s.top && p.bytes == 0 && !p.open);
    }
}

/* ---- In a heap ---- */

static size_t stashed_leaves(heap *h, size_t in_use)
{
    return h->nodes[FOR_LEAF].bytes / NODE - in_use;
}

static loan take_leaf_as(size_t actor, heap *h)
{
    loan l;
    act_as(actor);
    REQUIRE((l.block = heap_take(h, FOR_LEAF, NODE, &l.origin)));
    return l;
}

static void give_leaf_as(size_t actor, heap *h, loan l)
{
    act_as(actor);
    heap_give(h, FOR_LEAF, l.block, NODE, l.origin);
}

Test(stashes, a_thread_gets_back_the_block_that_it_gave_and_no_other_thread_does)
{
    heap h;
    heap_init(&h, source_default(), 0, NODE, NODE);
    heap_use_stashes(&h, true);
    loan given = take_leaf_as(0, &h);
    give_leaf_as(1, &h, given);
    loan other = take_leaf_as(0, &h), again = take_leaf_as(1, &h);
    REQUIRE(other.block != given.block);
    REQUIRE(again.block == given.block && again.origin == given.origin);
    give_leaf_as(2, &h, other);
    give_leaf_as(3, &h, again);
    REQUIRE_EQ(stashed_leaves(&h, 0), 2);
    heap_destroy(&h);
    REQUIRE_EQ(stashed_leaves(&h, 0), 0);
}

Test(stashes, their_blocks_are_few_beside_those_in_use_and_do_not_count_toward_the_limit)
{
    static loan loans[MANY];
    heap h;
    heap_init(&h, source_default(), (size_t)MANY * NODE, NODE, NODE);
    heap_use_stashes(&h, true);
    for (size_t i = 0; i < MANY; i++) {
        loans[i] = take_leaf_as(i % ACTORS, &h);
        REQUIRE(stashed_leaves(&h, i + 1) <= ACTORS * (i / 64));
    }
    REQUIRE(stashed_leaves(&h, MANY) > 0 && !heap_take(&h, FOR_LEAF, NODE, &(uint32_t){0}));
    for (size_t i = 0; i < MANY; i++)
        give_leaf_as(i / 7 % ACTORS, &h, loans[i]);
    REQUIRE(account_used(&h.account) == 0 && stashed_leaves(&h, 0) <= (size_t)ACTORS * 2);
    heap_destroy(&h);
}

/* ---- In a tree ---- */

/* Of the pools for nodes. */
static size_t bytes_out(const crab_tree *tree)
{
    return tree->heap.nodes[FOR_LEAF].bytes + tree->heap.nodes[FOR_INNER_NODE].bytes;
}

static size_t bytes_of_nodes(crab_tree *tree)
{
    crab_stats stats = stats_of(tree);
    return stats.leaves * tree->leaf.size + stats.inner_nodes * tree->inner.size;
}

/* The keys of a tree of bytes are long enough for blocks, which are stashed too. */
static void fill_and_empty(crab_key_kind kind, size_t writers)
{
    enum { KEYS = 20000 };
    crab_options options = default_options(kind);
    crab_tree *tree = new_tree(&options);
    size_t *turn = sequence(KEYS, IN_RANDOM_ORDER);
    for (size_t i = 0; i < KEYS; i++) {
        act_as(i % writers);
        REQUIRE_OK(crab_insert(tree, KEY(kind, i), 0));
        if (i == KEYS / 100)
            REQUIRE_EQ(bytes_out(tree), bytes_of_nodes(tree));
    }
    REQUIRE(bytes_out(tree) > bytes_of_nodes(tree));
    for (size_t i = 0; i < KEYS; i++) {
        act_as(i % writers);
        REQUIRE_OK(crab_remove(tree, KEY(kind, turn[i]), NULL));
    }
    REQUIRE_EQ(bytes_out(tree), 0);
    REQUIRE(!tree->heap.nodes[FOR_LEAF].open && !tree->heap.nodes[FOR_INNER_NODE].open);
    crab_destroy(tree);
    free(turn);
}

Test(stashes, only_a_large_tree_has_them_and_emptying_it_empties_every_threads)
{
    tuned.large_tree = 100 << 10;
    for (unsigned i = 0; i < 4; i++) {
        set_scene("case %u", i);
        fill_and_empty(i % 2 ? CRAB_KEY_BYTES : CRAB_KEY_U64, i / 2 ? ACTORS : 1);
    }
}
