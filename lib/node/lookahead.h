/* What a descent asks of the cache before it latches a node. The aim is to know which lines it will
 * need, and to ask for those together and for no others. A small tree is in the cache already, and
 * there this would only pull in lines that other cores are writing. */
#ifndef CRAB_LOOKAHEAD_H
#define CRAB_LOOKAHEAD_H

#include "node/search.h"

/* The lowest inner nodes of a large tree are misses too. This is what choosing a window reads. */
ALWAYS_INLINE void prefetch_inner(const crab_tree *tree, const node *n, unsigned level,
                                  node_format layout)
{
    if (level > 1 || !tree_is_large(tree))
        return;
    prefetch_lines(n, 3);
    if (layout == PACKED)
        prefetch_lines(n->body + tree->inner.first, 12);
}

/* What inner_rank will read after the summary. Entry and return: holds n. */
ALWAYS_INLINE void prefetch_window(const crab_tree *tree, const node *n, int64_t head, isa set)
{
    size_t window = RANK_WINDOW * KERNEL(rank, set, inner_summary(n), head);
    prefetch_lines(inner_heads(n) + window, 2);
    prefetch_lines(numbers_children(tree, n) + window, 2);
}

/* The window of a leaf of numbers in which the head would lie, were the keys between the leaf's two
 * separators spread evenly. The first and last child lack one, and get a poor guess. */
ALWAYS_INLINE size_t guess_window(const node *parent, size_t child, int64_t head)
{
    const float usual_count = USUAL_SPAN * 0.82F;
    const int64_t *high = inner_heads(parent) + child;
    uint64_t low = (uint64_t)high[-1];
    float part = (float)(int64_t)(((uint64_t)head - low) >> 1) /
                 (float)(int64_t)(((uint64_t)*high - low) >> 1 | 1);
    part = part < 1 ? part : 1;
    /* Half a line more, to round to the nearest. */
    int start = (int)(part * usual_count + ((USUAL_SPAN - usual_count - GUESS_WINDOW) / 2 + 4));
    return smaller((size_t)(start & -8), USUAL_SPAN - GUESS_WINDOW);
}

/* Returns the guess for numbers_seek. */
ALWAYS_INLINE size_t prefetch_numbers(const node *leaf, size_t guess, purpose aim)
{
    const int64_t *heads = leaf_heads(leaf), *values = heads + USUAL_SPAN;
    if (aim == TO_INSERT || aim == TO_ERASE) { /* from there to the nearer end */
        size_t half = guess + GUESS_WINDOW / 2 < USUAL_SPAN / 2 ? 0 : USUAL_SPAN / 2;
        size_t from = half ? guess : 0, to = half ? USUAL_SPAN : guess + GUESS_WINDOW;
        for (; from < to; from += 8) {
            prefetch_to_write(heads + from);
            prefetch_to_write(values + from);
        }
        return guess;
    }
    prefetch_lines(heads + guess, GUESS_WINDOW / 8);
    prefetch_lines(values + guess, GUESS_WINDOW / 8);
    for (size_t at = guess + GUESS_WINDOW; aim == TO_SCAN && at < USUAL_SPAN; at += 8)
        prefetch_lines(values + at, 1);
    return guess;
}

/* For the leaf that is this child of its parent. Returns the guess for numbers_seek. */
ALWAYS_INLINE size_t prefetch_leaf(const crab_tree *tree, const node *parent, size_t child,
                                   const node *leaf, const probe *p, purpose aim,
                                   node_format layout)
{
    if (!tree_is_large(tree))
        return NO_GUESS;
    if (aim != TO_INSERT && latch_expects_count())
        prefetch_to_write(leaf);
    if (aim == TO_INSERT) {
        /* A run of inserts has its leaf in the cache, and does not spread its keys evenly. */
        if (leaf == this_thread.last_insert)
            return NO_GUESS;
        this_thread.last_insert = leaf;
    }
    if (layout == NUMBERS && likely(tree->leaf.span == USUAL_SPAN)) {
        prefetch_lines(leaf, 1);
        return prefetch_numbers(leaf, guess_window(parent, child, p->head), aim);
    }
    /* A second miss costs more than all the lines of a packed leaf. */
    prefetch_once(leaf, tree->leaf.size);
    return NO_GUESS;
}

/* For a spill or a split of the leaf, which the caller holds. */
static inline void prefetch_neighbourhood(const crab_tree *tree, const node *prev, const node *leaf)
{
    if (!tree_is_large(tree))
        return;
    prefetch_to_write(leaf->next);
    prefetch_to_write(prev);
    if (!is_packed(tree)) {
        prefetch(leaf, tree->leaf.size);
        prefetch(prev, tree->leaf.size);
    }
}

/* For a scan of so many values, which may go on into this leaf from its start. */
ALWAYS_INLINE void prefetch_ahead(const crab_tree *tree, const node *leaf, size_t values,
                                  node_format layout)
{
    if (!tree_is_large(tree))
        return;
    prefetch_lines(leaf, 1);
    /* Neither the count nor the first cell is known yet, so these are for a usual leaf. */
    if (layout == NUMBERS)
        prefetch(leaf_heads(leaf) + tree->leaf.span + 8,
                 smaller(values + 8, tree->leaf.span - 8U) * sizeof(crab_value));
    else
        prefetch_lines((const void *)((uintptr_t)leaf + tree->leaf.size - 12 * CACHE_LINE), 12);
}

#endif
