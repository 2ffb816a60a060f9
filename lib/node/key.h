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
#include "memory/heap.h"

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

INTERNAL unsigned slice_hash(slice key, uint64_t tail);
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
    if (key.size >= 4) { /* two halves that overlap */
        unsigned char ends[8];
        memcpy(ends, key.bytes, 4);
        memcpy(ends + 4, key.bytes + key.size - 4, 4);
        uint64_t both = load_big_endian(ends);
        return both >> 32 << 8 * (key.size - 4) | (uint32_t)both;
    }
    uint64_t tail = 0;
    for (size_t i = 0; i < key.size; i++)
        tail = tail << 8 | key.bytes[i];
    return tail;
}

/* prefix is at most key.size, and tail is slice_tail(key). Reads nothing past the key. Whether a
 * key is complete changes from one lookup to the next, so that is a mask, not a branch. */
static inline int64_t slice_head(slice key, uint64_t tail, size_t prefix, unsigned hash)
{
    static const unsigned char unread[8];
    size_t rest = key.size - prefix;
    uint64_t goes_on = -(uint64_t)(rest > HEAD_BYTES);
    uintptr_t source = ((uintptr_t)(key.bytes + prefix) & goes_on) | ((uintptr_t)unread & ~goes_on);
    uint64_t start = (load_big_endian((const unsigned char *)source) & ~(uint64_t)MARK_MASK) | hash;
    uint64_t whole = tail << 8 << (8 * (HEAD_BYTES - rest) & 63) | rest;
    return (int64_t)(((start & goes_on) | (whole & ~goes_on)) ^ SIGN_BIT);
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
    _Atomic uint8_t owners;
    uint8_t size; /* or LONG_KEY: then bytes starts with the size, as a uint16_t */
    unsigned char bytes[];
} key_block;

enum { LONG_KEY = UINT8_MAX };

static inline slice key_block_slice(const key_block *block)
{
    if (likely(block->size != LONG_KEY))
        return (slice){block->bytes, block->size};
    uint16_t size;
    memcpy(&size, block->bytes, sizeof size);
    return (slice){block->bytes + sizeof size, size};
}

/* The first `same` bytes are known to match. How much this compares depends on the key alone, so
 * the processor can go on past a block that is still on its way from memory. */
static inline bool key_block_equals(const key_block *block, slice key, size_t same)
{
    size_t rest = opaque(key.size - same);
    slice stored = key_block_slice(block);
    return likely(stored.size == key.size) &&
           memcmp(stored.bytes + same, key.bytes + same, rest) == 0;
}

/* What a node keeps of a byte key besides its head: the address of a key_block; or, for a short
 * key, its last 7 bytes, its size, and a lowest bit that is set. A short key has no block: its
 * first 7 bytes are in its node's stem and its head. */
typedef uint64_t key_ref;

enum { SHORT_KEY_SIZE = 14 };

/* A byte key outside a node. */
typedef struct stored_key {
    key_ref ref;
    uint64_t start; /* its first 7 bytes, at the top */
} stored_key;

#define EMPTY_KEY ((stored_key){.ref = 1})

/* Where a short key is put together. */
typedef struct key_room {
    unsigned char bytes[HEAD_BYTES + SHORT_KEY_SIZE + 1];
} key_room;

static inline key_ref short_key_ref(size_t size, uint64_t tail)
{
    return tail << 8 | size << 1 | 1;
}

static inline key_block *key_block_of(key_ref ref)
{
    return ref & 1 ? NULL : (key_block *)(uintptr_t)ref;
}

/* The bytes last as long as both the key and the room. */
static inline slice key_slice(stored_key key, key_room *room)
{
    if (!(key.ref & 1))
        return key_block_slice((const key_block *)(uintptr_t)key.ref);
    size_t size = (key.ref & 0xFF) >> 1;
    unsigned char *bytes = room->bytes + HEAD_BYTES;
    store_big_endian(bytes, key.start);
    store_big_endian(bytes + size - HEAD_BYTES, key.ref);
    return (slice){bytes, size};
}

/* Asks for a key's size and for its bytes at offset. */
ALWAYS_INLINE void key_prefetch(key_ref ref, size_t offset)
{
    if (ref & 1)
        return;
    __builtin_prefetch((const void *)(uintptr_t)ref);
    __builtin_prefetch((const void *)(uintptr_t)(ref + sizeof(key_block) + offset));
}

/* False if there is no memory. */
INTERNAL bool key_copy(heap *h, slice key, stored_key *copy);
/* Adds an owner to a key that is in a leaf, which the caller holds exclusively. */
INTERNAL stored_key key_share(stored_key key);
INTERNAL void key_drop(heap *h, key_ref ref);

#endif
