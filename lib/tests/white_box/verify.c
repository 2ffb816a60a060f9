/* crab_verify against each kind of damage that it knows, done in turn to every node that it can be
 * done to. It must say what is wrong, and leave no latch held. */
#include "inside.h"

#include <criterion/criterion.h>
#include <stdlib.h>

typedef struct victim {
    crab_tree *tree;
    node *n, *parent;
    unsigned child; /* which of the parent's it is */
} victim;

/* Changes nothing but the node, and returns false if it does not apply to this one. */
typedef bool (*damage)(const victim *v);

/* ---- Depth and size ---- */

static bool change_level(const victim *v)
{
    v->n->level ^= 1;
    return true;
}

/* For an inner node's first or last child. */
static bool set_child(const victim *v, bool last, node *child)
{
    if (is_leaf(v->n))
        return false;
    unsigned at = last ? v->n->count : 0;
    if (is_packed(v->tree))
        *packed_child_cell(v->tree, v->n, at) = (uintptr_t)child;
    else
        numbers_children(v->tree, v->n)[at] = child;
    return true;
}

static bool lose_the_first_child(const victim *v)
{
    return set_child(v, false, NULL);
}

static bool lose_the_last_child(const victim *v)
{
    return set_child(v, true, NULL);
}

static bool be_its_own_child(const victim *v)
{
    return set_child(v, false, v->n);
}

static bool adopt_the_root(const victim *v)
{
    return set_child(v, true, v->tree->root);
}

static bool change_size(const victim *v)
{
    v->n->span = (uint16_t)(v->n->span + CACHE_LINE);
    return true;
}

static bool overfill(const victim *v)
{
    v->n->count = (uint16_t)(shape_of(v->tree, v->n)->capacity + 1);
    return true;
}

static bool underfill(const victim *v)
{
    while (!node_is_underfull(v->tree, v->n))
        node_erase(v->tree, v->n, 0, 1);
    return v->parent != NULL;
}

static bool leave_the_root_one_child(const victim *v)
{
    node_erase(v->tree, v->n, 0, v->n->count);
    return v->parent == NULL;
}

static bool lose_an_entry(const victim *v)
{
    node_erase(v->tree, v->n, 0, 1);
    return is_leaf(v->n) && !node_is_underfull(v->tree, v->n);
}

/* ---- Order ---- */

/* Writes the node again, well formed, with key `at` taken from elsewhere. Children stay. */
static bool replace_key(const victim *v, unsigned at, const node *from, unsigned from_at)
{
    static key_room rooms[MAX_CAPACITY];
    static item items[MAX_CAPACITY];
    unsigned count = v->n->count;
    for (unsigned i = 0; i < count; i++) {
        items[i] = node_item(v->tree, i == at ? from : v->n, i == at ? from_at : i, &rooms[i]);
        items[i].child = is_leaf(v->n) ? NULL : node_child(v->tree, v->n, i + 1);
    }
    node_erase(v->tree, v->n, 0, count);
    for (unsigned i = 0; i < count; i++) {
        if (node_weight(v->tree, v->n) + item_weight(v->tree, v->n, &items[i]) >
            shape_of(v->tree, v->n)->budget)
            return false;
        node_insert(v->tree, v->n, i, &items[i]);
    }
    return !node_is_underfull(v->tree, v->n);
}

static bool put_the_last_key_first(const victim *v)
{
    return v->n->count > 2 && replace_key(v, 0, v->n, v->n->count - 1U);
}

static bool repeat_a_key(const victim *v)
{
    return v->n->count > 1 && replace_key(v, v->n->count - 1U, v->n, v->n->count - 2U);
}

/* The bound that this passes may be a distant ancestor's. */
static bool take_a_key_from_the_left(const victim *v)
{
    const node *prev = leaf_prev(v->n);
    return prev && replace_key(v, 0, prev, prev->count - 1U);
}

static bool take_a_key_from_the_right(const victim *v)
{
    return v->n->next && replace_key(v, v->n->count - 1U, v->n->next, 0);
}

static bool equal_the_right_separator(const victim *v)
{
    return v->parent && v->child < v->parent->count &&
           replace_key(v, v->n->count - 1U, v->parent, v->child);
}

/* ---- The NUMBERS format ---- */

static bool run_past_the_column(const victim *v)
{
    v->n->first = v->n->span;
    return !is_packed(v->tree);
}

static bool spoil_the_padding_before(const victim *v)
{
    leaf_heads(v->n)[0] = 0;
    return !is_packed(v->tree) && v->n->first > 0;
}

static bool spoil_the_padding_after(const victim *v)
{
    if (is_packed(v->tree) || v->n->first + v->n->count == v->n->span)
        return false;
    numbers_heads(v->n)[v->n->count] = 0;
    return true;
}

static bool spoil_the_summary(const victim *v)
{
    inner_summary(v->n)[RANK_WINDOW - 1] ^= 1;
    return !v->tree->compare && !is_leaf(v->n);
}

/* ---- The PACKED format ---- */

static bool run_past_the_room(const victim *v)
{
    if (!is_packed(v->tree))
        return false;
    packed_starts(v->n)[v->n->count] = v->n->span;
    return true;
}

static bool lose_the_last_code(const victim *v)
{
    if (!is_packed(v->tree))
        return false;
    packed_codes(v->n)[v->n->count] = 1;
    return true;
}

static bool start_a_text_past_the_end(const victim *v)
{
    if (!is_packed(v->tree))
        return false;
    packed_starts(v->n)[1] = UINT16_MAX;
    return v->n->count > 1;
}

static bool share_with_no_key(const victim *v)
{
    if (!is_packed(v->tree))
        return false;
    packed_codes(v->n)[0] += 1 << 8;
    return true;
}

static bool spoil_a_code(const victim *v)
{
    if (!is_packed(v->tree))
        return false;
    packed_codes(v->n)[v->n->count - 1] ^= 1;
    return true;
}

static bool store_a_key_whole(const victim *v)
{
    key_room room;
    unsigned last = v->n->count - 1U;
    if (!is_packed(v->tree) || packed_shared(v->n, last) == 0)
        return false;
    item whole = node_item(v->tree, v->n, last, &room);
    node_erase(v->tree, v->n, last, 1);
    if (is_leaf(v->n) ? !leaf_has_room(v->tree, v->n, &whole) : inner_is_full(v->tree, v->n))
        return false;
    packed_insert(v->tree, v->n, (spot){.at = (uint16_t)last}, &whole);
    return true;
}

/* For a node whose last key has one. */
static bool set_block(const victim *v, const key_block *block)
{
    if (!is_packed(v->tree) || !packed_block(v->tree, v->n, v->n->count - 1U))
        return false;
    memcpy(packed_texts(v->n) + packed_starts(v->n)[v->n->count] - REFERENCE_SIZE, &block,
           REFERENCE_SIZE);
    return true;
}

static bool lose_a_block(const victim *v)
{
    return set_block(v, NULL);
}

static bool disown_a_block(const victim *v)
{
    static key_block unowned;
    return set_block(v, &unowned);
}

static bool take_another_block(const victim *v)
{
    static union {
        key_block block;
        char zeros[2 * MAX_INLINE_LIMIT];
    } other = {.block = {.owners = 1, .size = MAX_INLINE_LIMIT + 1}};
    return set_block(v, &other.block);
}

/* ---- Search indexes ---- */

static bool has_index(const victim *v)
{
    return is_packed(v->tree) && v->n->first > 0;
}

static bool change_the_size_of_the_index(const victim *v)
{
    v->n->first = (uint16_t)(v->n->first + 32);
    return is_packed(v->tree);
}

static bool spoil_a_tag(const victim *v)
{
    v->n->body[v->n->count - 1] ^= 1;
    return has_index(v) && is_leaf(v->n);
}

static bool lengthen_the_prefix(const victim *v)
{
    v->n->prefix++;
    return has_index(v) && !is_leaf(v->n);
}

static bool spoil_a_head(const victim *v)
{
    if (!has_index(v) || is_leaf(v->n))
        return false;
    inner_heads(v->n)[v->n->count - 1] ^= 1;
    return true;
}

/* ---- Links ---- */

static bool spoil_the_link_back(const victim *v)
{
    node *prev = leaf_prev(v->n);
    atomic_store(&v->n->prev, prev ? leaf_prev(prev) : v->n);
    return is_leaf(v->n);
}

static bool skip_the_next_leaf(const victim *v)
{
    if (!v->n->next)
        return false;
    v->n->next = v->n->next->next;
    return true;
}

static bool link_back_to_the_start(const victim *v)
{
    bool linked = v->n->next;
    v->n->next = first_leaf(v->tree);
    return linked;
}

static bool link_past_the_end(const victim *v)
{
    bool last = is_leaf(v->n) && !v->n->next;
    v->n->next = v->n;
    return last;
}

/* ---- Doing the damage ---- */

static void require_complaint(crab_tree *tree, const char *complaint)
{
    char why[200] = "", brief[8];
    crab_status status = crab_verify(tree, why, sizeof why);
    if (status != CRAB_CORRUPT || !strstr(why, complaint) || !strstr(why, "node "))
        FAIL("crab_verify should say \"%s\", and says %s: %s", complaint, crab_status_text(status),
             why);
    REQUIRE_STATUS(crab_verify(tree, NULL, 0), CRAB_CORRUPT);
    REQUIRE_STATUS(crab_verify(tree, brief, sizeof brief), CRAB_CORRUPT);
    REQUIRE_EQ(strlen(brief), sizeof brief - 1);
}

/* Returns how many nodes of the subtree the damage applied to. */
static size_t damage_each_node(victim v, damage harm, const char *complaint)
{
    size_t size = shape_of(v.tree, v.n)->size;
    void *intact = memcpy(must_allocate(size), v.n, size);
    size_t applied = harm(&v);
    if (applied)
        require_complaint(v.tree, complaint);
    memcpy(v.n, intact, size);
    free(intact);
    for (unsigned i = 0; !is_leaf(v.n) && i <= v.n->count; i++)
        applied +=
            damage_each_node((victim){v.tree, node_child(v.tree, v.n, i), v.n, i}, harm, complaint);
    return applied;
}

static int in_byte_order(void *context, crab_key a, crab_key b)
{
    (void)context;
    return compare_keys(CRAB_KEY_BYTES, a, b);
}

/* Each setup, then each with duplicates, then byte keys under a comparator. */
enum { SUBJECTS = 2 * SETUPS + BYTE_SETUPS };

static crab_tree *subject(unsigned index)
{
    crab_options options = setup(index % SETUPS);
    size_t count = options.fanout ? 10 * options.leaf_capacity : 300;
    size_t run = index / SETUPS == 1 ? 5 : 1, *numbers = sequence(count, IN_RANDOM_ORDER);
    options.flags |= run > 1 ? CRAB_DUPLICATES : 0;
    options.compare = index / SETUPS == 2 ? in_byte_order : NULL;
    crab_tree *tree = new_tree(&options);
    for (size_t i = 0; i < count; i++)
        REQUIRE_OK(crab_insert(tree, KEY(options.key_kind, numbers[i] / run), numbers[i]));
    if (options.key_kind == CRAB_KEY_BYTES)
        REQUIRE_OK(crab_insert(tree, crab_str("long enough for a block in any of these"), 0));
    free(numbers);
    return tree;
}

static void require_caught(damage harm, const char *complaint)
{
    size_t applied = 0;
    for (unsigned i = 0; i < SUBJECTS; i++) {
        crab_tree *tree = subject(i);
        applied += damage_each_node((victim){tree, tree->root, NULL, 0}, harm, complaint);
        REQUIRE_SOUND(tree);
        REQUIRE_OK(crab_remove_range(tree, crab_all(), NULL)); /* which waits for any latch */
        crab_destroy(tree);
    }
    if (applied == 0)
        FAIL("no node could be damaged so that \"%s\"", complaint);
}

Test(verify, depth, .timeout = 120)
{
    require_caught(change_level, "not all at one depth");
    require_caught(be_its_own_child, "not all at one depth");
    require_caught(adopt_the_root, "not all at one depth");
    require_caught(lose_the_first_child, "a child is missing");
    require_caught(lose_the_last_child, "a child is missing");

    crab_tree *tree = subject(0);
    tree->root_level += MAX_HEIGHT;
    require_complaint(tree, "too high");
    tree->root_level -= MAX_HEIGHT;
    crab_destroy(tree);
}

Test(verify, occupancy, .timeout = 120)
{
    require_caught(change_size, "the wrong size");
    require_caught(overfill, "overfull");
    require_caught(underfill, "underfull");
    require_caught(leave_the_root_one_child, "only one child");
}

Test(verify, order, .timeout = 120)
{
    require_caught(put_the_last_key_first, "out of order");
    require_caught(repeat_a_key, "out of order");
    require_caught(take_a_key_from_the_left, "below the separator to its left");
    require_caught(take_a_key_from_the_right, "not below the separator to its right");
    require_caught(equal_the_right_separator, "not below the separator to its right");
}

Test(verify, numbers_format, .timeout = 120)
{
    require_caught(run_past_the_column, "run past their column");
    require_caught(spoil_the_padding_before, "not padding");
    require_caught(spoil_the_padding_after, "not padding");
    require_caught(spoil_the_summary, "the summary does not match");
}

Test(verify, packed_format, .timeout = 120)
{
    require_caught(run_past_the_room, "run past the node's room");
    require_caught(lose_the_last_code, "do not end as they should");
    require_caught(start_a_text_past_the_end, "the texts are out of order");
    require_caught(share_with_no_key, "impossible size");
    require_caught(spoil_a_code, "a code does not match");
    require_caught(store_a_key_whole, "does not share what it should");
    require_caught(lose_a_block, "a key is missing");
    require_caught(disown_a_block, "no owner");
    require_caught(take_another_block, "does not match its block");
}

Test(verify, indexes, .timeout = 120)
{
    require_caught(change_the_size_of_the_index, "the index has the wrong size");
    require_caught(spoil_a_tag, "a tag does not match");
    require_caught(lengthen_the_prefix, "the prefix is not");
    require_caught(spoil_a_head, "a head does not match");
}

Test(verify, leaf_links, .timeout = 120)
{
    require_caught(spoil_the_link_back, "link to the previous leaf");
    require_caught(skip_the_next_leaf, "link from the previous leaf");
    require_caught(link_back_to_the_start, "link from the previous leaf");
    require_caught(link_past_the_end, "the last leaf links");
}

Test(verify, counts, .timeout = 120)
{
    require_caught(lose_an_entry, "the count of entries");
    crab_tree *tree = subject(0);
    for (unsigned level = 0; level < 2; level++) {
        tree_census(tree, level, 1);
        require_complaint(tree, "the count of nodes");
        tree_census(tree, level, -1);
    }
    REQUIRE_SOUND(tree);
    crab_destroy(tree);
}

Test(verify, it_names_the_node_by_level_and_place)
{
    crab_tree *tree = subject(0);
    node *leaf = first_leaf(tree)->next->next;
    node *prev = atomic_exchange(&leaf->prev, NULL);
    require_complaint(tree, "level 0, node 2: ");
    atomic_store(&leaf->prev, prev);
    crab_destroy(tree);
}
