#include "node/key.h"

#include "platform/race_detector.h"

size_t slice_common(slice a, slice b)
{
    size_t shorter = smaller(a.size, b.size), same = 0;
    while (same + 8 <= shorter && memcmp(a.bytes + same, b.bytes + same, 8) == 0)
        same += 8;
    while (same < shorter && a.bytes[same] == b.bytes[same])
        same++;
    return same;
}

static size_t block_size(size_t key_size)
{
    return round_up(offsetof(key_block, bytes) + key_size, 8);
}

/* The block may be NULL. */
static key_block *fill_block(key_block *block, uint32_t origin, slice key)
{
    if (!block)
        return NULL;
    atomic_init(&block->owners, 1);
    block->origin = origin;
    block->size = (uint16_t)key.size;
    memcpy(block->bytes, key.bytes, key.size);
    return block;
}

key_block *key_copy(heap *h, slice key)
{
    uint32_t origin = 0;
    key_block *block = heap_take(h, FOR_KEY, block_size(key.size), &origin);
    return fill_block(block, origin, key);
}

key_block *key_rescue(heap *h, key_block *block)
{
    if (!block || !heap_is_stranded(h, FOR_KEY, block, block_size(block->size), block->origin))
        return NULL;
    uint32_t origin = 0;
    key_block *copy = heap_take_freely(h, block_size(block->size), &origin);
    return fill_block(copy, origin, (slice){block->bytes, block->size});
}

key_block *key_share(key_block *block)
{
    if (block)
        atomic_fetch_add_explicit(&block->owners, 1, memory_order_relaxed);
    return block;
}

void key_drop(heap *h, key_block *block)
{
    if (!block)
        return;
    /* The owners are under different latches, so this is what orders their reads before the
     * free. */
    detector_release(block);
    if (atomic_fetch_sub_explicit(&block->owners, 1, memory_order_acq_rel) > 1)
        return;
    detector_acquire(block);
    heap_give(h, FOR_KEY, block, block_size(block->size), block->origin);
}
