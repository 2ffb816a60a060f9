/* Two neighbouring nodes under seeded inserts, erasures and moves, against a list. Each node, and
 * each key that is sought, ends at an unreadable page. */
#include "inside.h"

#include "support/exercise.h"

#include <criterion/criterion.h>
#include <stdlib.h>

enum { ITEMS = 700, EDITS = 300 };

typedef struct trial {
    crab_tree *tree;
    rng random;
    item all[ITEMS]; /* in order, and none equal to another */
    size_t count;
    node *nodes[2];
    size_t held[2 * MAX_CAPACITY]; /* which of them the left node has, and then the right */
} trial;

static size_t roll(trial *t, size_t sides)
{
    return rng_below(&t->random, sides);
}

static size_t *held_by(trial *t, bool right)
{
    return t->held + (right ? t->nodes[0]->count : 0);
}

static size_t total(const trial *t)
{
    return (size_t)t->nodes[0]->count + t->nodes[1]->count;
}

/* ---- The items ---- */

static int in_order(const void *a, const void *b, void *tree)
{
    const crab_tree *owner = tree;
    const item *x = a, *y = b;
    crab_key p = item_key(owner, x), q = item_key(owner, y);
    int order = owner->compare ? owner->compare(NULL, p, q) : compare_keys(owner->kind, p, q);
    return order || !owner->duplicates ? order : (x->value > y->value) - (x->value < y->value);
}

static item item_for(trial *t, crab_key key, size_t number)
{
    crab_tree *tree = t->tree;
    item made = {.value = roll(t, 4) ? rng_next(&t->random) : roll(t, 2) - 1,
                 .child = (node *)(uintptr_t)scramble(number)};
    if (!is_packed(tree))
        made.head = head_of(tree, key.u64);
    else
        made.start = (slice){key.data, smaller(key.size, tree->inline_limit)};
    if (is_packed(tree) && key.size > tree->inline_limit)
        made.block = key_copy(&tree->heap, slice_of(key));
    return made;
}

static void make_items(trial *t, const key_pool *drawn)
{
    for (size_t i = 0; i < drawn->size; i++)
        t->all[i] = item_for(t, drawn->keys[t->tree->duplicates ? i / 3 : i], i);
    qsort_r(t->all, drawn->size, sizeof *t->all, in_order, t->tree);
    t->count = 1;
    for (size_t i = 1; i < drawn->size; i++) {
        if (in_order(&t->all[t->count - 1], &t->all[i], t->tree) == 0)
            key_drop(&t->tree->heap, t->all[i].block);
        else
            t->all[t->count++] = t->all[i];
    }
}

/* ---- Checks ---- */

static probe probe_for(const trial *t, size_t which)
{
    static unsigned char *end;
    end = end ? end : fence_new();
    crab_key key = item_key(t->tree, &t->all[which]);
    if (is_packed(t->tree))
        key.data = memcpy(end - key.size, key.data, key.size);
    probe p;
    probe_set(&p, t->tree, key, t->all[which].value, variant_of(t->tree));
    return p;
}

static unsigned place_for(trial *t, bool right, size_t which)
{
    unsigned at = 0;
    while (at < t->nodes[right]->count && held_by(t, right)[at] < which)
        at++;
    return at;
}

static void check_search(trial *t, bool right, size_t which)
{
    const node *n = t->nodes[right];
    unsigned at = place_for(t, right, which);
    bool found = at < n->count && held_by(t, right)[at] == which;
    probe p = probe_for(t, which);
    if (!is_leaf(n)) {
        REQUIRE_EQ(find_child(t->tree, n, &p), at + found);
        return;
    }
    spot s = find_entry(t->tree, n, &p);
    REQUIRE(s.at == at && s.found == found);
    s = search_for(t->tree, n, &p, NO_GUESS, TO_FIND, variant_of(t->tree));
    REQUIRE(s.at == at && s.found == found);

    /* With the least value, a lookup finds the key's first entry. It may miss one of many. */
    p.value = 0;
    s = search_key(t->tree, n, &p, NO_GUESS, variant_of(t->tree));
    REQUIRE(t->tree->duplicates || s.found == found);
    REQUIRE(!s.found || s.at == find_entry(t->tree, n, &p).at);
}

static void check_key(trial *t, const node *n, unsigned at, const item *want)
{
    key_room room;
    item got = node_item(t->tree, n, at, &room);
    REQUIRE(got.head == want->head && got.block == want->block);
    REQUIRE(!is_packed(t->tree) || slice_compare(got.start, want->start) == 0);
    REQUIRE(got.value == want->value || (!is_leaf(n) && !t->tree->duplicates));
    REQUIRE(is_leaf(n) || node_child(t->tree, n, at + 1) == want->child);
}

/* A swap may be writing the cells while a kernel reads past the codes or the texts. */
static void check_gap(const node *leaf)
{
    const unsigned char *cells = (unsigned char *)packed_cells(leaf, 1);
    REQUIRE((unsigned char *)(packed_codes(leaf) + leaf->count) + CODES_OVERREAD <= cells);
    REQUIRE(packed_texts(leaf) + packed_starts(leaf)[leaf->count] + TEXT_OVERREAD <= cells);
}

static void check_node(trial *t, bool right)
{
    const node *n = t->nodes[right];
    const size_t *held = held_by(t, right);
    const char *fault = is_packed(t->tree) ? packed_fault(t->tree, n) : numbers_fault(n);
    if (fault || (is_packed(t->tree) && (fault = index_fault(t->tree, n))))
        FAIL("%s", fault);
    if (is_packed(t->tree) && is_leaf(n))
        check_gap(n);
    REQUIRE(is_leaf(n) || node_child(t->tree, n, 0) == n);
    for (unsigned at = 0; at < n->count; at++)
        check_key(t, n, at, &t->all[held[at]]);
    for (unsigned i = 0; i < 4; i++)
        check_search(t, right, n->count && i % 2 ? held[roll(t, n->count)] : roll(t, t->count));
}

/* ---- Edits ---- */

static size_t room_in(const trial *t, const node *n)
{
    return shape_of(t->tree, n)->budget - node_weight(t->tree, n);
}

static void insert_one(trial *t, size_t which)
{
    size_t before = place_for(t, false, which) + place_for(t, true, which);
    size_t left = t->nodes[0]->count;
    bool right = before > left || (before == left && roll(t, 2));
    node *n = t->nodes[right];
    const item *what = &t->all[which];
    if ((before < total(t) && t->held[before] == which) || n->count == MAX_CAPACITY ||
        item_weight(t->tree, n, what) > room_in(t, n))
        return;
    unsigned at = place_for(t, right, which);
    size_t most = node_weight(t->tree, n) + item_weight(t->tree, n, what);
    memmove(t->held + before + 1, t->held + before, (total(t) - before) * sizeof *t->held);
    t->held[before] = which;
    probe p = probe_for(t, which);
    if (is_leaf(n) && roll(t, 2))
        leaf_insert(t->tree, n, find_entry(t->tree, n, &p), what);
    else
        node_insert(t->tree, n, at, what);
    REQUIRE(node_weight(t->tree, n) <= most);
}

/* In a run upward or downward, or anywhere. */
static void insert_some(trial *t)
{
    size_t which = roll(t, t->count), step = roll(t, 2) ? 1 : t->count - 1;
    step = roll(t, 2) ? step : roll(t, t->count);
    for (size_t i = roll(t, 2) ? 1 : roll(t, 1 + t->tree->leaf.budget / 8U); i > 0; i--)
        insert_one(t, which = (which + step) % t->count);
}

static void erase_some(trial *t, bool right)
{
    node *n = t->nodes[right];
    size_t at = roll(t, n->count), count = roll(t, 3) ? 1 : 1 + roll(t, n->count - at);
    size_t *gone = held_by(t, right) + at, before = node_weight(t->tree, n);
    memmove(gone, gone + count, (total(t) - (size_t)(gone - t->held) - count) * sizeof *gone);
    node_erase(t->tree, n, (unsigned)at, (unsigned)count);
    REQUIRE(node_weight(t->tree, n) < before);
}

static void move_some(trial *t, bool rightward)
{
    node *from = t->nodes[!rightward], *to = t->nodes[rightward];
    size_t room = room_in(t, to), weight = roll(t, 2) ? room : roll(t, room + 1);
    size_t most = node_weight(t->tree, to) + weight, all = total(t);
    unsigned count = node_portion(t->tree, from, rightward, weight);
    count = (unsigned)smaller(count, MAX_CAPACITY - to->count);
    node_move(t->tree, to, rightward ? 0 : to->count, from, rightward ? from->count - count : 0,
              count);
    REQUIRE(node_weight(t->tree, to) <= most && total(t) == all);
}

static void edit_at_level(trial *t, unsigned level)
{
    static unsigned char *ends[2];
    const shape *s = level ? &t->tree->inner : &t->tree->leaf;
    for (unsigned side = 0; side < 2; side++) {
        ends[side] = ends[side] ? ends[side] : fence_new();
        node *n = t->nodes[side] = memset(ends[side] - s->size, 0xA5, s->size);
        node_init(t->tree, n, level, s);
        if (level)
            node_set_child(t->tree, n, 0, n);
    }
    for (size_t i = 0; i < scaled(EDITS); i++) {
        size_t edit = roll(t, 8);
        bool right = roll(t, 2);
        if (edit < 2 && t->nodes[right]->count > 0)
            erase_some(t, right);
        else if (edit == 2)
            move_some(t, right);
        else
            insert_some(t);
        check_node(t, false);
        check_node(t, true);
    }
}

/* Tiny, roomy and textbook nodes, each with and without duplicates. */
static void edit_nodes(key_shape keys, comparator compare)
{
    static trial t;
    for (isa set = ISA_PORTABLE; set < ISAS; set = next_isa(set)) {
        for (unsigned i = 0; i < 6; i++) {
            (i / 2 ? tune_roomy : tune_tiny)(set);
            t.random = rng_seeded(100 * keys + 6 * set + i);
            key_pool drawn = pool_make(keys, keys == SHAPE_HUGE ? 12 : ITEMS, &t.random);
            crab_options options = default_options(drawn.kind);
            options.flags = i % 2 ? CRAB_DUPLICATES : 0;
            options.fanout = options.leaf_capacity = i / 2 == 2 ? 3 + (unsigned)roll(&t, 60) : 0;
            options.compare = compare;
            set_scene("%s, %s keys, nodes of kind %u", isa_name(set), shape_name(keys), i);
            t.tree = new_tree(&options);
            make_items(&t, &drawn);
            edit_at_level(&t, 0);
            edit_at_level(&t, 1);
            for (size_t which = 0; which < t.count; which++)
                key_drop(&t.tree->heap, t.all[which].block);
            crab_destroy(t.tree);
            pool_free(&drawn);
        }
    }
}

Test(nodes, numbers)
{
    for (key_shape keys = SHAPE_U64; keys <= SHAPE_F64; keys++)
        edit_nodes(keys, NULL);
}

Test(nodes, packed)
{
    for (key_shape keys = SHAPE_SHORT; keys < KEY_SHAPES; keys++)
        edit_nodes(keys, NULL);
}

Test(nodes, packed_under_a_comparator)
{
    edit_nodes(SHAPE_SHORT, order_by_ending);
    edit_nodes(SHAPE_HEAVY, order_backwards);
}
