/* Where a probe falls in a node. The caller holds the node. */
#ifndef CRAB_SEARCH_H
#define CRAB_SEARCH_H

#include "node/node.h"
#include "node/probe.h"
#include "node/rank.h"

typedef struct spot {
    unsigned at; /* how many of the node's keys sort before the probe */
    bool found;  /* the next one equals it */
} spot;

/* Negative, zero or positive as the node's key sorts before, with or after the probe. */
INTERNAL int search_order(const crab_tree *tree, const node *n, unsigned at, const probe *p);
INTERNAL spot search_any(const crab_tree *tree, const node *n, const probe *p);
/* How many of the leaf's entries lie before the edge, which may be anywhere in the tree. */
INTERNAL unsigned search_edge(const crab_tree *tree, const node *leaf, const probe *edge);

/* ---- How many of a node's heads are less than a given one: choose a window of 16, then count in
 * it. Unused heads are padding, and no branch depends on the heads. ---- */

ALWAYS_INLINE size_t window_by_summary(const shape *s, const node *n, int64_t head, bool avx2)
{
    return RANK_WINDOW * rank(node_summary(s, n), head, avx2);
}

/* For a leaf of eight windows, the last of which may overlap the one before. */
ALWAYS_INLINE size_t window_by_heads(const shape *s, const node *n, int64_t head)
{
    size_t half = (size_t)(n->heads[63] < head) * 64;
    const int64_t *heads = n->heads + half;
    size_t windows = (size_t)(heads[15] < head) + (heads[31] < head) + (heads[47] < head);
    return smaller(half + windows * RANK_WINDOW, s->span - RANK_WINDOW);
}

/* Asks for the children or values beside a window, so that their miss overlaps with its own. */
ALWAYS_INLINE void prefetch_beside(const shape *s, const node *n, size_t window)
{
    prefetch_lines((const char *)n + s->found + window * sizeof(int64_t), 2);
}

ALWAYS_INLINE size_t window_of(const shape *s, const node *n, int64_t head, bool avx2)
{
    if (n->count <= RANK_WINDOW)
        return 0;
    return s->summary ? window_by_summary(s, n, head, avx2) : window_by_heads(s, n, head);
}

ALWAYS_INLINE unsigned heads_below(const shape *s, const node *n, int64_t head, bool avx2)
{
    size_t window = window_of(s, n, head, avx2);
    prefetch_beside(s, n, window);
    return (unsigned)(window + rank(n->heads + window, head, avx2));
}

/* ---- Byte keys in the default order, each at most once ---- */

/* The probe's head in this node, as far as it has one. */
ALWAYS_INLINE int64_t probe_head(const probe *p, const node *n)
{
    return p->method == BY_BYTES ? slice_head(p->key, p->tail, n->prefix, FIRST_HASH) : p->head;
}

ALWAYS_INLINE unsigned child_by_hints(const crab_tree *tree, const node *n, const probe *p,
                                      bool avx2)
{
    int64_t head = slice_head(p->key, p->tail, n->prefix, FIRST_HASH);
    /* A complete head passes its equal; any other stops at its ties. */
    unsigned low = heads_below(&tree->inner, n, head + head_is_complete(head), avx2);
    int64_t past_ties = head_is_complete(head) ? head : head_with_mark(head, MARK_MASK);
    if (low == n->count || n->heads[low] > past_ties)
        return low;
    const hint *hints = node_hints(tree, n);
    prefetch_lines(hints + low, 4);
    unsigned high = heads_below(&tree->inner, n, past_ties, avx2);
    prefetch(hints + low, (high - low) * sizeof(hint));
    return hints_search(hints, node_refs(tree, n), low, high, p->key);
}

/* The place of the next head that equals this one, hash and all, or else the leaf's count. */
ALWAYS_INLINE unsigned next_match(const node *leaf, unsigned at, int64_t head)
{
    for (; at < leaf->count && leaf->heads[at] < head_with_mark(head, MARK_MASK); at++)
        if (leaf->heads[at] == head)
            return at;
    return leaf->count;
}

ALWAYS_INLINE unsigned first_match(const crab_tree *tree, const node *leaf, int64_t head, bool avx2)
{
    int64_t first_tie = head_with_mark(head, (unsigned)smaller(head_mark(head), FIRST_HASH));
    unsigned at = heads_below(&tree->leaf, leaf, first_tie, avx2);
    /* Ties are common, and how many there are is anybody's guess: look at 16 together. */
    while (at < leaf->count) {
        unsigned window = (unsigned)smaller(at, tree->leaf.span - RANK_WINDOW);
        unsigned match = find(leaf->heads + window, head, avx2);
        if (likely(match < RANK_WINDOW))
            return window + match;
        at = window + RANK_WINDOW;
        if (leaf->heads[at - 1] > head_with_mark(head, MARK_MASK - 1))
            break;
    }
    return leaf->count;
}

ALWAYS_INLINE int64_t hashed_head(const node *leaf, const probe *p)
{
    return slice_head(p->key, p->tail, leaf->prefix, (unsigned)p->head);
}

ALWAYS_INLINE spot entry_by_hash(const crab_tree *tree, const node *leaf, const probe *p, bool avx2)
{
    int64_t head = hashed_head(leaf, p);
    const key_ref *refs = (const key_ref *)((const char *)leaf + tree->leaf.refs);
    unsigned at = first_match(tree, leaf, head, avx2);
    for (; at < leaf->count; at = next_match(leaf, at + 1, head)) {
        if (p->key.size <= SHORT_KEY_SIZE) {
            if (likely(refs[at] == short_key_ref(p->key.size, p->tail)))
                break;
        } else if (head_is_complete(head)) {
            break;
        } else if (key_block_of(refs[at])) {
            key_prefetch(refs[at], p->key.size - 1);
            if (likely(key_block_equals(key_block_of(refs[at]), p->key, leaf->prefix + HEAD_BYTES)))
                break;
        }
    }
    return (spot){at, at < leaf->count};
}

/* ---- Any key ---- */

/* In this and the two that follow, the probe was routed to the node, and so shares its prefix.
 * This is cheaper than search_leaf, because `at` means nothing unless the entry is found. */
ALWAYS_INLINE spot search_entry(const crab_tree *tree, const node *leaf, const probe *p)
{
    if (p->method == BY_BYTES && !tree->duplicates)
        return entry_by_hash(tree, leaf, p, tree->avx2);
    if (p->method != BY_NUMBER)
        return search_any(tree, leaf, p);
    unsigned at = heads_below(&tree->leaf, leaf, p->head, tree->avx2);
    return (spot){at, at < leaf->count && leaf->heads[at] == p->head};
}

ALWAYS_INLINE spot search_leaf(const crab_tree *tree, const node *leaf, const probe *p)
{
    spot s = search_entry(tree, leaf, p);
    return s.found || p->method != BY_BYTES || tree->duplicates ? s : search_any(tree, leaf, p);
}

/* Which child of an inner node holds the probe's place. */
ALWAYS_INLINE unsigned search_child(const crab_tree *tree, const node *n, const probe *p)
{
    if (p->method == BY_NUMBER) {
        if (unlikely(p->head == INT64_MAX))
            return n->count;
        return heads_below(&tree->inner, n, p->head + 1, tree->avx2);
    }
    if (p->method == BY_BYTES && tree->inner.hints)
        return child_by_hints(tree, n, p, tree->avx2);
    spot s = search_any(tree, n, p);
    return s.at + s.found;
}

/* How many entries lie before an edge that search_leaf has placed. */
static inline unsigned spot_as_edge(spot s, const probe *edge)
{
    return s.at + (s.found && edge->after);
}

#endif
