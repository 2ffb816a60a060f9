#include "memory/heap.h"

#include "platform/race_detector.h"

#include <stdlib.h>

/* Key blocks fall in classes: each 16 bytes up to 256, and then eight for each doubling. */
enum { KEY_CLASSES = 16 + 8 * 9, POOLS = FOR_KEY + KEY_CLASSES, KEY_POOLS_AFTER = 64 << 10 };

#define NOT_POOLED UINT32_MAX /* an origin */

/* A stripe's stashes. Its threads only try for it, and go to the pool if another has it. */
typedef struct stash_set {
    _Atomic bool busy;
    stash of[POOLS];
    char apart[CACHE_LINE]; /* from the next that malloc hands out */
} stash_set;

void heap_init(heap *h, source from, size_t limit, size_t leaf_size, size_t inner_size)
{
    *h = (heap){.source = from,
                .is_custom = !source_is_default(&from),
                .account.limit = limit,
                .node_sizes = {(uint16_t)leaf_size, (uint16_t)inner_size}};
}

void heap_destroy(heap *h)
{
    heap_use_stashes(h, false);
    _Atomic(void *) *sets = h->stash_sets;
    for (unsigned i = 0; sets && i < TUNE_STRIPES; i++)
        free(sets[i]);
    free(h->stash_sets);
    free(h->keys);
    if (account_stripes(&h->account))
        h->source.deallocate(h->source.context, account_stripes(&h->account), STRIPES_SIZE);
}

/* ---- Straight from the source ---- */

void *heap_allocate(heap *h, size_t size, size_t alignment)
{
    if (!account_charge(&h->account, size))
        return NULL;
    void *block = h->source.allocate(h->source.context, size, alignment);
    if (!block)
        account_refund(&h->account, size);
    return block;
}

void heap_free(heap *h, void *block, size_t size)
{
    h->source.deallocate(h->source.context, block, size);
    account_refund(&h->account, size);
}

COLD void heap_note_new_thread(heap *h)
{
    account *a = &h->account;
    unsigned none = 0;
    if (account_sum(a, COUNT_LEAVES) <= 1 ||
        atomic_compare_exchange_strong(&a->only_thread, &none, this_thread.number + 1) ||
        atomic_exchange(&a->only_thread, MANY_THREADS) == MANY_THREADS)
        return;
    stripe *stripes = heap_allocate(h, STRIPES_SIZE, CACHE_LINE);
    if (stripes)
        atomic_store_explicit(&a->stripes, memset(stripes, 0, STRIPES_SIZE), memory_order_release);
}

/* A node from the user's allocator. The account is what that has handed out, slack and all. */
static void *take_custom_node(heap *h, size_t size, uint32_t *origin)
{
    if (!account_charge(&h->account, size + LINE_SLACK))
        return NULL;
    void *block = lines_allocate(&h->source, size, origin);
    if (!block)
        account_refund(&h->account, size + LINE_SLACK);
    return block;
}

/* ---- Pools and stashes ---- */

/* What *cell points to, which the first caller makes of zeros. NULL if there is no memory. */
static void *made_once(_Atomic(void *) *cell, size_t size)
{
    void *made = atomic_load_explicit(cell, memory_order_acquire), *fresh;
    if (unlikely(!made) && (fresh = calloc(1, size))) {
        detector_release(cell);
        if (atomic_compare_exchange_strong(cell, &made, fresh))
            return fresh;
        free(fresh);
    }
    detector_acquire(cell);
    return made;
}

/* The number of the pool for such a block. */
static size_t pool_number(heap_use use, size_t size)
{
    if (use != FOR_KEY)
        return use;
    unsigned doublings = 0;
    while (size > (size_t)256 << doublings)
        doublings++;
    return FOR_KEY + 8 * (size_t)doublings + (size - 1) / ((size_t)16 << doublings);
}

static size_t pool_block_size(heap *h, size_t number)
{
    if (number < FOR_KEY)
        return h->node_sizes[number];
    size_t nth = number - FOR_KEY, doublings = nth < 16 ? 0 : nth / 8 - 1;
    return (nth + 1 - 8 * doublings) * 16 << doublings;
}

/* NULL if there is no memory. */
static pool *pool_at(heap *h, size_t number)
{
    if (number < FOR_KEY)
        return &h->nodes[number];
    pool *keys = made_once(&h->keys, KEY_CLASSES * sizeof *keys);
    return keys ? &keys[number - FOR_KEY] : NULL;
}

/* set may be NULL. Return: has the set, unless it returns NULL. */
static stash_set *try_stash_set(stash_set *set)
{
    if (!set || atomic_exchange_explicit(&set->busy, true, memory_order_acquire))
        return NULL;
    detector_acquire(set);
    return set;
}

static void leave_stash_set(stash_set *set)
{
    detector_release(set);
    atomic_store_explicit(&set->busy, false, memory_order_release);
}

/* Return: has this thread's set, unless it returns NULL. */
static stash_set *try_own_stashes(heap *h)
{
    if (!atomic_load_explicit(&h->stashes, memory_order_relaxed))
        return NULL;
    _Atomic(void *) *sets = made_once(&h->stash_sets, TUNE_STRIPES * sizeof *sets);
    return sets ? try_stash_set(
                      made_once(&sets[this_thread.number % TUNE_STRIPES], sizeof(stash_set)))
                : NULL;
}

/* Small beside the tree, since every thread may keep two. */
static size_t batch_size(heap *h, size_t block_size)
{
    size_t bytes = smaller(account_charged(&h->account) / 128, 64 << 10);
    return larger(smaller(bytes / block_size, LARGEST_BATCH), 1);
}

void heap_use_stashes(heap *h, bool wanted)
{
    atomic_store_explicit(&h->stashes, wanted, memory_order_relaxed);
    _Atomic(void *) *sets = wanted ? NULL : atomic_load(&h->stash_sets);
    for (unsigned i = 0; sets && i < TUNE_STRIPES; i++) {
        stash_set *set = try_stash_set(atomic_load(&sets[i]));
        for (size_t number = 0; set && number < POOLS; number++)
            if (set->of[number].top)
                stash_empty(&set->of[number], pool_at(h, number), pool_block_size(h, number));
        if (set)
            leave_stash_set(set);
    }
}

static loan take_pooled(heap *h, size_t number)
{
    loan taken = {0};
    size_t size = pool_block_size(h, number);
    pool *p = pool_at(h, number);
    stash_set *set = p ? try_own_stashes(h) : NULL;
    if (set) {
        taken = stash_take(&set->of[number], p, size, batch_size(h, size));
        leave_stash_set(set);
    } else if (p) {
        pool_take(p, size, &taken, 1);
    }
    return taken;
}

static void give_pooled(heap *h, size_t number, loan back)
{
    size_t size = pool_block_size(h, number);
    stash_set *set = try_own_stashes(h);
    if (set) {
        stash_give(&set->of[number], pool_at(h, number), size, batch_size(h, size), back);
        leave_stash_set(set);
    } else {
        pool_give(pool_at(h, number), size, &back, 1);
    }
}

void *heap_take(heap *h, heap_use use, size_t size, uint32_t *origin)
{
    *origin = NOT_POOLED;
    if (use == FOR_KEY && (h->is_custom || account_charged(&h->account) < KEY_POOLS_AFTER))
        return heap_allocate(h, size, 8);
    if (h->is_custom)
        return take_custom_node(h, size, origin);
    if (!account_charge(&h->account, size))
        return NULL;
    loan taken = take_pooled(h, pool_number(use, size));
    if (!taken.block)
        account_refund(&h->account, size);
    *origin = taken.origin;
    return taken.block;
}

void heap_give(heap *h, heap_use use, void *block, size_t size, uint32_t origin)
{
    if (origin == NOT_POOLED) {
        heap_free(h, block, size);
    } else if (h->is_custom) {
        lines_free(&h->source, block, size, origin);
        account_refund(&h->account, size + LINE_SLACK);
    } else {
        give_pooled(h, pool_number(use, size), (loan){block, origin});
        account_refund(&h->account, size);
    }
}
