#include "memory/heap.h"

#include "platform/hooks.h"

#include <stdlib.h>

/* Key blocks fall in classes: each 16 bytes up to 256, and then eight for each doubling. */
enum { KEY_CLASSES = 16 + 8 * 9, KEY_POOLS_AFTER = 64 << 10 };

#define NOT_POOLED UINT32_MAX /* an origin */

void heap_init(heap *h, source from, size_t limit)
{
    *h = (heap){.source = from, .limit = limit};
    pthread_mutex_init(&h->mutex, NULL);
}

void heap_destroy(heap *h)
{
    pthread_mutex_destroy(&h->mutex);
    free(h->keys);
}

/* ---- The account ---- */

size_t heap_used(heap *h)
{
    return atomic_load_explicit(&h->used, memory_order_relaxed);
}

bool heap_charge(heap *h, size_t size)
{
    size_t used = heap_used(h);
    do {
        if (h->limit && size > h->limit - used)
            return false;
        HOOK_SHARED_WRITE(&h->used);
    } while (!atomic_compare_exchange_weak_explicit(&h->used, &used, used + size,
                                                    memory_order_relaxed, memory_order_relaxed));
    return true;
}

static void refund(heap *h, size_t size)
{
    HOOK_SHARED_WRITE(&h->used);
    atomic_fetch_sub_explicit(&h->used, size, memory_order_relaxed);
}

/* ---- Straight from the source ---- */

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

/* A node from the user's allocator. The account is what that has handed out, slack and all. */
static void *take_custom_node(heap *h, size_t size, uint32_t *origin)
{
    if (!heap_charge(h, size + LINE_SLACK))
        return NULL;
    void *block = lines_allocate(&h->source, size, origin);
    if (!block)
        refund(h, size + LINE_SLACK);
    return block;
}

/* ---- Through the pools ---- */

/* Rounds *size up to that of the pool's blocks. NULL if there is no memory.
 * Entry and return: holds the mutex. */
static pool *pool_for(heap *h, heap_use use, size_t *size)
{
    if (use != FOR_KEY)
        return &h->nodes[use];
    if (!h->keys && !(h->keys = calloc(KEY_CLASSES, sizeof *h->keys)))
        return NULL;
    unsigned doublings = 0;
    while (*size > (size_t)256 << doublings)
        doublings++;
    size_t step = (size_t)16 << doublings;
    *size = round_up(*size, step);
    return &h->keys[8 * (size_t)doublings + *size / step - 1];
}

void *heap_take(heap *h, heap_use use, size_t size, uint32_t *origin)
{
    *origin = NOT_POOLED;
    bool custom = !source_is_default(&h->source);
    if (use == FOR_KEY && (custom || heap_used(h) < KEY_POOLS_AFTER))
        return heap_allocate(h, size, 8);
    if (custom)
        return take_custom_node(h, size, origin);
    if (!heap_charge(h, size))
        return NULL;
    size_t rounded = size;
    pthread_mutex_lock(&h->mutex);
    pool *p = pool_for(h, use, &rounded);
    void *block = p ? pool_take(p, rounded, origin) : NULL;
    pthread_mutex_unlock(&h->mutex);
    if (!block)
        refund(h, size);
    return block;
}

void heap_give(heap *h, heap_use use, void *block, size_t size, uint32_t origin)
{
    if (origin == NOT_POOLED) {
        heap_free(h, block, size);
        return;
    }
    if (!source_is_default(&h->source)) {
        lines_free(&h->source, block, size, origin);
        refund(h, size + LINE_SLACK);
        return;
    }
    refund(h, size);
    pthread_mutex_lock(&h->mutex);
    pool *p = pool_for(h, use, &size);
    pool_give(p, block, size, origin);
    pthread_mutex_unlock(&h->mutex);
}
