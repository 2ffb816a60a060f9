/* A user's key or range edge, checked and made ready for searching. */
#ifndef CRAB_PROBE_H
#define CRAB_PROBE_H

#include "node/kernel.h"
#include "node/tree.h"

typedef enum probe_kind {
    AT_KEY,
    PAST_PREFIX, /* just after every key that starts with these bytes */
    BEFORE_ALL,  /* for numbers, these two also have the least or greatest head and value */
    AFTER_ALL
} probe_kind;

typedef struct probe {
    probe_kind kind;
    bool after;       /* as an edge, it lies just after an equal entry, not just before */
    int64_t head;     /* of a number */
    slice key;        /* of a byte key, which the probe borrows */
    crab_value value; /* compared only under CRAB_DUPLICATES */
    /* The key's start, with zeros on both sides: the kernels read beyond it. */
    unsigned char padded[TEXT_OVERREAD + MAX_INLINE_LIMIT + PAD_OVERWRITE];
} probe;

/* A range holds the entries between its two edges. */
typedef struct interval {
    probe low, high;
} interval;

ALWAYS_INLINE crab_status key_check(const crab_tree *tree, crab_key key, node_format layout)
{
    if (layout == NUMBERS) {
        bool nan = unlikely(tree->kind == CRAB_KEY_F64) && double_is_nan(key.u64);
        return likely(key.size == tree->tag && !nan) ? CRAB_OK : CRAB_INVALID;
    }
    if (unlikely(!key.data && key.size > 0))
        return CRAB_INVALID;
    if (likely(key.size <= CRAB_MAX_KEY_SIZE))
        return CRAB_OK;
    bool number =
        key.size >= CRAB_NUMBER_TAG(CRAB_KEY_U64) && key.size <= CRAB_NUMBER_TAG(CRAB_KEY_F64);
    return number ? CRAB_INVALID : CRAB_KEY_TOO_LONG;
}

ALWAYS_INLINE int64_t head_of(const crab_tree *tree, uint64_t bits)
{
    return unlikely(tree->kind == CRAB_KEY_F64) ? double_head(bits) : (int64_t)(bits ^ tree->flip);
}

/* The key has passed key_check. */
ALWAYS_INLINE void probe_set(probe *p, const crab_tree *tree, crab_key key, crab_value value,
                             variant v)
{
    p->kind = AT_KEY;
    p->after = false;
    p->value = value;
    p->head = v.format == NUMBERS ? head_of(tree, key.u64) : 0;
    p->key = slice_of(v.format == NUMBERS ? crab_bytes(NULL, 0) : key);
    if (v.format == PACKED) {
        memset(p->padded, 0, TEXT_OVERREAD);
        KERNEL(pad, v.isa, p->padded + TEXT_OVERREAD, p->key.bytes,
               smaller(key.size, tree->inline_limit));
    }
}

static inline crab_key probe_key(const crab_tree *tree, const probe *p)
{
    return tree->format == NUMBERS ? number_key(tree->kind, p->head)
                                   : crab_bytes(p->key.bytes, p->key.size);
}

/* The same probe, for a tree of the same keys and another inline limit. */
static inline void probe_copy(probe *copy, const crab_tree *tree, const probe *p)
{
    if (tree->format == PACKED)
        probe_set(copy, tree, probe_key(tree, p), 0, variant_of(tree));
    memcpy(copy, p, offsetof(probe, padded));
}

/* The byte key as far as the tree's inline limit, for a kernel. */
ALWAYS_INLINE slice probe_start(const crab_tree *tree, const probe *p)
{
    return (slice){p->padded + TEXT_OVERREAD, smaller(p->key.size, tree->inline_limit)};
}

/* Just before all of a key's values, or just after. */
ALWAYS_INLINE void edge_set(probe *edge, const crab_tree *tree, crab_key key, bool after, variant v)
{
    probe_set(edge, tree, key, after ? UINT64_MAX : 0, v);
    edge->after = after;
}

ALWAYS_INLINE crab_status edge_of(probe *edge, const crab_tree *tree, crab_key key, crab_edge kind,
                                  bool high, variant v)
{
    if (kind == CRAB_UNBOUNDED) {
        edge->kind = high ? AFTER_ALL : BEFORE_ALL;
        edge->after = high;
        edge->head = high ? INT64_MAX : INT64_MIN;
        edge->key = slice_of(crab_bytes(NULL, 0));
        edge->value = high ? UINT64_MAX : 0;
        return CRAB_OK;
    }
    bool prefix = kind == CRAB_PREFIX && high && v.format == PACKED && !tree->compare;
    if (kind != CRAB_INCLUSIVE && kind != CRAB_EXCLUSIVE && !prefix)
        return CRAB_INVALID;
    crab_status status = key_check(tree, key, v.format);
    if (status != CRAB_OK)
        return status;
    edge_set(edge, tree, key, high == (kind == CRAB_INCLUSIVE), v);
    if (prefix)
        edge->kind = PAST_PREFIX;
    return CRAB_OK;
}

ALWAYS_INLINE crab_status interval_of(interval *edges, const crab_tree *tree,
                                      const crab_range *range, variant v)
{
    crab_status status = edge_of(&edges->low, tree, range->low, range->low_edge, false, v);
    return status != CRAB_OK ? status
                             : edge_of(&edges->high, tree, range->high, range->high_edge, true, v);
}

/* All entries of one key, which has passed key_check. */
static inline void interval_of_key(interval *edges, const crab_tree *tree, crab_key key)
{
    edge_set(&edges->low, tree, key, false, variant_of(tree));
    edge_set(&edges->high, tree, key, true, variant_of(tree));
}

#endif
