/* Each thread's slots: where the holder of a biased latch says that it is inside, in a cache line
 * that no other thread writes. A thread gets its slots on its first call and returns them at exit.
 *
 * A writer walks only the threads that are listed. One that has stopped using its slots is taken
 * off the list, so idle threads cost writers nothing; it lists itself again when it needs to. */
#ifndef CRAB_SLOTS_H
#define CRAB_SLOTS_H

#include "platform/atomic.h"

enum {
    NO_SLOT = -1,
    NEAR_SLOTS = 7, /* in the first cache line: enough for all but a batch of lookups */
    ALL_SLOTS = 39,
    SLOT_SWAPS = 1 /* added to the latch's address by a thread that overwrites under it */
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
    _Atomic uintptr_t slot[ALL_SLOTS];
    _Atomic(const void *) swaps_in; /* the tree of its latest swap */
    _Atomic unsigned nesting; /* for ops/snapshot.c, which needs a word that outlives the thread */
} thread_slots;

typedef struct thread_state {
    thread_slots *slots; /* NULL before the first call, after exit, or with no memory for them */
    struct slot_block *block;
    struct call *call;   /* the innermost call on record for this thread */
    uint64_t grace_ends; /* by park_clock: see latch_repay */
    unsigned number;     /* small and reused: picks the thread's counter stripe */
    unsigned walked;     /* threads looked at since this one last swept */
    bool enrolled;
} thread_state;

INTERNAL THREAD_LOCAL thread_state this_thread;

/* Gives this thread its slots, if it can. A thread without them still works, through the counts. */
INTERNAL void slots_enrol(void);
/* Puts this thread back on the list, unless a sweep is looking at it just now. */
INTERNAL void slots_relist(thread_slots *own);
/* How many threads a writer would have to look at. */
INTERNAL unsigned slots_listed(void);

typedef enum drain {
    DRAIN_ALL = 0,
    DRAIN_SWAPS = 1,
    DRAIN_OR_GIVE_UP = 2, /* only spin, and return false if that was not enough */
    DRAIN_TREE = 4        /* the swaps on any latch of a tree */
} drain;

/* Waits until no slot names the latch, or the tree, which must already turn such holders away. */
INTERNAL bool slots_drain(const void *what, drain how);

#ifdef HOOK_PARK
/* For a scheduler that runs its few threads again and again: forgets that any has enrolled. */
INTERNAL void slots_reset(void);
#endif

ALWAYS_INLINE bool slots_are_listed(thread_slots *own)
{
    return step_load(&own->listing, SEQ_CST) == LISTED;
}

/* True if every writer that starts its walk from now on will find the name in this slot. Either
 * way the caller clears the slot. */
ALWAYS_INLINE bool slot_publish(thread_slots *own, int slot, uintptr_t name)
{
    /* seq_cst: we write the slot and then read; a writer or a sweep writes and then reads the slot.
     * One of the two must see the other. */
    step_exchange(&own->slot[slot], name, SEQ_CST);
    return likely(slots_are_listed(own));
}

ALWAYS_INLINE void slot_clear(thread_slots *own, int slot)
{
    /* Release: our use of the node comes before the changes of the writer who sees this. */
    step_store(&own->slot[slot], 0, RELEASE);
}

/* Comes before a swap's slot_publish. Release: one who sees this has seen the last swap end. */
ALWAYS_INLINE void slots_will_swap_in(thread_slots *own, const void *tree)
{
    step_store(&own->swaps_in, tree, RELEASE);
}

/* Brackets the use of slots past NEAR_SLOTS; seq_cst for the reason that slot_publish gives. */
static inline void slots_set_wide(thread_slots *own, bool wide)
{
    step_store(&own->wide, wide, SEQ_CST);
}

#endif
