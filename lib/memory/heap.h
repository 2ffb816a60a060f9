/* A tree's memory: its source, its account, its pools, and each thread's stashes. */
#ifndef CRAB_HEAP_H
#define CRAB_HEAP_H

#include "memory/account.h"
#include "memory/source.h"
#include "memory/stash.h"

/* What a block is for. Each use has pools of its own, unless the user gave an allocator. */
typedef enum heap_use { FOR_LEAF, FOR_INNER_NODE, FOR_KEY } heap_use;

typedef struct heap {
    account account; /* of blocks in use: not stashed ones, nor the unused parts of slabs */
    /* These are seldom written. The pointers are NULL until they are needed. */
    source source;
    _Atomic(void *) keys;                        /* a pool for each class of size */
    _Atomic(void *) stash_sets;                  /* a pointer for each stripe */
    _Atomic unsigned compactions, thorough_ones; /* that are running */
    _Atomic bool stashes;                        /* whether blocks go through those */
    bool is_custom;                              /* the source is the user's allocator */
    uint16_t node_sizes[FOR_KEY];
    _Alignas(CACHE_LINE) pool nodes[FOR_KEY];
} heap;

INTERNAL void heap_init(heap *h, source from, size_t limit, size_t leaf_size, size_t inner_size);
/* Every block has been freed. */
INTERNAL void heap_destroy(heap *h);

/* Both give NULL if the source fails or the limit would be passed. */

/* For a block of which a tree has few. size is a multiple of alignment. */
INTERNAL void *heap_allocate(heap *h, size_t size, size_t alignment);
/* The same for one that emptying a tree may need, which can come from the account's reserve. */
INTERNAL void *heap_allocate_freely(heap *h, size_t size, size_t alignment);
INTERNAL void heap_free(heap *h, void *block, size_t size);

/* For nodes, whose size is the multiple of a cache line that heap_init was given, and for keys,
 * whose size is a multiple of 8. The caller keeps *origin for heap_give. */
INTERNAL void *heap_take(heap *h, heap_use use, size_t size, uint32_t *origin);
/* The same for a key that replaces one of its size, and so may come from the reserve. */
INTERNAL void *heap_take_freely(heap *h, size_t size, uint32_t *origin);
INTERNAL void heap_give(heap *h, heap_use use, void *block, size_t size, uint32_t origin);

/* Stashes are worth their memory only in a large tree. Turning them off empties them. */
INTERNAL void heap_use_stashes(heap *h, bool wanted);

/* The bytes that slabs and stashes keep resident, beside those in the account. */
INTERNAL size_t heap_unused(heap *h);

/* Between these two, blocks bypass the stashes. If it is `thorough`, those are emptied first, and
 * sparse slabs are purged only at the end. */
INTERNAL void heap_begin_compaction(heap *h, bool thorough);
INTERNAL void heap_end_compaction(heap *h, bool thorough);
/* Whether a block from heap_take keeps a sparse slab alive, so that a copy would be better. */
INTERNAL bool heap_is_stranded(heap *h, heap_use use, void *block, size_t size, uint32_t origin);

INTERNAL void heap_note_new_thread(heap *h);

/* The account gets its stripes when a second thread calls this in a tree of several leaves. Without
 * memory it does without. It may call the user's allocator. */
ALWAYS_INLINE void heap_note_thread(heap *h)
{
    unsigned only = atomic_load_explicit(&h->account.only_thread, memory_order_relaxed);
    if (unlikely(only != MANY_THREADS && only != this_thread.number + 1))
        heap_note_new_thread(h);
}

/* The same for a call that removes, which must not draw on a limit, or on the user's allocator. */
ALWAYS_INLINE void heap_note_remover(heap *h)
{
    if (!h->account.limit && !h->is_custom)
        heap_note_thread(h);
}

#endif
