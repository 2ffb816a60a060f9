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
INTERNAL spot search_by_hash(const crab_tree *tree, const node *leaf, const probe *p);
/* How many of the leaf's entries lie before the edge, which may be anywhere in the tree. */
INTERNAL unsigned search_edge(const crab_tree *tree, const node *leaf, const probe *edge);

ALWAYS_INLINE unsigned heads_below(const crab_tree *tree, const node *n, int64_t head)
{
    unsigned span = shape_of(tree, n)->span;
    return likely(tree->avx2) ? rank_avx2(n->heads, span, head)
                              : rank_portable(n->heads, span, head);
}

/* In this and the two that follow, the probe was routed to the node, and so shares its prefix. */
ALWAYS_INLINE spot search_node(const crab_tree *tree, const node *n, const probe *p)
{
    if (p->method != BY_NUMBER)
        return search_any(tree, n, p);
    unsigned at = heads_below(tree, n, p->head);
    return (spot){at, at < n->count && n->heads[at] == p->head};
}

/* Which child of an inner node holds the probe's place. */
ALWAYS_INLINE unsigned search_child(const crab_tree *tree, const node *n, const probe *p)
{
    if (p->method == BY_NUMBER)
        return likely(p->head < INT64_MAX) ? heads_below(tree, n, p->head + 1) : n->count;
    spot s = search_any(tree, n, p);
    return s.at + s.found;
}

/* Cheaper than search_node, because `at` means nothing unless the entry is found. */
ALWAYS_INLINE spot search_entry(const crab_tree *tree, const node *leaf, const probe *p)
{
    if (p->method == BY_BYTES && !tree->duplicates)
        return search_by_hash(tree, leaf, p);
    return search_node(tree, leaf, p);
}

/* How many entries lie before an edge that search_node has placed. */
static inline unsigned spot_as_edge(spot s, const probe *edge)
{
    return s.at + (s.found && edge->after);
}

#endif
