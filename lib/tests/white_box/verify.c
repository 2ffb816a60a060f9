/* crab_verify against each kind of damage that it knows, done in turn to every node that it can be
 * done to. */
#include "node/node.h"

#include "support/basics.h"

#include <criterion/criterion.h>
#include <stdlib.h>

typedef struct victim {
    crab_tree *tree;
    node *n, *parent;
    unsigned child; /* which of the parent's it is */
} victim;

/* Changes nothing but the node, and returns false if it does not apply to this one. */
typedef bool (*damage)(const victim *v);

static item item_at(const victim *v, unsigned at)
{
    return node_item(v->tree, v->n, at);
}

/* Keeps the child, so that the walk still reaches every node once. */
static void set_key(const victim *v, unsigned at, item key)
{
    key.child = item_at(v, at).child;
    node_set_prefix(v->tree, v->n, 0); /* a key from elsewhere may not have it */
    node_set(v->tree, v->n, at, key);
}

static bool change_level(const victim *v)
{
    v->n->level ^= 1;
    return v->parent != NULL;
}

static bool raise_the_root(const victim *v)
{
    v->n->level = MAX_HEIGHT;
    return v->parent == NULL;
}

static bool overfill(const victim *v)
{
    v->n->count = (uint16_t)(shape_of(v->tree, v->n)->capacity + 1);
    return true;
}

static bool underfill(const victim *v)
{
    v->n->count = (uint16_t)(shape_of(v->tree, v->n)->minimum - 1);
    return v->parent != NULL;
}

static bool leave_the_root_one_child(const victim *v)
{
    v->n->count = 0;
    return v->parent == NULL;
}

static bool spoil_padding(const victim *v)
{
    unsigned span = shape_of(v->tree, v->n)->span;
    v->n->heads[span - 1] = 0;
    return v->n->count < span;
}

static bool lose_a_key(const victim *v)
{
    if (v->tree->kind != CRAB_KEY_BYTES)
        return false;
    node_refs(v->tree, v->n)[v->n->count - 1] = 0;
    return true;
}

static bool disown_a_key(const victim *v)
{
    static _Alignas(8) key_block unowned;
    if (v->tree->kind != CRAB_KEY_BYTES)
        return false;
    node_refs(v->tree, v->n)[0] = (uintptr_t)&unowned;
    return true;
}

static bool swap_two_keys(const victim *v)
{
    if (v->n->count < 2)
        return false;
    item first = item_at(v, 0);
    set_key(v, 0, item_at(v, 1));
    set_key(v, 1, first);
    return true;
}

static bool repeat_a_key(const victim *v)
{
    if (v->n->count < 2)
        return false;
    set_key(v, v->n->count - 1U, item_at(v, v->n->count - 2U));
    return true;
}

/* The bound that this passes may be a distant ancestor's. */
static bool take_a_key_from_the_left(const victim *v)
{
    if (!is_leaf(v->n) || !v->n->prev)
        return false;
    set_key(v, 0, node_item(v->tree, v->n->prev, v->n->prev->count - 1U));
    return true;
}

static bool take_a_key_from_the_right(const victim *v)
{
    if (!is_leaf(v->n) || !v->n->next)
        return false;
    set_key(v, v->n->count - 1U, node_item(v->tree, v->n->next, 0));
    return true;
}

static bool equal_the_right_separator(const victim *v)
{
    if (!v->parent || v->child == v->parent->count)
        return false;
    set_key(v, v->n->count - 1U, node_item(v->tree, v->parent, v->child));
    return true;
}

static bool lengthen_the_prefix(const victim *v)
{
    v->n->prefix = KEY_TEXT_SIZE;
    return true;
}

static bool spoil_a_head(const victim *v)
{
    v->n->heads[v->n->count - 1] ^= 1;
    return v->tree->byte_heads;
}

static bool spoil_the_stem(const victim *v)
{
    v->n->stem ^= SIGN_BIT;
    /* Short keys would change with it, and be out of order. */
    for (unsigned i = 0; v->n->prefix > 0 && i < v->n->count; i++)
        if (!key_block_of(node_refs(v->tree, v->n)[i]))
            return false;
    return v->n->prefix > 0;
}

static bool spoil_the_summary(const victim *v)
{
    const shape *s = shape_of(v->tree, v->n);
    if (s->summary)
        node_summary(s, v->n)[0] ^= 1;
    return s->summary;
}

static bool spoil_a_hint(const victim *v)
{
    if (!shape_of(v->tree, v->n)->hints)
        return false;
    node_hints(v->tree, v->n)[v->n->count - 1].start++;
    return true;
}

static bool spoil_the_link_back(const victim *v)
{
    v->n->prev = v->n->prev ? v->n->prev->prev : v->n;
    return is_leaf(v->n);
}

static bool skip_the_next_leaf(const victim *v)
{
    if (!is_leaf(v->n) || !v->n->next)
        return false;
    v->n->next = v->n->next->next;
    return true;
}

static bool link_past_the_end(const victim *v)
{
    bool last = is_leaf(v->n) && !v->n->next;
    v->n->next = v->n;
    return last;
}

static bool lose_a_child(const victim *v)
{
    if (is_leaf(v->n))
        return false;
    node_children(v->tree, v->n)[v->n->count] = NULL;
    return true;
}

static bool lose_an_entry(const victim *v)
{
    if (!is_leaf(v->n) || !node_can_spare(v->tree, v->n, 1))
        return false;
    node_erase(v->tree, v->n, 0, 1);
    return true;
}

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
        applied += damage_each_node((victim){v.tree, node_children(v.tree, v.n)[i], v.n, i}, harm,
                                    complaint);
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
        crab_destroy(tree);
    }
    if (applied == 0)
        FAIL("no node could be damaged so that \"%s\"", complaint);
}

Test(verify, depth)
{
    require_caught(change_level, "not all at one depth");
    require_caught(raise_the_root, "too high");
    require_caught(lose_a_child, "a child is missing");
}

Test(verify, occupancy)
{
    require_caught(overfill, "overfull");
    require_caught(underfill, "underfull");
    require_caught(leave_the_root_one_child, "only one child");
}

Test(verify, order)
{
    require_caught(swap_two_keys, "out of order");
    require_caught(repeat_a_key, "out of order");
    require_caught(take_a_key_from_the_left, "below the separator to its left");
    require_caught(take_a_key_from_the_right, "not below the separator to its right");
    require_caught(equal_the_right_separator, "not below the separator to its right");
}

Test(verify, key_storage)
{
    require_caught(spoil_padding, "not padding");
    require_caught(lose_a_key, "a key is missing");
    require_caught(disown_a_key, "no owner");
    require_caught(lengthen_the_prefix, "the prefix is longer");
    require_caught(spoil_a_head, "does not match its key");
    require_caught(spoil_the_stem, "the stem does not match");
    require_caught(spoil_the_summary, "the summary does not match");
    require_caught(spoil_a_hint, "a hint does not match");
}

Test(verify, leaf_links)
{
    require_caught(spoil_the_link_back, "link to the previous leaf");
    require_caught(skip_the_next_leaf, "link from the previous leaf");
    require_caught(link_past_the_end, "the last leaf links");
}

Test(verify, counts)
{
    static const counter of_nodes[] = {COUNT_LEAVES, COUNT_INNER_NODES};
    require_caught(lose_an_entry, "the count of entries");
    crab_tree *tree = subject(0);
    for (size_t i = 0; i < COUNT_OF(of_nodes); i++) {
        tree_count(tree, of_nodes[i], 1);
        require_complaint(tree, "the count of nodes");
        tree_count(tree, of_nodes[i], -1);
    }
    REQUIRE_SOUND(tree);
    crab_destroy(tree);
}

Test(verify, it_names_the_node_by_level_and_place)
{
    crab_tree *tree = subject(0);
    node *leaf = tree->root;
    while (!is_leaf(leaf))
        leaf = node_children(tree, leaf)[0];
    leaf = leaf->next->next;
    node *previous = leaf->prev;
    leaf->prev = NULL;
    require_complaint(tree, "level 0, node 2: ");
    leaf->prev = previous;
    crab_destroy(tree);
}
