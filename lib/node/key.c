#include "node/key.h"

#include "platform/race_detector.h"

unsigned slice_hash(slice key, uint64_t tail)
{
    const uint64_t odd = 0x9E3779B97F4A7C15U;
    uint64_t hash = (tail + key.size) * odd;
    /* The tail tells short keys apart well enough, and spares them a loop of uncertain length. */
    for (size_t at = 0; at + 16 < key.size; at += 8)
        hash = ((hash << 29 | hash >> 35) ^ load_big_endian(key.bytes + key.size - 16 - at)) * odd;
    return FIRST_HASH + (unsigned)((hash >> 32) * HASHES >> 32);
}

size_t slice_common(slice a, slice b)
{
    size_t shorter = smaller(a.size, b.size), same = 0;
    for (; shorter >= 8; same = smaller(same + 8, shorter - 8)) { /* the last word may overlap */
        uint64_t differ = load_big_endian(a.bytes + same) ^ load_big_endian(b.bytes + same);
        if (differ)
            return same + (size_t)__builtin_clzll(differ) / 8;
        if (same + 8 == shorter)
            return shorter;
    }
    while (same < shorter && a.bytes[same] == b.bytes[same])
        same++;
    return same;
}

enum { KEY_ALIGNMENT = 8 };

static size_t block_size(size_t key_size)
{
    size_t header = sizeof(key_block) + (key_size >= LONG_KEY ? sizeof(uint16_t) : 0);
    return round_up(header + key_size, KEY_ALIGNMENT);
}

bool key_copy(heap *h, slice key, stored_key *copy)
{
    uint64_t tail = slice_tail(key);
    copy->start = (uint64_t)slice_head(key, tail, 0, 0) ^ SIGN_BIT;
    if (key.size <= SHORT_KEY_SIZE) {
        copy->ref = short_key_ref(key.size, tail);
        return true;
    }
    key_block *block = heap_allocate(h, block_size(key.size), KEY_ALIGNMENT);
    if (!block)
        return false;
    atomic_init(&block->owners, 1);
    block->size = (uint8_t)smaller(key.size, LONG_KEY);
    unsigned char *bytes = block->bytes;
    if (block->size == LONG_KEY) {
        memcpy(bytes, &(uint16_t){(uint16_t)key.size}, sizeof(uint16_t));
        bytes += sizeof(uint16_t);
    }
    memcpy(bytes, key.bytes, key.size);
    copy->ref = (uintptr_t)block;
    return true;
}

stored_key key_share(stored_key key)
{
    key_block *block = key_block_of(key.ref);
    if (!block)
        return key;
    /* A key is at most one separator, unless the comparator contradicts itself. Then any will do.
     */
    if (atomic_load_explicit(&block->owners, memory_order_relaxed) == UINT8_MAX)
        return EMPTY_KEY;
    atomic_fetch_add_explicit(&block->owners, 1, memory_order_relaxed);
    return key;
}

void key_drop(heap *h, key_ref ref)
{
    key_block *block = key_block_of(ref);
    if (!block)
        return;
    /* The owners are under different latches, so this is what orders their reads before the free.
     * A sole owner, the common case, need not write: nobody else can share the key. */
    if (atomic_load_explicit(&block->owners, memory_order_acquire) > 1) {
        detector_release(block);
        if (atomic_fetch_sub_explicit(&block->owners, 1, memory_order_acq_rel) > 1)
            return;
    }
    detector_acquire(block);
    heap_free(h, block, block_size(key_block_slice(block).size));
}
