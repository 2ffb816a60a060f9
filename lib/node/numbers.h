/* The NUMBERS format: columns of 8-byte cells, `span` to a column.
 *
 * A leaf's entries lie together near the middle, between padding that sorts as it should. So a
 * search needs no bounds, a key's cell can be guessed from the key alone, and an insert shifts only
 * toward the nearer end.
 *
 *     heads      | MIN MIN MIN | count heads  | MAX MAX MAX |
 *     values     |             | count values |             |
 *                              ^ first
 *
 * An inner node:
 *
 *     summary    | the last head of each window of 16, then MAX; 16 in all |
 *     heads      | count separators | MAX MAX MAX |
 *     children   | count + 1, of which child i + 1 has the keys from separator i on |
 *     values     | under CRAB_DUPLICATES, the rest of each separator | */
#ifndef CRAB_NUMBERS_H
#define CRAB_NUMBERS_H

#include "node/kernel.h"
#include "node/tree.h"

enum {
    USUAL_SPAN = 128,  /* of a leaf */
    GUESS_WINDOW = 32, /* the cells of such a leaf that a guess covers */
    NO_GUESS = USUAL_SPAN
};

ALWAYS_INLINE int64_t *leaf_heads(const node *leaf)
{
    return (int64_t *)leaf->body;
}

ALWAYS_INLINE crab_value *numbers_values(const node *leaf)
{
    return (crab_value *)leaf->body + leaf->span + leaf->first;
}

ALWAYS_INLINE int64_t *inner_summary(const node *n)
{
    return (int64_t *)n->body;
}

ALWAYS_INLINE int64_t *inner_heads(const node *n)
{
    return inner_summary(n) + RANK_WINDOW;
}

ALWAYS_INLINE node **numbers_children(const crab_tree *tree, const node *n)
{
    return (node **)(inner_heads(n) + tree->inner.span);
}

ALWAYS_INLINE crab_value *inner_values(const crab_tree *tree, const node *n)
{
    return (crab_value *)inner_heads(n) + 2 * (size_t)tree->inner.span + 1;
}

/* The heads of a node's keys, from key 0. */
static inline int64_t *numbers_heads(const node *n)
{
    return is_leaf(n) ? leaf_heads(n) + n->first : inner_heads(n);
}

/* ---- Searching ----
 * Choose a window of 16 heads, then count in it. No branch depends on a head. */

/* How many separators are less than the head. */
ALWAYS_INLINE size_t inner_rank(const crab_tree *tree, const node *n, int64_t head, isa set)
{
    size_t window = RANK_WINDOW * KERNEL(rank, set, inner_summary(n), head);
    prefetch_lines(numbers_children(tree, n) + window, 2);
    return window + KERNEL(rank, set, inner_heads(n) + window, head);
}

/* A leaf changes too often to keep a summary, so this samples the heads themselves. */
ALWAYS_INLINE size_t leaf_window(const node *leaf, int64_t head)
{
    const int64_t *heads = leaf_heads(leaf);
    size_t window = 0;
    if (likely(leaf->span == USUAL_SPAN)) {
        window = (size_t)(heads[63] < head) * 64;
        heads += window;
        return window +
               RANK_WINDOW * ((size_t)(heads[15] < head) + (heads[31] < head) + (heads[47] < head));
    }
    for (size_t end = RANK_WINDOW; end < leaf->span; end += RANK_WINDOW)
        window += heads[end - 1] < head ? RANK_WINDOW : 0;
    return window;
}

/* How many cells, padding included, are less than the head. It looks first at the window that
 * starts at `guess`. */
ALWAYS_INLINE size_t leaf_rank(const node *leaf, int64_t head, size_t guess, isa set)
{
    const int64_t *heads = leaf_heads(leaf);
    if (guess != NO_GUESS) {
        size_t below = KERNEL(rank, set, heads + guess, head) +
                       KERNEL(rank, set, heads + guess + RANK_WINDOW, head);
        if (likely(below - 1 < GUESS_WINDOW - 1))
            return guess + below;
        /* It is most often just beyond, and all of that should come in one miss. */
        size_t beyond = below ? smaller(guess + GUESS_WINDOW, USUAL_SPAN - RANK_WINDOW)
                              : larger(guess, RANK_WINDOW) - RANK_WINDOW;
        prefetch_lines(heads + USUAL_SPAN + beyond, 2);
        prefetch_lines(heads, USUAL_SPAN / 8);
    }
    size_t window = leaf_window(leaf, head);
    return window + KERNEL(rank, set, heads + window, head);
}

/* The first entry whose key is not less. */
ALWAYS_INLINE spot numbers_seek(const node *leaf, int64_t head, size_t guess, isa set)
{
    /* The least number is not above the padding. */
    size_t cell = larger(leaf_rank(leaf, head, guess, set), leaf->first), at = cell - leaf->first;
    return (spot){.at = (unsigned)at, .found = at < leaf->count && leaf_heads(leaf)[cell] == head};
}

/* ---- Edits, as node.h describes them ---- */

INTERNAL size_t numbers_size(const crab_tree *tree, bool leaf, size_t span);
INTERNAL void numbers_clear(node *n);
INTERNAL item numbers_item(const crab_tree *tree, const node *n, unsigned at);
INTERNAL void numbers_insert(const crab_tree *tree, node *n, unsigned at, const item *what);
INTERNAL void numbers_erase(const crab_tree *tree, node *n, unsigned at, unsigned count);
INTERNAL void numbers_copy(const crab_tree *tree, node *to, unsigned to_at, const node *from,
                           unsigned from_at, unsigned count);
/* Makes room for count entries at `at`, which the caller then fills in. */
INTERNAL void numbers_open(node *leaf, unsigned at, unsigned count);

/* numbers_insert for a leaf, with the usual case inline: the nearer end has room. */
ALWAYS_INLINE void numbers_add(node *leaf, size_t at, int64_t head, crab_value value)
{
    size_t first = leaf->first, count = leaf->count, span = leaf->span;
    int64_t *heads = leaf_heads(leaf);
    size_t leftward = 2 * at < count;
    if (likely(leftward ? first > 0 : first + count < span)) {
        size_t from = leftward ? first : first + at, to = from + 1 - 2 * leftward;
        size_t size = (leftward ? at : count - at) * sizeof *heads;
        memmove(heads + to, heads + from, size);
        memmove(heads + span + to, heads + span + from, size);
        leaf->first = (uint16_t)(first - leftward);
        leaf->count = (uint16_t)(count + 1);
    } else {
        numbers_open(leaf, (unsigned)at, 1);
    }
    heads[leaf->first + at] = head;
    numbers_values(leaf)[at] = value;
}

/* Moves a leaf's entries to its middle, where guesses expect them. */
INTERNAL void numbers_centre(node *leaf);
/* For an inner node with so many cells of heads. */
INTERNAL void inner_summarise(node *n, size_t cells);
INTERNAL const char *inner_summary_fault(const node *n, size_t cells);
/* NULL, or the rule of this format that the node breaks. */
INTERNAL const char *numbers_fault(const node *n);

#endif
