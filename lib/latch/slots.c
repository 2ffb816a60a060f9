#include "latch/slots.h"

#include "latch/lot.h"

#include <errno.h>
#include <pthread.h>
#include <sys/mman.h>

enum { BLOCK_THREADS = 64 };

/* Blocks are only ever added. */
typedef struct slot_block {
    _Atomic uint64_t taken; /* a bit for each thread */
    _Atomic(struct slot_block *) next;
    thread_slots threads[BLOCK_THREADS];
} slot_block;

INTERNAL_DATA THREAD_LOCAL thread_state this_thread;

/* Number 0 is no thread's. It is the spare, which is always in use. */
static slot_block first_block;
static thread_slots *const spare_slots = first_block.threads;
static mutex spare_lock;

static _Atomic unsigned highest_number;
static pthread_key_t exit_key;
static _Atomic bool have_exit_key;

static uint64_t in_use(slot_block *block)
{
    return atomic_load(&block->taken) | (block == &first_block);
}

/* Sets `slots` to those of each thread whose place in its block is among these bits. */
#define FOR_EACH_THREAD(slots, places)                                                             \
    for (slot_block *block = &first_block; block; block = atomic_load(&block->next))               \
        for (uint64_t left = in_use(block) & (places);                                             \
             left && ((slots) = &block->threads[__builtin_ctzll(left)]); left &= left - 1)

/* ---- Coming and going ---- */

static void vacate(slot_block *block, const thread_slots *slots)
{
    atomic_fetch_and(&block->taken, ~(UINT64_C(1) << (slots - block->threads)));
}

/* Calls from later exit destructors find the thread enrolled and without slots. */
static void on_thread_exit(void *block)
{
    const thread_slots *own = this_thread.slots;
    this_thread.slots = NULL;
    vacate(block, own);
}

/* A slot of a thread that is gone could name an address that a new tree comes to use, and that
 * tree's writers would wait for ever. */
void slots_forget_others(void)
{
    lot_reset();
    atomic_store(&spare_lock.state, 0);
    thread_slots *slots;
    FOR_EACH_THREAD (slots, UINT64_MAX) {
        if (slots != this_thread.slots) {
            memset(slots, 0, sizeof *slots);
            vacate(block, slots);
        }
    }
}

__attribute__((constructor(101))) static void slots_load(void)
{
    pthread_atfork(NULL, NULL, slots_forget_others);
    have_exit_key = pthread_key_create(&exit_key, on_thread_exit) == 0;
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
    for (uint64_t vacant; (vacant = ~in_use(block));) {
        unsigned place = (unsigned)__builtin_ctzll(vacant);
        if (!(atomic_fetch_or(&block->taken, UINT64_C(1) << place) >> place & 1)) {
            this_thread.number = first_number + place;
            this_thread.slots = &block->threads[place];
            this_thread.slots->bit = UINT64_C(1) << place % TUNE_SHARER_BITS;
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
        on_thread_exit(block);
    errno = saved;
    unsigned highest = atomic_load(&highest_number);
    while (highest < this_thread.number &&
           !atomic_compare_exchange_weak(&highest_number, &highest, this_thread.number))
        continue;
}

unsigned slots_high_water(void)
{
    return atomic_load(&highest_number) + 1;
}

thread_slots *slots_borrow(void)
{
    if (likely(this_thread.slots))
        return this_thread.slots;
    mutex_lock(&spare_lock);
    spare_slots->bit = 1;
    return spare_slots;
}

void slots_return(thread_slots *borrowed)
{
    if (unlikely(borrowed == spare_slots))
        mutex_unlock(&spare_lock);
}

/* ---- Draining ---- */

/* The TAG_BIT of a slot's contents if it fits the query, and otherwise 0. */
ALWAYS_INLINE unsigned fitting_tag(thread_slots *slots, uintptr_t name, const slot_query *query)
{
    uintptr_t tag = name % SLOT_TAGS;
    bool fits = query->address ? name - tag == (uintptr_t)query->address
                               : tag == TAG_OVERWRITE &&
                                     step_load(&slots->overwrites_in, ACQUIRE) == query->tree;
    return fits ? TAG_BIT(tag) & query->tags : 0;
}

/* slot_release has no fence, which would slow every lookup. So a wake can be missed:
 *
 *     1. The owner clears the slot, but the store stays in its core's buffer.
 *     2. It reads its requests, and there are none.
 *     3. We ask to be woken, find the slot still in use, and park.
 *
 * That needs the owner to leave in the very nanoseconds in which we park, and a timeout covers it.
 * It grows, so that a wait for a paused visitor comes to rest. */
COLD static bool await_slot(thread_slots *slots, _Atomic uintptr_t *slot, const slot_query *query)
{
    const uint64_t millisecond = 1000000, hour = 3600000 * millisecond;
    waiter self = {.address = slots, .kind = WAIT_TO_DRAIN};
    uint64_t timeout = millisecond;
    for (unsigned spun = 0, tag; (tag = fitting_tag(slots, step_load(slot, SEQ_CST), query));) {
        if (spin(&spun, tag & query->sleeps_on ? TUNE_LONG_SPIN : TUNE_SHORT_SPIN))
            continue;
        if (!(tag & query->sleeps_on))
            return false;
        if (timeout == millisecond)
            slots_ask_for_cores();
        bucket *b = lot_lock(slots);
        step_or(&slots->requests, WAKE_WAITERS, SEQ_CST);
        if (fitting_tag(slots, step_load(slot, SEQ_CST), query) & query->sleeps_on)
            lot_park(b, &self, timeout);
        else
            lot_unlock(b);
        timeout *= timeout < hour ? 4 : 1;
    }
    return true;
}

static bool drain_thread(thread_slots *slots, int first, const slot_query *query)
{
    int end = first == FAR_SLOT ? ALL_SLOTS : first == LEAF_SLOT ? SNAPSHOT_SLOT : first + 1;
    for (int i = first; i < end; i++) {
        uintptr_t name = step_load(&slots->slot[i], SEQ_CST);
        if (name == 0 && first != FAR_SLOT) /* a scan fills its slots in order */
            break;
        if (unlikely(name == SEE_FAR_SLOTS))
            return drain_thread(slots, FAR_SLOT, query);
        if (fitting_tag(slots, name, query) && !await_slot(slots, &slots->slot[i], query))
            return false;
    }
    return true;
}

bool slots_drain(uint64_t sharers, const slot_query *query)
{
    for (unsigned bits = TUNE_SHARER_BITS; bits < BLOCK_THREADS; bits *= 2)
        sharers |= sharers << bits;
    thread_slots *slots;
    FOR_EACH_THREAD (slots, sharers) {
        HOOK_SLOT_WALKED();
        if (block != &first_block || slots >= block->threads + TUNE_SHARER_BITS)
            HOOK_EVENT(EVENT_SHARED_BIT);
        if (!drain_thread(slots, query->slot, query))
            return false;
    }
    return true;
}

/* ---- Requests ---- */

enum {
    SHORT_TURNS = 64,
    TURN_TIME = 500000,  /* nanoseconds; less than any time slice */
    SWITCH_TIME = 10000, /* a yield that is quicker has run no other thread */
    CALLS_TO_A_LOOK = 16 /* at the clock */
};

static bool is_inside_a_node(thread_slots *slots)
{
    uintptr_t names = 0;
    for (int i = ROOT_SLOT; i <= PARENT_SLOT; i++)
        names |= atomic_load_explicit(&slots->slot[i], memory_order_relaxed);
    return names;
}

COLD void slots_ask_for_cores(void)
{
    thread_slots *slots;
    FOR_EACH_THREAD (slots, UINT64_MAX)
        if (slots != this_thread.slots && is_inside_a_node(slots))
            step_or(&slots->requests, TAKE_SHORT_TURNS, RELAXED);
}

/* Gives up the core if the turn is over. False if there is to be no other. */
static bool take_short_turn(void)
{
    if (this_thread.calls_in_turn++ % CALLS_TO_A_LOOK)
        return true;
    uint64_t now = os_clock();
    if (now < this_thread.turn_ends)
        return true;
    os_yield();
    uint64_t back = os_clock();
    bool goes_on = back - now >= SWITCH_TIME && ++this_thread.turns % SHORT_TURNS;
    this_thread.turn_ends = goes_on ? back + TURN_TIME : 0;
    this_thread.calls_in_turn = goes_on;
    return goes_on;
}

NEVER_INLINE void slots_answer(thread_slots *own, unsigned requests)
{
    if (requests & WAKE_WAITERS) {
        step_and(&own->requests, ~WAKE_WAITERS, RELAXED);
        lot_wake(own, WAIT_TO_DRAIN);
    }
    if ((requests & TAKE_SHORT_TURNS) && !this_thread.call && !take_short_turn())
        step_and(&own->requests, ~TAKE_SHORT_TURNS, RELAXED);
}
