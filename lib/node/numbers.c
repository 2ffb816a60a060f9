#include "node/numbers.h"

size_t numbers_size(const crab_tree *tree, bool leaf, size_t span)
{
    size_t cells = leaf ? 2 * span : RANK_WINDOW + 2 * span + 1 + (tree->duplicates ? span : 0);
    return round_up(sizeof(node) + cells * sizeof(int64_t), CACHE_LINE);
}

static void pad(int64_t *heads, size_t from, size_t to, int64_t padding)
{
    for (size_t i = from; i < to; i++)
        heads[i] = padding;
}

/* ---- Leaves ---- */

/* Moves count entries from one cell to another. */
static void slide(node *leaf, size_t to, size_t from, size_t count)
{
    int64_t *heads = leaf_heads(leaf), *values = heads + leaf->span;
    if (to == from || count == 0)
        return;
    memmove(heads + to, heads + from, count * sizeof *heads);
    memmove(values + to, values + from, count * sizeof *values);
}

/* Starts the entries at a new first cell, with a gap before entry `at`. */
static void lay_out(node *leaf, size_t first, size_t at, size_t gap)
{
    size_t old_first = leaf->first, old_end = old_first + leaf->count, after = leaf->count - at;
    if (first <= old_first)
        slide(leaf, first, old_first, at);
    slide(leaf, first + at + gap, old_first + at, after);
    if (first > old_first)
        slide(leaf, first, old_first, at);
    leaf->first = (uint16_t)first;
    leaf->count = (uint16_t)(leaf->count + gap);
    pad(leaf_heads(leaf), old_first, first, INT64_MIN);
    pad(leaf_heads(leaf), first + leaf->count, old_end, INT64_MAX);
}

void numbers_centre(node *leaf)
{
    lay_out(leaf, (leaf->span - leaf->count) / 2U, 0, 0);
}

/* Shifts the fewer entries. If their end has no room, all must move: then they go to the middle, or
 * for an insert at the very end, where more are likely to follow, as far from it as they can. */
void numbers_open(node *leaf, unsigned at, unsigned count)
{
    size_t spare = leaf->span - leaf->count - count;
    bool leftward = 2 * at < leaf->count;
    if (leftward ? leaf->first >= count : leaf->first <= spare)
        lay_out(leaf, leftward ? leaf->first - count : leaf->first, at, count);
    else
        lay_out(leaf, at == leaf->count ? 0 : at == 0 ? spare : spare / 2, at, count);
}

static void leaf_erase(node *leaf, size_t at, size_t count)
{
    size_t first = leaf->first, end = first + leaf->count, after = leaf->count - at - count;
    if (at < after) {
        slide(leaf, first + count, first, at);
        pad(leaf_heads(leaf), first, first + count, INT64_MIN);
        leaf->first = (uint16_t)(first + count);
    } else {
        slide(leaf, first + at, first + at + count, after);
        pad(leaf_heads(leaf), end - count, end, INT64_MAX);
    }
    leaf->count = (uint16_t)(leaf->count - count);
}

/* ---- Inner nodes ---- */

static int64_t summary_of(const node *n, size_t cells, size_t window)
{
    size_t end = (window + 1) * RANK_WINDOW;
    return end <= cells ? inner_heads(n)[end - 1] : INT64_MAX;
}

void inner_summarise(node *n, size_t cells)
{
    for (size_t window = 0; window < RANK_WINDOW; window++)
        if (inner_summary(n)[window] !=
            summary_of(n, cells, window)) /* readers keep a clean line */
            inner_summary(n)[window] = summary_of(n, cells, window);
}

const char *inner_summary_fault(const node *n, size_t cells)
{
    for (size_t window = 0; window < RANK_WINDOW; window++)
        if (inner_summary(n)[window] != summary_of(n, cells, window))
            return "the summary does not match the heads";
    return NULL;
}

/* Copies separators, each with the child to its right, between nodes or within one. */
static void copy_separators(const crab_tree *tree, node *to, size_t to_at, const node *from,
                            size_t from_at, size_t count)
{
    memmove(inner_heads(to) + to_at, inner_heads(from) + from_at, count * sizeof(int64_t));
    memmove(numbers_children(tree, to) + to_at + 1, numbers_children(tree, from) + from_at + 1,
            count * sizeof(node *));
    if (tree->duplicates)
        memmove(inner_values(tree, to) + to_at, inner_values(tree, from) + from_at,
                count * sizeof(crab_value));
}

static void inner_open(const crab_tree *tree, node *n, size_t at, size_t count)
{
    copy_separators(tree, n, at + count, n, at, n->count - at);
    n->count = (uint16_t)(n->count + count);
}

/* ---- Either ---- */

void numbers_clear(node *n)
{
    n->count = n->first = 0;
    pad(leaf_heads(n), 0, n->span + (is_leaf(n) ? 0U : RANK_WINDOW), INT64_MAX);
}

item numbers_item(const crab_tree *tree, const node *n, unsigned at)
{
    if (is_leaf(n))
        return (item){.head = numbers_heads(n)[at], .value = numbers_values(n)[at]};
    return (item){.head = inner_heads(n)[at],
                  .value = tree->duplicates ? inner_values(tree, n)[at] : 0,
                  .child = numbers_children(tree, n)[at + 1]};
}

void numbers_insert(const crab_tree *tree, node *n, unsigned at, const item *what)
{
    if (likely(is_leaf(n))) {
        numbers_add(n, at, what->head, what->value);
        return;
    }
    inner_open(tree, n, at, 1);
    inner_heads(n)[at] = what->head;
    numbers_children(tree, n)[at + 1] = what->child;
    if (tree->duplicates)
        inner_values(tree, n)[at] = what->value;
    inner_summarise(n, n->span);
}

void numbers_erase(const crab_tree *tree, node *n, unsigned at, unsigned count)
{
    if (likely(is_leaf(n))) {
        leaf_erase(n, at, count);
        return;
    }
    size_t left = n->count - count;
    copy_separators(tree, n, at, n, at + count, left - at);
    pad(inner_heads(n), left, n->count, INT64_MAX);
    n->count = (uint16_t)left;
    inner_summarise(n, n->span);
}

void numbers_copy(const crab_tree *tree, node *to, unsigned to_at, const node *from,
                  unsigned from_at, unsigned count)
{
    if (!is_leaf(to)) {
        inner_open(tree, to, to_at, count);
        copy_separators(tree, to, to_at, from, from_at, count);
        inner_summarise(to, to->span);
        return;
    }
    lay_out(to, (to->span - to->count - count) / 2U, to_at, count);
    memcpy(numbers_heads(to) + to_at, numbers_heads(from) + from_at, count * sizeof(int64_t));
    memcpy(numbers_values(to) + to_at, numbers_values(from) + from_at, count * sizeof(crab_value));
}

const char *numbers_fault(const node *n)
{
    size_t end = (size_t)n->first + n->count;
    if (end > n->span)
        return "the keys run past their column";
    const int64_t *heads = is_leaf(n) ? leaf_heads(n) : inner_heads(n);
    for (size_t i = 0; i < n->span; i++)
        if ((i < n->first && heads[i] != INT64_MIN) || (i >= end && heads[i] != INT64_MAX))
            return "an unused head is not padding";
    return is_leaf(n) ? NULL : inner_summary_fault(n, n->span);
}
