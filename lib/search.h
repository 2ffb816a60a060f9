/* Where a probe falls in a node. The caller holds the node. */
#ifndef CRAB_SEARCH_H
#define CRAB_SEARCH_H

#include "node.h"
#include "probe.h"
#include "rank.h"

typedef struct spot {
    unsigned at; /* how many of the node's keys sort before the probe */
    bool found;  /* the next one equals it */
} spot;

/* Negative, zero or positive as the node's key sorts before, with or after the probe. */
INTERNAL int search_order(const crab_tree *tree, const node *n, unsigned at, const probe *p);
INTERNAL spot search_any(const crab_tree *tree, const node *n, const probe *p);
INTERNAL unsigned search_by_hints(const crab_tree *tree, const node *inner, const probe *p);
INTERNAL spot search_by_hash(const crab_tree *tree, const node *leaf, const probe *p);
/* Asks for what search_by_hash will read outside the leaf's heads. */
INTERNAL void search_prefetch_key(const crab_tree *tree, const node *leaf, const probe *p);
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

/* The probe's head in this node, as far as it has one. */
static inline int64_t probe_head(const probe *p, const node *n)
{
    return p->method == BY_BYTES ? slice_head(p->key, p->tail, n->prefix, FIRST_HASH) : p->head;
}

/* In this and the two that follow, the probe was routed to the node, and so shares its prefix. */
ALWAYS_INLINE spot search_leaf(const crab_tree *tree, const node *leaf, const probe *p)
{
    if (p->method != BY_NUMBER)
        return search_any(tree, leaf, p);
    unsigned at = heads_below(&tree->leaf, leaf, p->head, tree->avx2);
    return (spot){at, at < leaf->count && leaf->heads[at] == p->head};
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
        return search_by_hints(tree, n, p);
    spot s = search_any(tree, n, p);
    return s.at + s.found;
}

/* Cheaper than search_leaf, because `at` means nothing unless the entry is found. */
ALWAYS_INLINE spot search_entry(const crab_tree *tree, const node *leaf, const probe *p)
{
    if (p->method == BY_BYTES && !tree->duplicates)
        return search_by_hash(tree, leaf, p);
    return search_leaf(tree, leaf, p);
}

/* How many entries lie before an edge that search_leaf has placed. */
static inline unsigned spot_as_edge(spot s, const probe *edge)
{
    return s.at + (s.found && edge->after);
}

#endif
