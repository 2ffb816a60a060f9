/* Each thread's slots: where a reader of a biased latch says that it is inside, in a cache line
 * that no other thread writes. A thread gets its slots on its first call and returns them at exit.
 *
 * A writer walks only the threads that are listed. One that has stopped using its slots is taken
 * off the list, so idle threads cost writers nothing; it lists itself again when it needs to. */
#ifndef CRAB_SLOTS_H
#define CRAB_SLOTS_H

#include "platform/hooks.h"
#include "platform/platform.h"

enum {
    NO_SLOT = -1,
    NEAR_SLOTS = 7, /* in the first cache line: enough for all but a batch of lookups */
    ALL_SLOTS = 39
};

typedef enum listing {
    UNLISTED, /* left only by the owner */
    LISTED,
    DOUBTED, /* still listed; the next sweep takes it off unless the owner objects */
    LEAVING  /* a sweep is deciding; left only by that sweep */
} listing;

typedef struct thread_slots {
    _Alignas(CACHE_LINE) _Atomic uint32_t listing;
    _Atomic bool wide; /* slots past NEAR_SLOTS may be in use */
    _Atomic(const void *) slot[ALL_SLOTS];
} thread_slots;

typedef struct thread_state {
    thread_slots *slots; /* NULL before the first call, after exit, or with no memory for them */
    struct slot_block *block;
    const struct call *call; /* the innermost call running on this thread */
    unsigned number;         /* small and reused: picks the thread's counter stripe */
    unsigned walked;         /* threads looked at since this one last swept */
    bool enrolled;
#ifdef CRAB_DEBUG
    /* For latch_order.c, in the order taken. A scan holds any number; it is freed when empty. */
    struct {
        struct held_latch *latches;
        size_t count, room;
    } held;
#endif
    bool leaf_was_counted; /* the last leaf that it read was not biased; the next may be alike */
} thread_state;

INTERNAL THREAD_LOCAL thread_state this_thread;

/* Gives this thread its slots, if it can. A thread without them still works, through the counts. */
INTERNAL void slots_enrol(void);
/* Puts this thread back on the list. False if a sweep is looking at it just now. */
INTERNAL bool slots_relist(thread_slots *own);
/* How many threads a writer would have to look at. */
INTERNAL unsigned slots_listed(void);
/* Waits until no slot names the latch, which must already turn new readers away. */
INTERNAL void slots_wait_for_readers(const void *latch);
#ifdef HOOK_PARK
/* For a scheduler that runs its few threads again and again: forgets that any has enrolled. */
INTERNAL void slots_reset(void);
#endif

/* True if every writer that starts its walk from now on will find the latch in this slot. Either
 * way the caller clears the slot. */
ALWAYS_INLINE bool slot_publish_listed(thread_slots *own, int slot, const void *latch)
{
    /* seq_cst: we write the slot and then read; a writer or a sweep writes and then reads the slot.
     * One of the two must see the other. */
    HOOK_STEP(&own->slot[slot]);
    atomic_exchange(&own->slot[slot], latch);
    HOOK_STEP(&own->listing);
    return likely(atomic_load(&own->listing) == LISTED);
}

ALWAYS_INLINE bool slot_publish(thread_slots *own, int slot, const void *latch)
{
    return slot_publish_listed(own, slot, latch) || slots_relist(own);
}

ALWAYS_INLINE void slot_clear(thread_slots *own, int slot)
{
    /* Release: our reads of the node come before the changes of the writer who sees this. */
    HOOK_STEP(&own->slot[slot]);
    atomic_store_explicit(&own->slot[slot], NULL, memory_order_release);
}

/* Brackets the use of slots past NEAR_SLOTS; seq_cst for the reason that slot_publish gives. */
static inline void slots_set_wide(thread_slots *own, bool wide)
{
    HOOK_STEP(&own->wide);
    atomic_store(&own->wide, wide);
}

#endif
