/* A user's key or range edge, checked and made ready for searching. */
#ifndef CRAB_PROBE_H
#define CRAB_PROBE_H

#include "node/tree.h"

typedef enum probe_method {
    BY_NUMBER,      /* the head says all */
    BY_NUMBER_PAIR, /* the head, then the value */
    BY_BYTES,       /* the head, then the whole key, then under CRAB_DUPLICATES the value */
    BY_COMPARATOR,
    PAST_PREFIX, /* just after every key that starts with these bytes */
    BEFORE_ALL,
    AFTER_ALL
} probe_method;

typedef struct probe {
    probe_method method;
    bool after;       /* as an edge, it lies just after an equal entry, not just before */
    int64_t head;     /* of a number; of a byte key in the default order, its hash */
    slice key;        /* of a byte key */
    uint64_t tail;    /* its slice_tail */
    crab_value value; /* compared only under CRAB_DUPLICATES */
} probe;

/* A range holds the entries between its two edges. */
typedef struct interval {
    probe low, high;
} interval;

static inline bool key_is_nan(crab_key key)
{
    return (key.u64 & ~SIGN_BIT) > UINT64_C(0x7FF0000000000000);
}

static inline crab_status key_check(const crab_tree *tree, crab_key key)
{
    if (tree->kind != CRAB_KEY_BYTES) {
        if (key.size != CRAB_NUMBER_TAG(tree->kind))
            return CRAB_INVALID;
        return tree->kind == CRAB_KEY_F64 && key_is_nan(key) ? CRAB_INVALID : CRAB_OK;
    }
    if (key.size >= CRAB_NUMBER_TAG(CRAB_KEY_U64) && key.size <= CRAB_NUMBER_TAG(CRAB_KEY_F64))
        return CRAB_INVALID;
    if (key.size > 0 && !key.data)
        return CRAB_INVALID;
    return key.size > CRAB_MAX_KEY_SIZE ? CRAB_KEY_TOO_LONG : CRAB_OK;
}

static inline slice slice_of(crab_key key)
{
    return (slice){key.size > 0 ? key.data : (const void *)"", key.size};
}

/* The key has passed key_check. The probe borrows its bytes. */
ALWAYS_INLINE probe probe_of(const crab_tree *tree, crab_key key, crab_value value)
{
    probe p = {.value = value, .key = {(const unsigned char *)"", 0}};
    if (tree->kind != CRAB_KEY_BYTES) {
        p.method = tree->duplicates ? BY_NUMBER_PAIR : BY_NUMBER;
        p.head = number_head(tree->kind, key.u64);
    } else {
        p.method = tree->compare ? BY_COMPARATOR : BY_BYTES;
        p.key = slice_of(key);
        p.tail = slice_tail(p.key);
        p.head = tree->compare ? 0 : slice_hash(p.key, p.tail);
    }
    return p;
}

INTERNAL crab_status interval_of(const crab_tree *tree, const crab_range *range, interval *edges);
/* All entries of one key, which has passed key_check. */
INTERNAL interval interval_of_key(const crab_tree *tree, crab_key key);

#endif
