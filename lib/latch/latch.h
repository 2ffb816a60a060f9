/* The reader-writer latch in every node.
 *
 * Readers hold it in one of two ways. On a biased latch a reader names it in a slot of its own and
 * writes nothing shared (after BRAVO, Dice and Kogan 2019). Otherwise it adds itself to the count.
 * A run of reads with no write biases the latch, and the next writer takes the bias away.
 *
 * A writer first claims the latch, which holds off new readers, and then waits for those inside.
 *
 * Fairness: a newcomer may pass a sleeper, which keeps a busy latch from running at the pace of the
 * scheduler. A waiter that is passed a few times takes a ticket; ticket holders go in order, and
 * ahead of everyone else.
 *
 * Overtaking: while its writer waits, for readers or for another leaf, a latch is ajar. A scan that
 * steps leftward, against the latch order, enters it all the same. So that scan waits only for a
 * writer who is running, and can be part of no deadlock. A writer that is overtaken too often stops
 * new leftward scans from starting until it has had its turn. */
#ifndef CRAB_LATCH_H
#define CRAB_LATCH_H

#include "latch/counters.h"
#include "latch/park.h"
#include "platform/race_detector.h"

/* What the latches of one tree share. */
typedef struct latch_group {
    _Alignas(CACHE_LINE) _Atomic uint32_t starved; /* writers overtaken too often */
    counters counters;
} latch_group;

typedef struct latch_user {
    latch_group *group;
    thread_slots *slots; /* NULL: hold everything through the counts */
    bool watched;        /* by a race detector in the host program */
} latch_user;

/* How a reader holds a latch: the number of its slot, or NO_SLOT for the count. */
typedef int latch_hold;

#ifdef CRAB_LATCH_HEADER /* the benchmark's textbook baseline puts another latch here */
#include CRAB_LATCH_HEADER
#else

#define LATCH_READER UINT64_C(1)
#define LATCH_READERS UINT64_C(0xFFFFFFFF)       /* the count */
#define LATCH_READ (UINT64_C(1) << 32)           /* one step of the run */
#define LATCH_RUN (UINT64_C(0xFFFFFF) << 32)     /* counted reads since the last write */
#define LATCH_WRITER (UINT64_C(1) << 56)         /* claimed or held by a writer */
#define LATCH_AJAR (UINT64_C(1) << 57)           /* that writer is waiting, and touches nothing */
#define LATCH_BIASED (UINT64_C(1) << 58)         /* readers may use slots; never with WRITER */
#define LATCH_SLEEPERS (UINT64_C(1) << 59)       /* whoever ends a wait must wake them */
#define LATCH_RESERVED (UINT64_C(1) << 60)       /* the ticket being served goes in next */
#define LATCH_RARELY_WRITTEN (UINT64_C(1) << 61) /* a shorter run biases it */

typedef struct latch {
    _Atomic uint64_t word;
    _Atomic uint32_t next_ticket, serving;
    _Atomic uint32_t overtakes; /* of the present writer */
} latch;

INTERNAL void latch_init(latch *l, bool rarely_written);
/* Entry and return: holds l exclusively. */
INTERNAL void latch_set_rarely_written(latch *l, bool rarely_written);

static inline void latch_destroy(latch *l)
{
    (void)l;
}

/* The slow halves of the inline functions below. Return: holds l, unless it returns false. */
INTERNAL bool latch_try_count(latch *l);
INTERNAL void latch_wait_shared(latch *l, latch_group *group);
INTERNAL void latch_wait_exclusive(latch *l, latch_group *group);

/* Takes l shared, through the count, passing any writer that is waiting. */
INTERNAL void latch_overtake(latch *l, const latch_user *user);
/* Entry and return: holds no latch of the group. If latch_has_starved, call it before a walk
 * that may overtake. */
INTERNAL void latch_defer_to_starved(const latch_user *user);
/* Entry: holds l exclusively, and has changed nothing under it. Return: l is ajar. */
INTERNAL void latch_set_ajar(latch *l);
/* Entry: l is ours, and ajar. Return: holds l exclusively. */
INTERNAL void latch_shut(latch *l, const latch_user *user);

static inline bool latch_has_starved(const latch_user *user)
{
    HOOK_STEP(&user->group->starved);
    return atomic_load(&user->group->starved) > 0;
}

/* For the race detector, readers and writers release at different addresses: a reader is ordered
 * after earlier writers, but not after earlier readers. */
#define WRITERS_EDGE(l) ((void *)&(l)->word)
#define READERS_EDGE(l) ((void *)&(l)->serving)

ALWAYS_INLINE uint64_t latch_peek(latch *l)
{
    HOOK_STEP(l);
    return atomic_load(&l->word);
}

/* On failure *seen is the word as it is now. seq_cst, since a claim pairs with slot_publish. */
ALWAYS_INLINE bool latch_change(latch *l, uint64_t *seen, uint64_t word)
{
    HOOK_STEP(l);
    HOOK_SHARED_WRITE(l);
    return atomic_compare_exchange_strong(&l->word, seen, word);
}

/* A guess, unless l is held. */
ALWAYS_INLINE bool latch_is_biased(latch *l)
{
    return latch_peek(l) & LATCH_BIASED;
}

/* The least that taking a latch can cost. It fails unless l is biased and the thread is listed, and
 * tells the race detector nothing. */
ALWAYS_INLINE bool latch_try_biased(latch *l, const latch_user *user, int slot)
{
    if (likely(slot_publish_listed(user->slots, slot, l) && latch_is_biased(l)))
        return true;
    slot_clear(user->slots, slot);
    return false;
}

/* Return: holds l shared, through the slot, unless it returns false. */
ALWAYS_INLINE bool latch_try_slot(latch *l, const latch_user *user, int slot)
{
    if (slot == NO_SLOT || unlikely(!user->slots) || unlikely(!latch_is_biased(l)))
        return false;
    /* Look again: a writer that claimed l meanwhile may have walked past the slot. */
    if (likely(slot_publish(user->slots, slot, l) && latch_is_biased(l)))
        return true;
    slot_clear(user->slots, slot);
    return false;
}

/* Takes l shared unless that would mean waiting. slot is a free slot of the user's, or NO_SLOT. */
ALWAYS_INLINE bool latch_try_shared(latch *l, const latch_user *user, int slot, latch_hold *hold)
{
    if (likely(latch_try_slot(l, user, slot)))
        *hold = slot;
    else if (likely(latch_try_count(l)))
        *hold = NO_SLOT;
    else
        return false;
    if (user->watched)
        detector_acquire(WRITERS_EDGE(l));
    return true;
}

/* Return: holds l shared. */
ALWAYS_INLINE latch_hold latch_shared(latch *l, const latch_user *user, int slot)
{
    latch_hold hold = NO_SLOT;
    if (unlikely(!latch_try_shared(l, user, slot, &hold)))
        latch_wait_shared(l, user->group);
    return hold;
}

/* After the releasing step l is only an address: the next holder may free it. */
ALWAYS_INLINE void latch_release_shared(latch *l, const latch_user *user, latch_hold hold)
{
    if (user->watched)
        detector_release(READERS_EDGE(l));
    if (likely(hold != NO_SLOT)) {
        slot_clear(user->slots, hold);
        return;
    }
    HOOK_STEP(l);
    HOOK_SHARED_WRITE(l);
    uint64_t was = atomic_fetch_sub_explicit(&l->word, LATCH_READER, memory_order_release);
    if (unlikely((was & (LATCH_SLEEPERS | LATCH_READERS)) == (LATCH_SLEEPERS | LATCH_READER)))
        park_wake_all(l);
}

/* Takes l exclusively if nobody holds it or is next. A biased latch may have readers unseen. */
ALWAYS_INLINE bool latch_try_exclusive(latch *l)
{
    uint64_t word = latch_peek(l);
    if ((word & (LATCH_READERS | LATCH_WRITER | LATCH_BIASED | LATCH_RESERVED)) ||
        !latch_change(l, &word, (word & ~LATCH_RUN) | LATCH_WRITER))
        return false;
    detector_acquire(WRITERS_EDGE(l));
    detector_acquire(READERS_EDGE(l));
    return true;
}

/* Return: holds l exclusively. */
ALWAYS_INLINE void latch_exclusive(latch *l, const latch_user *user)
{
    if (unlikely(!latch_try_exclusive(l)))
        latch_wait_exclusive(l, user->group);
}

/* After the releasing step l is only an address: the next holder may free it. */
ALWAYS_INLINE void latch_release_exclusive(latch *l)
{
    detector_release(WRITERS_EDGE(l));
    HOOK_STEP(l);
    HOOK_SHARED_WRITE(l);
    uint64_t was =
        atomic_fetch_and_explicit(&l->word, ~(LATCH_WRITER | LATCH_SLEEPERS), memory_order_release);
    if (unlikely(was & LATCH_SLEEPERS))
        park_wake_all(l);
}

#endif
#endif
