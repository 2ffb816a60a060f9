/* The edges of nodes that are limited by bytes, each reached on purpose. */
#include "inside.h"

#include "support/mirror.h"

#include <criterion/criterion.h>
#include <stdlib.h>

/* ---- In one leaf ---- */

static size_t weight_of_root(const mirror *m)
{
    return node_weight(m->tree, m->tree->root);
}

/* Inserts a key that shares nothing with those before, and weighs just so much. */
static void add_weight(mirror *m, size_t weight)
{
    unsigned char bytes[MAX_INLINE_LIMIT];
    memset(bytes, (int)m->model.size, sizeof bytes);
    size_t size = weight - packed_key_weight(m->tree, true, 0);
    REQUIRE(size > 0 && size <= m->tree->inline_limit);
    REQUIRE_OK(mirror_insert(m, crab_bytes(bytes, size), 0));
}

/* Brings the root's weight to a given figure, which is some way off. */
static void fill_to(mirror *m, size_t weight)
{
    size_t least = packed_key_weight(m->tree, true, 1);
    for (size_t keys = (weight - weight_of_root(m)) / least; keys > 0; keys--)
        add_weight(m, (weight - weight_of_root(m)) / keys);
    REQUIRE_EQ(weight_of_root(m), weight);
}

static void meet_the_limit(bool of_inline_leaf, size_t size, size_t excess)
{
    mirror *m = mirror_open(default_options(CRAB_KEY_BYTES));
    const crab_tree *tree = m->tree;
    size_t limit = of_inline_leaf ? packed_room(inline_leaf(tree)) : tree->leaf.budget;
    size_t stored = size > tree->inline_limit ? tree->inline_limit + (size_t)REFERENCE_SIZE : size;
    fill_to(m, limit - packed_key_weight(tree, true, stored) + excess);
    const node *root = tree->root;
    REQUIRE(of_inline_leaf == (root == inline_leaf(tree)));

    unsigned char *bytes = memset(must_allocate(size), 0xFF, size);
    REQUIRE_OK(mirror_insert(m, crab_bytes(bytes, size), 0));
    REQUIRE_EQ(tree->root != root, excess);
    REQUIRE(excess || weight_of_root(m) == limit);
    free(bytes);
    mirror_close(m);
}

Test(edges, a_record_that_just_fits_stays_and_one_byte_more_does_not)
{
    static const size_t sizes[] = {
        0, 1, TINY_INLINE_LIMIT - 1, TINY_INLINE_LIMIT, TINY_INLINE_LIMIT + 1, CRAB_MAX_KEY_SIZE};
    for (isa set = ISA_PORTABLE; set < ISAS; set = next_isa(set)) {
        for (size_t i = 0; i < 4 * COUNT_OF(sizes); i++) {
            tune_tiny(set);
            set_scene("%s, %zu bytes, case %zu", isa_name(set), sizes[i / 4], i % 4);
            meet_the_limit(i & 2, sizes[i / 4], i & 1);
        }
    }
}

Test(edges, only_a_key_over_the_inline_limit_has_a_block)
{
    static const char bytes[CRAB_MAX_KEY_SIZE];
    static const size_t sizes[] = {TINY_INLINE_LIMIT - 1, TINY_INLINE_LIMIT, TINY_INLINE_LIMIT + 1,
                                   TINY_INLINE_LIMIT + REFERENCE_SIZE, CRAB_MAX_KEY_SIZE};
    mirror *m = mirror_open(default_options(CRAB_KEY_BYTES));
    for (unsigned i = 0; i < COUNT_OF(sizes); i++) {
        size_t requests = m->ledger.requests;
        REQUIRE_OK(mirror_insert(m, crab_bytes(bytes, sizes[i]), i));
        REQUIRE_EQ(m->ledger.requests - requests, sizes[i] > TINY_INLINE_LIMIT);
        REQUIRE_EQ(packed_block(m->tree, m->tree->root, i) != NULL, sizes[i] > TINY_INLINE_LIMIT);
        REQUIRE_EQ(mirror_read(m, crab_prefix(crab_bytes(bytes, TINY_INLINE_LIMIT)), UNLIMITED), i);
    }
    mirror_close(m);
}

static void require_text(const mirror *m, unsigned at, size_t shared, const char *text)
{
    REQUIRE_EQ(packed_shared(m->tree->root, at), shared);
    REQUIRE(slice_compare(packed_text(m->tree->root, at), slice_of(crab_str(text))) == 0);
}

Test(edges, a_key_takes_over_the_start_of_the_next_and_gives_it_back)
{
    mirror *m = mirror_open(default_options(CRAB_KEY_BYTES));
    mirror_insert(m, crab_str("cab"), 0);
    mirror_insert(m, crab_str("crabs"), 0);
    require_text(m, 1, 1, "rabs");
    mirror_insert(m, crab_str("crab"), 0);
    require_text(m, 2, 4, "s");
    mirror_remove(m, crab_str("cab"));
    require_text(m, 0, 0, "crab");
    mirror_remove(m, crab_str("crab"));
    require_text(m, 0, 0, "crabs");
    mirror_close(m);
}

/* ---- Separators that do not fit ----
 * A load fills each node. These keys agree beyond the inline limit, so every separator is of the
 * heaviest kind, and a full parent has no room for another. */

typedef struct packed_tree {
    crab_tree *tree;
    ledger book;
    crab_key *keys;
    size_t count, empty_bytes;
} packed_tree;

/* Loads every other key, and just enough for a full root at this height. */
static void load_full(packed_tree *t, unsigned height, unsigned flags)
{
    crab_options options = default_options(CRAB_KEY_BYTES);
    options.flags = flags;
    *t = (packed_tree){0};
    ledger_watch_memory(&t->book, &options);
    t->tree = new_tree(&options);
    t->empty_bytes = t->book.bytes;

    const shape *inner = &t->tree->inner;
    size_t first = inner->heaviest, later = first - TINY_INLINE_LIMIT;
    size_t children = (inner->budget - 2 * first) / later + 3;
    size_t entries = (t->tree->leaf.budget - 2 * (size_t)t->tree->leaf.heaviest) /
                         (t->tree->leaf.heaviest - (size_t)TINY_INLINE_LIMIT) +
                     2;
    for (unsigned level = 1; level < height; level++)
        entries *= children;
    t->count = 2 * entries;
    t->keys = must_allocate(t->count * (sizeof *t->keys + KEY_TEXT_SIZE));
    crab_key *even = must_allocate(entries * sizeof *even);
    crab_value *values = must_allocate(entries * sizeof *values);
    for (size_t i = 0; i < t->count; i++) {
        char *text = (char *)(t->keys + t->count) + i * KEY_TEXT_SIZE;
        snprintf(text, KEY_TEXT_SIZE, "shared/%07u", (unsigned)i);
        t->keys[i] = crab_str(text);
        even[i / 2] = t->keys[i / 2 * 2];
    }
    REQUIRE_OK(crab_load(t->tree, even, values, entries));
    REQUIRE_EQ(stats_of(t->tree).height, height);
    REQUIRE(inner_is_full(t->tree, t->tree->root));
    free(even);
    free(values);
}

static void remove_key(packed_tree *t, size_t which)
{
    REQUIRE_OK(crab_remove(t->tree, t->keys[which], NULL));
}

static void require_all_given_back(packed_tree *t)
{
    REQUIRE_SOUND(t->tree);
    REQUIRE_EQ(crab_size(t->tree), 0);
    REQUIRE_EQ(t->book.bytes, t->empty_bytes);
    crab_destroy(t->tree);
    free(t->keys);
}

Test(edges, a_spill_whose_separator_does_not_fit_becomes_a_split)
{
    packed_tree t;
    load_full(&t, 2, 0);
    size_t each = first_leaf(t.tree)->count, leaves = stats_of(t.tree).leaves;
    for (size_t i = 0; i < each / 2; i++)
        remove_key(&t, 2 * i);
    REQUIRE_OK(crab_insert(t.tree, t.keys[4 * each - 1], 0)); /* at the end of the second leaf */
    REQUIRE_EQ(events_seen[EVENT_MISFIT], 1);
    REQUIRE_EQ(events_seen[EVENT_SPILL], 0);
    REQUIRE_EQ(stats_of(t.tree).leaves, leaves + 1);
    REQUIRE_SOUND(t.tree);
    REQUIRE_OK(crab_remove_range(t.tree, crab_all(), NULL));
    require_all_given_back(&t);
}

Test(edges, a_leaf_that_can_neither_borrow_nor_merge_is_excused)
{
    packed_tree t;
    load_full(&t, 2, 0);
    const node *leaf = first_leaf(t.tree);
    size_t gone = 0;
    while (!node_is_underfull(t.tree, leaf))
        remove_key(&t, 2 * gone++);
    REQUIRE(leaf->excused && events_seen[EVENT_MISFIT] == 1);
    REQUIRE(stats_of(t.tree).borrows == 0 && stats_of(t.tree).merges == 0);
    REQUIRE_SOUND(t.tree);
    for (size_t left = leaf->count; left > 0; left--)
        remove_key(&t, 2 * gone++);
    REQUIRE_EQ(stats_of(t.tree).merges, 1);
    REQUIRE_OK(crab_remove_range(t.tree, crab_all(), NULL));
    require_all_given_back(&t);
}

/* Every call must get past an empty leaf that stays in the tree. */
static void read_across(packed_tree *t, size_t from, size_t to)
{
    crab_key within = t->keys[(from + to) / 2];
    crab_entry next = {.buffer = (char[KEY_TEXT_SIZE]){0}, .capacity = KEY_TEXT_SIZE};
    size_t count;
    REQUIRE_STATUS(crab_get(t->tree, within, NULL), CRAB_NOT_FOUND);
    REQUIRE_OK(crab_first(t->tree, crab_at_least(within), &next));
    REQUIRE(compare_keys(CRAB_KEY_BYTES, next.key, t->keys[to]) == 0);
    REQUIRE_OK(crab_last(t->tree, crab_at_most(within), &next));
    REQUIRE(compare_keys(CRAB_KEY_BYTES, next.key, t->keys[from - 2]) == 0);
    REQUIRE_OK(crab_count(t->tree, crab_between(t->keys[from - 2], t->keys[to]), &count));
    REQUIRE_EQ(count, 2);
    REQUIRE_OK(crab_insert(t->tree, within, 0));
    REQUIRE_OK(crab_pop_last(t->tree, crab_below(t->keys[to]), &next));
    free(dump_of(t->tree, CRAB_FORMAT_DOT));
}

/* Empties every third child of the root. Its neighbours are too heavy to take it in. */
static void hollow_out(packed_tree *t, bool *gone)
{
    size_t children = t->tree->root->count + 1U, each = t->count / children;
    for (size_t from = each; from + each < t->count; from += 3 * each) {
        for (size_t i = from; i < from + each; i += 2) {
            remove_key(t, i);
            gone[i / 2] = true;
        }
        read_across(t, from, from + each);
    }
    census seen = {0};
    census_take(&seen, t->tree);
    REQUIRE(seen.only_children > 0 && seen.excused_inner_nodes > 0 && seen.excused_leaves > 0);
    REQUIRE_SOUND(t->tree);
}

Test(edges, a_tree_with_only_children_gives_all_its_memory_back)
{
    for (unsigned i = 0; i < 3 * (ORDERS + 1); i++) {
        packed_tree t;
        ordering how = (ordering)(i / 3);
        set_scene("tree %u, order %d", i % 3, how);
        load_full(&t, i % 3 == 2 ? 4 : 3, i % 3 ? CRAB_DUPLICATES : 0);
        bool *gone = must_allocate(t.count / 2);
        hollow_out(&t, gone);
        size_t *turn = sequence(t.count / 2, how);
        if (how == ORDERS)
            REQUIRE_OK(crab_remove_range(t.tree, crab_all(), NULL));
        for (size_t n = 0; how != ORDERS && n < t.count / 2; n++) {
            if (!gone[turn[n]])
                remove_key(&t, 2 * turn[n]);
            if (n % (t.count / 16) == 0)
                REQUIRE_SOUND(t.tree);
        }
        require_all_given_back(&t);
        free(turn);
        free(gone);
    }
}
