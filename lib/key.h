/* How keys are stored, and their heads: the 8 bytes of a key that a node searches.
 *
 * A number is its own head, after a map that keeps its order. A byte key's head is 7 bytes from
 * past the prefix that its node's keys share, and then a mark. A mark of 0 to 7 is the number of
 * those bytes that the key has: the head is complete. A greater mark says that the key goes on, and
 * is a hash of it, so a lookup seldom reads a whole key other than its own.
 *
 * Heads are signed because that is what AVX2 compares. */
#ifndef CRAB_KEY_H
#define CRAB_KEY_H

#include "crabtree.h"
#include "heap.h"

#define SIGN_BIT (UINT64_C(1) << 63)
#define HEAD_PADDING INT64_MAX

enum { HEAD_BYTES = 7, MARK_MASK = 0xFF, FIRST_HASH = 8, HASHES = MARK_MASK - FIRST_HASH };

/* ---- Numbers ---- */

static inline int64_t number_head(crab_key_kind kind, uint64_t bits)
{
    if (likely(kind == CRAB_KEY_U64))
        return (int64_t)(bits ^ SIGN_BIT);
    if (kind == CRAB_KEY_I64 || !(bits & SIGN_BIT))
        return (int64_t)bits;
    return -(int64_t)(bits ^ SIGN_BIT); /* which also makes -0.0 into 0.0 */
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

INTERNAL unsigned slice_hash(slice key);
INTERNAL size_t slice_common(slice a, slice b);

/* As memcmp, a prefix first. The first `same` bytes of both are known to be equal. */
static inline int slice_compare(slice a, slice b, size_t same)
{
    size_t shorter = smaller(a.size, b.size);
    int order = shorter > same ? memcmp(a.bytes + same, b.bytes + same, shorter - same) : 0;
    return order ? order : (a.size > b.size) - (a.size < b.size);
}

/* The key's last 8 bytes, or all that it has, in the low end of a word. */
static inline uint64_t slice_tail(slice key)
{
    if (key.size >= 8)
        return load_big_endian(key.bytes + key.size - 8);
    uint64_t tail = 0;
    for (size_t i = 0; i < key.size; i++)
        tail = tail << 8 | key.bytes[i];
    return tail;
}

/* prefix is at most key.size. Reads nothing past the key. */
static inline int64_t slice_head(slice key, size_t prefix, unsigned hash)
{
    size_t rest = key.size - prefix;
    uint64_t head;
    if (rest > HEAD_BYTES)
        head = (load_big_endian(key.bytes + prefix) & ~(uint64_t)MARK_MASK) | hash;
    else
        head = slice_tail(key) << 8 << 8 * (HEAD_BYTES - rest) | rest;
    return (int64_t)(head ^ SIGN_BIT);
}

static inline unsigned head_mark(int64_t head)
{
    return (unsigned)(head & MARK_MASK);
}

static inline bool head_is_complete(int64_t head)
{
    return head_mark(head) < FIRST_HASH;
}

static inline int64_t head_with_mark(int64_t head, unsigned mark)
{
    return (head & ~(int64_t)MARK_MASK) | mark;
}

/* ---- Stored byte keys ---- */

/* Never changed once made. A leaf and a separator share it, so a borrow needs no memory. */
typedef struct key_block {
    _Atomic uint16_t owners;
    uint16_t size;
    unsigned char bytes[];
} key_block;

/* The address of a key_block; or, with its lowest bit set, a key of up to 7 bytes itself. */
typedef union key_ref {
    uint64_t word;
    unsigned char bytes[8];
} key_ref;

enum { SHORT_KEY_SIZE = 7, SHORT_KEY_START = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ };
#define NO_KEY ((key_ref){.word = 1}) /* the empty key: it owns nothing */

static inline key_block *key_block_of(key_ref ref)
{
    return ref.word & 1 ? NULL : (key_block *)(uintptr_t)ref.word;
}

/* A short key's bytes are in *ref, and last only as long as it stays where it is. */
static inline slice key_slice(const key_ref *ref)
{
    if (ref->word & 1)
        return (slice){ref->bytes + SHORT_KEY_START, (ref->word & 0xFF) >> 1};
    const key_block *block = (const key_block *)(uintptr_t)ref->word;
    return (slice){block->bytes, block->size};
}

/* Asks for a key's size and for its bytes at offset. */
ALWAYS_INLINE void key_prefetch(key_ref ref, size_t offset)
{
    if (ref.word & 1)
        return;
    __builtin_prefetch((const void *)(uintptr_t)ref.word);
    __builtin_prefetch((const void *)(uintptr_t)(ref.word + sizeof(key_block) + offset));
}

/* False if there is no memory. */
INTERNAL bool key_copy(heap *h, slice key, key_ref *ref);
INTERNAL key_ref key_share(key_ref ref);
INTERNAL void key_drop(heap *h, key_ref ref);

#endif
