/* Each thread's slots: where it announces the nodes that it is inside, in cache lines that other
 * threads seldom read. A thread gets its slots on its first call, and returns them at exit.
 *
 * A slot holds a node's address, with a tag in the low bits that says what the thread does there.
 * So that a writer need not look at every thread, each first sets its bit in a word of *sharers*.
 * With more than 64 threads, several have the same bit. */
#ifndef CRAB_SLOTS_H
#define CRAB_SLOTS_H

#include "platform/atomic.h"
#include "platform/tuning.h"

/* Each kind of node is announced in slots of its own, so that a writer reads only those. A descent
 * holds a parent and a child at once, so levels alternate between LEAF_SLOT and PARENT_SLOT. */
enum {
    NO_SLOT = -1,
    GUARD_SLOT,
    ROOT_SLOT,
    LEAF_SLOT, /* a scan goes on into the next few */
    SNAPSHOT_SLOT = 7,
    PARENT_SLOT, /* each split reads it; in the next cache line, that disturbs its owner less */
    FAR_SLOT,    /* the first of those for crab_get_many */
    ALL_SLOTS = FAR_SLOT + 33
};

/* The first three are the latch's modes. A guard holds no latch: it only delays the node's free. */
typedef enum slot_tag { TAG_READ, TAG_OVERWRITE, TAG_SCAN, TAG_GUARD, SLOT_TAGS } slot_tag;
#define TAG_BIT(tag) (1U << (tag))

/* In LEAF_SLOT or PARENT_SLOT, this sends a writer on to the far slots. It has no address. */
enum { SEE_FAR_SLOTS = TAG_GUARD };

/* The requests: somebody may be parked until a slot is cleared; please take short turns. */
enum { WAKE_WAITERS = 1, TAKE_SHORT_TURNS = 2 };

typedef struct thread_slots {
    _Alignas(CACHE_LINE) _Atomic uintptr_t slot[ALL_SLOTS];
    uint64_t bit;                        /* its own, among sharers */
    _Atomic(const void *) overwrites_in; /* the tree of its latest overwrite */
    _Atomic unsigned requests;           /* from other threads */
    _Atomic unsigned nesting; /* for snapshots_reclaim: a word that outlives the thread */
} thread_slots;

typedef struct thread_state {
    thread_slots *slots; /* NULL before the first call, after exit, or with no memory for them */
    struct call *call;   /* the innermost that is running */
    unsigned number;     /* small and reused, and 0 without slots */
    bool enrolled;
    uint64_t changed_trees, epoch; /* for its cursors: see range/cursor.c */
    const struct account *loading; /* of the tree that it is building, which may use its reserve */
    /* The rest only affects speed. */
    uint8_t turns, calls_in_turn; /* these three are for short turns */
    uint64_t turn_ends;
    uint64_t is_hot_until; /* these two for latch_back_off */
    unsigned back_off;
    unsigned counted_reads;  /* see latch_expects_count */
    const void *last_insert; /* its leaf, which may be gone */
} thread_state;

INTERNAL THREAD_LOCAL thread_state this_thread;

/* Gives this thread its slots, if it can. A thread without them still works, through the counts. */
INTERNAL void slots_enrol(void);
/* Greater than the number of any thread so far. */
INTERNAL unsigned slots_high_water(void);
/* This thread's slots, or if it has none a spare set, which it must soon return. */
INTERNAL thread_slots *slots_borrow(void);
INTERNAL void slots_return(thread_slots *borrowed);
/* Forgets every other thread, for a child of fork. */
INTERNAL void slots_forget_others(void);

/* ---- The owner's side ----
 * It publishes a slot, and then checks that no writer is pending. A writer becomes pending, and
 * then reads the sharers' slots. All four steps are seq_cst, so one sees the other. */

ALWAYS_INLINE void slot_publish(thread_slots *own, int slot, const void *address, slot_tag tag)
{
    step_exchange(&own->slot[slot], (uintptr_t)address + tag, SEQ_CST);
}

/* It wakes nobody, so slot_release or slots_between_calls must soon follow. */
ALWAYS_INLINE void slot_clear(thread_slots *own, int slot)
{
    /* Release: our use of the node comes before the changes of the writer who sees this. */
    step_store(&own->slot[slot], 0, RELEASE);
}

INTERNAL void slots_answer(thread_slots *own, unsigned requests);

ALWAYS_INLINE void slot_release(thread_slots *own, int slot)
{
    slot_clear(own, slot);
    if (unlikely(step_load(&own->requests, RELAXED) & WAKE_WAITERS))
        slots_answer(own, WAKE_WAITERS);
}

/* Entry and return: holds nothing. */
ALWAYS_INLINE void slots_between_calls(thread_slots *own)
{
    unsigned requests = step_load(&own->requests, RELAXED);
    if (unlikely(requests))
        slots_answer(own, requests);
}

ALWAYS_INLINE bool sharers_have(_Atomic uint64_t *sharers, const thread_slots *own)
{
    return step_load(sharers, SEQ_CST) & own->bit;
}

ALWAYS_INLINE void sharers_join(_Atomic uint64_t *sharers, const thread_slots *own)
{
    HOOK_SHARED_WRITE(sharers);
    step_or(sharers, own->bit, SEQ_CST);
}

/* ---- The writer's side ---- */

/* Which slots to wait for. */
typedef struct slot_query {
    const void *address; /* of a node; or NULL, for the overwrites in any leaf of `tree` */
    const void *tree;
    int slot;           /* in which it can be; LEAF_SLOT stands for those that follow too */
    unsigned tags;      /* a TAG_BIT for each */
    unsigned sleeps_on; /* of those, the ones that are worth more than a short spin */
} slot_query;

/* Waits until no slot of these sharers fits the query; new ones must already be turned away. False
 * if one outlasted the spin, and was not worth sleeping on. */
INTERNAL bool slots_drain(uint64_t sharers, const slot_query *query);

/* For a thread that has spun in vain. A busy thread is nearly always inside a node, so with more
 * threads than cores that is where the system stops it, and a writer then waits a whole round of
 * the scheduler. So this asks each thread that is inside a node to take *short turns* for a while:
 * to give up its core between calls, before the system takes it. */
INTERNAL void slots_ask_for_cores(void);

#endif
