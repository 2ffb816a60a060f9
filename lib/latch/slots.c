#include "latch/slots.h"

#include "latch/park.h"

#include <errno.h>
#include <pthread.h>
#include <sys/mman.h>

#ifndef TUNE_SWEEP_AFTER
#define TUNE_SWEEP_AFTER 4096 /* threads looked at, which pays for a sweep many times over */
#endif

enum { BLOCK_THREADS = 64 };

/* Blocks are only ever added, and nothing here takes a lock that a fork could leave held. */
typedef struct slot_block {
    _Atomic uint64_t taken, listed; /* a bit for each thread */
    _Atomic(struct slot_block *) next;
    thread_slots threads[BLOCK_THREADS];
} slot_block;

INTERNAL_DATA THREAD_LOCAL thread_state this_thread;

static slot_block first_block;
static _Atomic unsigned listed_threads;
static pthread_key_t exit_key;
static _Atomic bool have_exit_key;

static uint64_t bit_of(const slot_block *block, const thread_slots *slots)
{
    return (uint64_t)1 << (slots - block->threads);
}

/* ---- Coming and going ---- */

/* Calls from later exit destructors find the thread enrolled and without slots. */
static void slots_return(void *unused)
{
    (void)unused;
    thread_slots *own = this_thread.slots;
    this_thread.slots = NULL;
    atomic_fetch_and(&this_thread.block->taken, ~bit_of(this_thread.block, own));
}

/* In a child of fork the other threads are gone. A slot of theirs could name an address that a new
 * tree comes to use, and its writers would wait for ever. */
static void slots_forget_others(void)
{
    for (slot_block *block = &first_block; block; block = atomic_load(&block->next)) {
        for (thread_slots *slots = block->threads; slots < block->threads + BLOCK_THREADS;
             slots++) {
            if (slots == this_thread.slots || !(atomic_load(&block->taken) & bit_of(block, slots)))
                continue;
            for (int i = 0; i < ALL_SLOTS; i++)
                atomic_store(&slots->slot[i], 0);
            atomic_store(&slots->nesting, 0);
            atomic_fetch_and(&block->taken, ~bit_of(block, slots));
        }
    }
}

__attribute__((constructor(101))) static void slots_load(void)
{
    pthread_atfork(NULL, NULL, slots_forget_others);
    have_exit_key = pthread_key_create(&exit_key, slots_return) == 0;
}

/* Once our code is unloaded, no exiting thread may be sent into it. */
__attribute__((destructor(101))) static void slots_unload(void)
{
    if (atomic_exchange(&have_exit_key, false))
        pthread_key_delete(exit_key);
}

/* Mapped, not allocated: it outlives every tree, and a leak checker should not count it. */
static slot_block *block_after(slot_block *block)
{
    slot_block *next = atomic_load(&block->next);
    if (next)
        return next;
    slot_block *fresh =
        mmap(NULL, sizeof *fresh, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (fresh == MAP_FAILED)
        return NULL;
    if (atomic_compare_exchange_strong(&block->next, &next, fresh))
        return fresh;
    munmap(fresh, sizeof *fresh);
    return next;
}

static bool claim_in(slot_block *block, unsigned first_number)
{
    uint64_t taken = atomic_load(&block->taken);
    while (~taken) {
        unsigned index = (unsigned)__builtin_ctzll(~taken);
        if (atomic_compare_exchange_weak(&block->taken, &taken, taken | (uint64_t)1 << index)) {
            this_thread.slots = &block->threads[index];
            this_thread.block = block;
            this_thread.number = first_number + index;
            return true;
        }
    }
    return false;
}

NEVER_INLINE void slots_enrol(void)
{
    this_thread.enrolled = true;
    if (!have_exit_key)
        return;
    int saved = errno;
    slot_block *block = &first_block;
    for (unsigned number = 0; block && !claim_in(block, number); number += BLOCK_THREADS)
        block = block_after(block);
    if (block && pthread_setspecific(exit_key, block) != 0)
        slots_return(NULL);
    errno = saved;
}

#ifdef HOOK_PARK
void slots_reset(void)
{
    for (uint64_t taken = first_block.taken; taken; taken &= taken - 1)
        memset(&first_block.threads[__builtin_ctzll(taken)], 0, sizeof(thread_slots));
    first_block.taken = 0;
    first_block.listed = 0;
    listed_threads = 0;
}
#endif

/* ---- The list ---- */

static bool listing_move(thread_slots *slots, uint32_t from, listing to)
{
    HOOK_SHARED_WRITE(&slots->listing);
    return step_cas(&slots->listing, &from, to, SEQ_CST);
}

NEVER_INLINE void slots_relist(thread_slots *own)
{
    if (listing_move(own, DOUBTED, LISTED) || step_load(&own->listing, SEQ_CST) != UNLISTED)
        return;
    slot_block *block = this_thread.block;
    HOOK_SHARED_WRITE(&block->listed);
    step_or(&block->listed, bit_of(block, own), SEQ_CST);
    atomic_fetch_add_explicit(&listed_threads, 1, memory_order_relaxed);
    listing_move(own, UNLISTED, LISTED);
}

unsigned slots_listed(void)
{
    return atomic_load_explicit(&listed_threads, memory_order_relaxed);
}

static bool slots_empty(thread_slots *slots)
{
    int in_use = step_load(&slots->wide, SEQ_CST) ? ALL_SLOTS : NEAR_SLOTS;
    for (int i = 0; i < in_use; i++)
        if (step_load(&slots->slot[i], SEQ_CST))
            return false;
    return true;
}

/* An owner that fills a slot after we find them empty sees LEAVING or UNLISTED, and so does not
 * rely on the list. */
static void sweep_thread(slot_block *block, thread_slots *slots)
{
    if (listing_move(slots, LISTED, DOUBTED) || !listing_move(slots, DOUBTED, LEAVING))
        return;
    if (!slots_empty(slots)) {
        listing_move(slots, LEAVING, LISTED);
        return;
    }
    HOOK_SHARED_WRITE(&block->listed);
    step_and(&block->listed, ~bit_of(block, slots), SEQ_CST);
    atomic_fetch_sub_explicit(&listed_threads, 1, memory_order_relaxed);
    listing_move(slots, LEAVING, UNLISTED);
}

/* ---- The writer's walk ---- */

ALWAYS_INLINE bool is_in_the_way(thread_slots *slots, int i, const void *what, drain how)
{
    uintptr_t name = step_load(&slots->slot[i], SEQ_CST);
    if (how & DRAIN_TREE)
        return (name & SLOT_SWAPS) && step_load(&slots->swaps_in, ACQUIRE) == what;
    return (name | (how & DRAIN_SWAPS ? 0 : SLOT_SWAPS)) == ((uintptr_t)what | SLOT_SWAPS);
}

static bool drain_thread(thread_slots *slots, const void *what, drain how)
{
    HOOK_SLOT_WALKED();
    int in_use = step_load(&slots->wide, SEQ_CST) ? ALL_SLOTS : NEAR_SLOTS;
    for (int i = 0; i < in_use; i++) {
        /* Clearing a slot wakes nobody, so we poll. */
        for (unsigned polls = 0; is_in_the_way(slots, i, what, how);) {
            if ((how & DRAIN_OR_GIVE_UP) && polls >= TUNE_POLL_SPINS)
                return false;
            park_poll(&polls);
        }
    }
    return true;
}

bool slots_drain(const void *what, drain how)
{
    bool sweep = this_thread.walked >= TUNE_SWEEP_AFTER;
    if (sweep)
        this_thread.walked = 0;
    for (slot_block *block = &first_block; block; block = atomic_load(&block->next)) {
        for (uint64_t listed = step_load(&block->listed, SEQ_CST); listed; listed &= listed - 1) {
            thread_slots *slots = &block->threads[__builtin_ctzll(listed)];
            if (!drain_thread(slots, what, how))
                return false;
            this_thread.walked++;
            if (sweep && slots != this_thread.slots)
                sweep_thread(block, slots);
        }
    }
    return true;
}
