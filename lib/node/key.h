/* Keys as the tree keeps them. A number becomes a head: a signed integer in the same order, signed
 * because that is what AVX2 compares. A byte key lies in its node as far as the tree's inline
 * limit, and a longer one has a block as well. */
#ifndef CRAB_KEY_H
#define CRAB_KEY_H

#include "crabtree.h"
#include "memory/heap.h"

#define SIGN_BIT (UINT64_C(1) << 63)

/* Hot code passes a key as its two words: whole, compilers keep it in memory for its union. */
ALWAYS_INLINE crab_key key_of(uint64_t bits, size_t size)
{
    return (crab_key){.u64 = bits, .size = size};
}

/* ---- Numbers ---- */

ALWAYS_INLINE int64_t double_head(uint64_t bits)
{
    /* Negating the magnitude also makes -0.0 into 0.0. */
    uint64_t negative = (uint64_t)((int64_t)bits >> 63);
    return (int64_t)(((bits & ~SIGN_BIT) ^ negative) - negative);
}

ALWAYS_INLINE bool double_is_nan(uint64_t bits)
{
    return (bits & ~SIGN_BIT) > UINT64_C(0x7FF0000000000000);
}

static inline crab_key number_key(crab_key_kind kind, int64_t head)
{
    crab_key key = {.u64 = (uint64_t)head, .size = CRAB_NUMBER_TAG(kind)};
    if (kind == CRAB_KEY_U64)
        key.u64 ^= SIGN_BIT;
    else if (kind == CRAB_KEY_F64 && head < 0)
        key.u64 = (uint64_t)-head | SIGN_BIT;
    return key;
}

/* ---- Bytes ---- */

typedef struct slice {
    const unsigned char *bytes; /* never NULL */
    size_t size;
} slice;

ALWAYS_INLINE slice slice_of(crab_key key)
{
    return (slice){key.size > 0 ? key.data : (const void *)"", key.size};
}

INTERNAL size_t slice_common(slice a, slice b);

/* As memcmp, a prefix first. */
static inline int slice_compare(slice a, slice b)
{
    int order = memcmp(a.bytes, b.bytes, smaller(a.size, b.size));
    return order ? order : (a.size > b.size) - (a.size < b.size);
}

/* The whole of a long key. It never changes, so a leaf and a separator share it, and a borrow needs
 * no memory. */
typedef struct key_block {
    _Atomic uint32_t owners;
    uint32_t origin; /* for the heap */
    uint16_t size;
    unsigned char bytes[];
} key_block;

enum { MAX_INLINE_LIMIT = 240, REFERENCE_SIZE = sizeof(key_block *) };

/* Where a key is put together from its node. */
typedef struct key_room {
    unsigned char bytes[MAX_INLINE_LIMIT + REFERENCE_SIZE];
} key_room;

/* NULL if there is no memory. */
INTERNAL key_block *key_copy(heap *h, slice key);
/* A copy of a block that is stranded, as heap_is_stranded says. Otherwise NULL, and also for NULL
 * or without memory. */
INTERNAL key_block *key_rescue(heap *h, key_block *block);
/* These two accept NULL. The one who shares holds a node that owns the block. */
INTERNAL key_block *key_share(key_block *block);
INTERNAL void key_drop(heap *h, key_block *block);

#endif
