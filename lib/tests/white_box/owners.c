/* A stored key counts its owners in one byte. Only a comparator that contradicts itself can make
 * one key into hundreds of separators, and this one peeks at a latch to do it on every split. */
#include "node/node.h"

#include "support/ledger.h"

#include <criterion/criterion.h>

enum { SPLITS = 600 }; /* a count that wrapped would do so twice */

typedef struct liar {
    ledger book; /* first, as both share the options' context */
    node *last_leaf;
} liar;

static const char pivot[] = "~ after every numbered key";

static bool is_pivot(crab_key key)
{
    return key.size == sizeof pivot && memcmp(key.data, pivot, sizeof pivot) == 0;
}

/* On the way down the pivot is the least key, and in the last leaf the greatest. So each new key
 * lands just before it, and each split copies it up once more. */
static int two_faced(void *context, crab_key a, crab_key b)
{
    liar *who = context;
    if (who->last_leaf && !(latch_peek(&who->last_leaf->latch) & LATCH_WRITER) &&
        is_pivot(a) != is_pivot(b))
        return is_pivot(a) ? -1 : 1;
    return compare_keys(CRAB_KEY_BYTES, a, b);
}

static node *last_leaf(const crab_tree *tree)
{
    node *n = tree->root;
    while (!is_leaf(n))
        n = node_children(tree, n)[n->count];
    return n;
}

static crab_tree *saturated_tree(liar *who)
{
    crab_options options = default_options(CRAB_KEY_BYTES);
    options.fanout = 4;
    options.leaf_capacity = 2;
    options.compare = two_faced;
    ledger_watch_memory(&who->book, &options);
    crab_tree *tree = new_tree(&options);
    REQUIRE_OK(crab_insert(tree, crab_bytes(pivot, sizeof pivot), 0));
    const key_block *block = key_block_of(node_refs(tree, tree->root)[0]);

    for (size_t i = 1; i <= 2 * (size_t)SPLITS; i++) {
        who->last_leaf = last_leaf(tree);
        REQUIRE_OK(crab_insert(tree, KEY(CRAB_KEY_BYTES, i), i));
        REQUIRE_EQ(atomic_load(&block->owners), smaller(1 + i / 2, UINT8_MAX));
    }
    who->last_leaf = NULL;
    return tree;
}

Test(owners, a_saturated_key_is_freed_once_with_its_tree)
{
    liar who = {0};
    crab_tree *tree = saturated_tree(&who);
    REQUIRE_STATUS(crab_verify(tree, NULL, 0), CRAB_CORRUPT);
    crab_destroy(tree);
    REQUIRE_EQ(who.book.bytes, 0);
}

Test(owners, a_tree_with_a_saturated_key_gives_back_every_entry)
{
    for (crab_direction way = CRAB_ASCENDING; way <= CRAB_DESCENDING; way++) {
        liar who = {0};
        crab_tree *tree = saturated_tree(&who);
        crab_entry entry = {0};
        size_t popped = 0;
        while ((way ? crab_pop_last : crab_pop_first)(tree, crab_all(), &entry) == CRAB_OK)
            popped++;
        REQUIRE_EQ(popped, 2 * SPLITS + 1);
        REQUIRE_SOUND(tree);
        crab_destroy(tree);
        REQUIRE_EQ(who.book.bytes, 0);
    }
}
