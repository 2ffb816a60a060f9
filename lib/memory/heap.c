#include "memory/heap.h"

#include "memory/slab.h"
#include "platform/race_detector.h"

#include <stdlib.h>

/* Key blocks fall in classes: each 16 bytes up to 256, and then eight for each doubling. */
enum { KEY_CLASSES = 16 + 8 * 9, POOLS = FOR_KEY + KEY_CLASSES, KEY_POOLS_AFTER = 64 << 10 };

#define NOT_POOLED UINT32_MAX /* an origin */

#ifndef TUNE_ALL_STRANDED
#define TUNE_ALL_STRANDED false /* so that a test's small trees move their nodes */
#endif

/* A stripe's stashes. Its threads only try for it, and go to the pool if another has it. */
typedef struct stash_set {
    _Atomic bool busy;
    _Atomic size_t pooled; /* see heap_unused */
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

static void *allocate_charged(heap *h, size_t size, size_t alignment)
{
    void *block = h->source.allocate(h->source.context, size, alignment);
    if (!block)
        account_refund(&h->account, size);
    return block;
}

void *heap_allocate(heap *h, size_t size, size_t alignment)
{
    return account_charge(&h->account, size) ? allocate_charged(h, size, alignment) : NULL;
}

void *heap_allocate_freely(heap *h, size_t size, size_t alignment)
{
    return account_charge_freely(&h->account, size) ? allocate_charged(h, size, alignment) : NULL;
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

/* What *cell points to, or NULL. */
static void *if_made(_Atomic(void *) *cell)
{
    void *made = atomic_load_explicit(cell, memory_order_acquire);
    detector_acquire(cell);
    return made;
}

/* Makes *cell point to a block from malloc, unless another thread has been quicker. Returns what it
 * then points to. */
static void *make_once(_Atomic(void *) *cell, void *fresh)
{
    detector_release(cell);
    if (!atomic_compare_exchange_strong(cell, &(void *){NULL}, fresh))
        free(fresh);
    return if_made(cell);
}

/* What *cell points to, which the first caller makes of zeros. NULL if there is no memory. */
static void *made_once(_Atomic(void *) *cell, size_t size)
{
    void *made = if_made(cell);
    return likely(made) ? made : make_once(cell, calloc(1, size));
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

/* Keys may be spread over dozens of pools, and move from one to the next as their lengths drift.
 * Under a limit, what each leaves unused must be a small part of that. */
static pool *new_key_pools(const heap *h)
{
    uint8_t thrift = (uint8_t)__builtin_ctz(SMALLEST_SLAB);
    while ((size_t)2 << thrift <= smaller(h->account.limit / 256, HUGE_PAGE))
        thrift++;
    pool *keys = calloc(KEY_CLASSES, sizeof *keys);
    for (size_t i = 0; keys && h->account.limit && i < KEY_CLASSES; i++)
        keys[i].thrift = thrift;
    return keys;
}

/* NULL if there is no memory. */
static pool *pool_at(heap *h, size_t number)
{
    if (number < FOR_KEY)
        return &h->nodes[number];
    pool *keys = if_made(&h->keys);
    keys = likely(keys) ? keys : make_once(&h->keys, new_key_pools(h));
    return keys ? &keys[number - FOR_KEY] : NULL;
}

static size_t pools_in_use(heap *h)
{
    return h->is_custom ? 0 : if_made(&h->keys) ? POOLS : FOR_KEY;
}

static bool is_compacting(heap *h)
{
    return unlikely(atomic_load_explicit(&h->compactions, memory_order_relaxed));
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
    if (!atomic_load_explicit(&h->stashes, memory_order_relaxed) || is_compacting(h))
        return NULL;
    _Atomic(void *) *sets = made_once(&h->stash_sets, TUNE_STRIPES * sizeof *sets);
    return sets ? try_stash_set(
                      made_once(&sets[this_thread.number % TUNE_STRIPES], sizeof(stash_set)))
                : NULL;
}

/* Small beside the tree, since every thread may keep two. */
static size_t batch_size(heap *h, const pool *p, size_t block_size)
{
    size_t bytes = smaller(account_charged(&h->account) / (p->thrift ? 4096 : 128), 64 << 10);
    return larger(smaller(bytes / block_size, LARGEST_BATCH), 1);
}

static void empty_stashes(heap *h)
{
    _Atomic(void *) *sets = atomic_load(&h->stash_sets);
    for (unsigned i = 0; sets && i < TUNE_STRIPES; i++) {
        stash_set *set = try_stash_set(atomic_load(&sets[i]));
        for (size_t number = 0; set && number < POOLS; number++)
            if (set->of[number].top)
                stash_empty(&set->of[number], pool_at(h, number), pool_block_size(h, number));
        if (set)
            leave_stash_set(set);
    }
}

void heap_use_stashes(heap *h, bool wanted)
{
    atomic_store_explicit(&h->stashes, wanted, memory_order_relaxed);
    if (!wanted)
        empty_stashes(h);
}

/* set may be NULL. Entry: has the set. Return: does not. */
static void count_pooled(heap *h, stash_set *set, size_t change)
{
    atomic_fetch_add_explicit(set ? &set->pooled : &h->account.pooled, change,
                              memory_order_relaxed);
    if (set)
        leave_stash_set(set);
}

static loan take_pooled(heap *h, size_t number, size_t asked)
{
    loan taken = {0};
    size_t size = pool_block_size(h, number);
    pool *p = pool_at(h, number);
    stash_set *set = p ? try_own_stashes(h) : NULL;
    if (set)
        taken = stash_take(&set->of[number], p, size, batch_size(h, p, size));
    else if (p)
        pool_take(p, size, &taken, 1);
    count_pooled(h, set, taken.block ? asked : 0);
    return taken;
}

static void give_pooled(heap *h, size_t number, size_t asked, loan back)
{
    size_t size = pool_block_size(h, number);
    pool *p = pool_at(h, number);
    stash_set *set = try_own_stashes(h);
    if (set)
        stash_give(&set->of[number], p, size, batch_size(h, p, size), back);
    else if (atomic_load_explicit(&h->thorough_ones, memory_order_relaxed))
        pool_give_for_now(p, size, back);
    else
        pool_give(p, size, &back, 1);
    count_pooled(h, set, -asked);
}

/* The account has been charged. */
static void *take_charged(heap *h, heap_use use, size_t size, uint32_t *origin)
{
    *origin = NOT_POOLED;
    if (use == FOR_KEY && (h->is_custom || account_charged(&h->account) < KEY_POOLS_AFTER))
        return allocate_charged(h, size, 8);
    loan taken = take_pooled(h, pool_number(use, size), size);
    if (!taken.block)
        account_refund(&h->account, size);
    *origin = taken.origin;
    return taken.block;
}

void *heap_take(heap *h, heap_use use, size_t size, uint32_t *origin)
{
    if (use != FOR_KEY && h->is_custom)
        return take_custom_node(h, size, origin);
    return account_charge(&h->account, size) ? take_charged(h, use, size, origin) : NULL;
}

void *heap_take_freely(heap *h, size_t size, uint32_t *origin)
{
    return account_charge_freely(&h->account, size) ? take_charged(h, FOR_KEY, size, origin) : NULL;
}

void heap_give(heap *h, heap_use use, void *block, size_t size, uint32_t origin)
{
    if (origin == NOT_POOLED) {
        heap_free(h, block, size);
    } else if (h->is_custom) {
        lines_free(&h->source, block, size, origin);
        account_refund(&h->account, size + LINE_SLACK);
    } else {
        give_pooled(h, pool_number(use, size), size, (loan){block, origin});
        account_refund(&h->account, size);
    }
}

/* The part of the account that came from pools is counted in several words called `pooled`, so that
 * threads with stashes share none. */
size_t heap_unused(heap *h)
{
    size_t resident = 0;
    size_t pooled = atomic_load_explicit(&h->account.pooled, memory_order_relaxed);
    _Atomic(void *) *sets = if_made(&h->stash_sets);
    for (unsigned i = 0; sets && i < TUNE_STRIPES; i++) {
        stash_set *set = if_made(&sets[i]);
        pooled += set ? atomic_load_explicit(&set->pooled, memory_order_relaxed) : 0;
    }
    for (size_t number = 0, end = pools_in_use(h); number < end; number++)
        resident += pool_resident(pool_at(h, number));
    return resident - smaller(pooled, resident);
}

/* ---- Compaction ---- */

void heap_begin_compaction(heap *h, bool thorough)
{
    atomic_fetch_add_explicit(&h->compactions, 1, memory_order_relaxed);
    atomic_fetch_add_explicit(&h->thorough_ones, thorough, memory_order_relaxed);
    if (thorough)
        empty_stashes(h);
}

void heap_end_compaction(heap *h, bool thorough)
{
    atomic_fetch_sub_explicit(&h->compactions, 1, memory_order_relaxed);
    atomic_fetch_sub_explicit(&h->thorough_ones, thorough, memory_order_relaxed);
    for (size_t number = 0, end = thorough ? pools_in_use(h) : 0; number < end; number++)
        pool_trim(pool_at(h, number), pool_block_size(h, number));
}

bool heap_is_stranded(heap *h, heap_use use, void *block, size_t size, uint32_t origin)
{
    if (TUNE_ALL_STRANDED || h->is_custom || origin == NOT_POOLED)
        return TUNE_ALL_STRANDED;
    size_t number = pool_number(use, size);
    return pool_is_stranded(pool_at(h, number), pool_block_size(h, number), (loan){block, origin});
}
