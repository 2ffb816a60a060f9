#include "memory/heap.h"

bool heap_charge(heap *h, size_t size)
{
    if (!h->limit) {
        counter_add(h->counters, COUNT_BYTES, (int64_t)size);
        return true;
    }
    size_t used = atomic_load_explicit(&h->used.bytes, memory_order_relaxed);
    do {
        if (size > h->limit - used)
            return false;
        HOOK_SHARED_WRITE(&h->used.bytes);
    } while (!atomic_compare_exchange_weak_explicit(&h->used.bytes, &used, used + size,
                                                    memory_order_relaxed, memory_order_relaxed));
    return true;
}

static void refund(heap *h, size_t size)
{
    if (!h->limit) {
        counter_add(h->counters, COUNT_BYTES, -(int64_t)size);
        return;
    }
    HOOK_SHARED_WRITE(&h->used.bytes);
    atomic_fetch_sub_explicit(&h->used.bytes, size, memory_order_relaxed);
}

void *heap_allocate(heap *h, size_t size, size_t alignment)
{
    if (!heap_charge(h, size))
        return NULL;
    void *block = h->source.allocate(h->source.context, size, alignment);
    if (!block)
        refund(h, size);
    return block;
}

void heap_free(heap *h, void *block, size_t size)
{
    h->source.deallocate(h->source.context, block, size);
    refund(h, size);
}

size_t heap_used(heap *h)
{
    if (h->limit)
        return atomic_load_explicit(&h->used.bytes, memory_order_relaxed);
    return (size_t)counter_read(h->counters, COUNT_BYTES);
}
