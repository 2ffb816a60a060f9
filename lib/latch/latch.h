/* The reader-writer latch in every node. docs/design.md has its table of states.
 *
 * It is held in one of four modes:
 *
 *              may hold it beside      for
 *     LOOK     look, swap, scan        reading keys, and values one atomic load at a time
 *     SWAP     look, swap              overwriting one value with an atomic exchange
 *     SCAN     look, scan              reading values that must not change meanwhile
 *     WRITE    nobody                  anything
 *
 * Bias. On a biased latch a holder names it in a slot of its own and writes nothing shared (after
 * BRAVO, Dice and Kogan 2019). Otherwise it adds itself to a count; a swap takes the latch to
 * write. A run of entries with no change of keys biases the latch, and the next such change revokes
 * that.
 *
 * A writer goes in by three steps. It takes the TURN, which keeps other writers out and nobody
 * else. When no scan is inside it SHUTs the latch to lookups. When those have left, it has it HELD.
 * So a lookup never waits for a writer that waits for a visitor.
 *
 * A scan cannot always let go in order to wait, so it waits only while the latch is HELD, and
 * passes a writer that is waiting. It makes up for that afterwards, in latch_repay. */
#ifndef CRAB_LATCH_H
#define CRAB_LATCH_H

#include "latch/counters.h"
#include "latch/park.h"
#include "platform/race_detector.h"

typedef enum latch_mode { LATCH_LOOK, LATCH_SWAP, LATCH_SCAN, LATCH_WRITE } latch_mode;

/* How a latch is held: the number of a slot, or one of these. */
typedef int latch_hold;
enum { NOT_HELD = -1, COUNTED_LOOK = -2, COUNTED_SCAN = -3, EXCLUSIVE = -4 };

typedef struct latch_user {
    counters *counters;
    thread_slots *slots; /* NULL: hold everything through the counts */
    proviso *terms;      /* for latch_wait, or NULL */
} latch_user;

/* What a writer did under the latch, which decides whether it is biased afterwards. */
typedef enum latch_deed {
    CHANGED_KEYS,  /* start the run again */
    CHANGED_VALUE, /* go on with the run, and let swaps in once it is long enough */
    CHANGED_RARELY /* bias it at once, as befits an inner node */
} latch_deed;

#ifdef CRAB_LATCH_HEADER /* the benchmark's textbook baseline puts another latch here */
#include CRAB_LATCH_HEADER
#else

/* The flags lie in the low half of the word, which is the half that sleepers watch. */
#define LATCH_BIASED UINT64_C(0x001)       /* slots may be used; never with SHUT */
#define LATCH_SWAPS_OPEN UINT64_C(0x002)   /* swaps may use them too; never with a scan inside */
#define LATCH_SWAPS_INSIDE UINT64_C(0x004) /* a swap may be inside: a scan must drain the slots */
#define LATCH_TURN UINT64_C(0x008)
#define LATCH_SHUT UINT64_C(0x010)
#define LATCH_HELD UINT64_C(0x020)
#define LATCH_RESERVED UINT64_C(0x040) /* the next turn is for the ticket being served */
/* Who is asleep. Each bit is also the channel that wakes them. */
#define LATCH_WAITERS UINT64_C(0x080)  /* for the latch to open, or the turn to end */
#define LATCH_DRAINER UINT64_C(0x100)  /* the writer whose turn it is, for a count to reach 0 */
#define LATCH_DEBTORS UINT64_C(0x200)  /* scans that are giving way to that writer */
#define LATCH_QUEUE UINT64_C(0x400)    /* the writer whose ticket is being served */

#define LATCH_STEP (UINT64_C(1) << 11) /* the run: 8 bits */
#define LATCH_RUN (LATCH_STEP * 0xFF)
#define LATCH_SCANNER (UINT64_C(1) << 19) /* 22 bits, which is as many threads as Linux has */
#define LATCH_SCANNERS (LATCH_SCANNER * 0x3FFFFF)
#define LATCH_LOOKER (UINT64_C(1) << 41) /* 23 bits, of which tries may fill half */
#define LATCH_LOOKERS (LATCH_LOOKER * 0x7FFFFF)

#define LATCH_READERS (LATCH_LOOKERS | LATCH_SCANNERS)
#define LATCH_SWAPS (LATCH_SWAPS_OPEN | LATCH_SWAPS_INSIDE)
#define LATCH_WRITER (LATCH_TURN | LATCH_SHUT | LATCH_HELD)
#define LATCH_SLEEPERS (LATCH_WAITERS | LATCH_DRAINER | LATCH_DEBTORS | LATCH_QUEUE)

#define LONGEST_GRACE (32 * MILLISECOND)
enum { PASSES_IN_GRACE = 4096 };

typedef struct latch {
    _Atomic uint64_t word;
    _Atomic uint64_t serving; /* the ticket of the first writer in line */
    _Atomic uint32_t next_ticket;
    _Atomic uint32_t passes; /* scans that have passed the writer whose turn it is */
} latch;

INTERNAL void latch_init(latch *l, bool biased);

static inline void latch_destroy(latch *l)
{
    (void)l;
}

/* ---- Trying. These spin at most briefly, so the caller may hold any other latch. ---- */

/* The slow half of latch_try. */
INTERNAL latch_hold latch_try_harder(latch *l, const latch_user *user, latch_mode mode);
/* As latch_try, again and again for a few microseconds; less if a writer wants `above`, which the
 * caller holds, and which may be NULL. Not for LATCH_SWAP. */
INTERNAL latch_hold latch_try_awhile(latch *l, const latch_user *user, latch_mode mode,
                                     latch *above);

/* Whether a writer that has just failed to get l would do better to come back a little later than
 * to wait in line: it lost to another writer, and nobody sleeps. */
INTERNAL bool latch_is_contested(latch *l);
/* Spins for a few microseconds. Writers that took turns at a hot latch would spend their time
 * moving its lines between cores; left alone, one gets dozens of operations done. */
INTERNAL void latch_stay_away(void);

/* ---- Waiting. Something must keep l from being freed meanwhile. ---- */

/* Return: holds l in that mode, which is not LATCH_SWAP; or, if the user's terms are broken,
 * perhaps not. */
INTERNAL latch_hold latch_wait(latch *l, const latch_user *user, latch_mode mode);

/* latch_wait for a writer, step by step, so that it can take several latches together.
 * Return: has the turn, unless it is false: then the user's terms are broken. The terms' word must
 * change only under the turn. */
INTERNAL bool latch_take_turn(latch *l, const latch_user *user);
/* Entry: has the turn. Return: holds l exclusively; or, with false, a scan is inside. */
INTERNAL bool latch_shut(latch *l, const latch_user *user);
/* Entry and return: has the turn. It returns once no scan was inside. */
INTERNAL void latch_await_scans(latch *l, const latch_user *user);
/* Entry: holds l exclusively. Return: has only the turn. */
INTERNAL void latch_reopen(latch *l);

/* Entry and return: holds l to scan. Counts us as having passed the writer that waits for l, and
 * returns how many have; 0 if none waits. */
INTERNAL unsigned latch_note_pass(latch *l, const latch_user *user);
/* Waits until that writer has had its turn. The caller holds nothing that it may need. */
INTERNAL void latch_give_way(latch *l, const latch_user *user);
/* The same after a pass, with the count that it gave. A long wait earns the thread a spell of
 * *grace*, in which this returns at once unless the writer has been passed too often. */
INTERNAL void latch_repay(latch *l, const latch_user *user, unsigned passes);

/* ---- Releasing ----
 * After the releasing step l is only an address: the next holder may free it. */

INTERNAL void latch_release_counted(latch *l, latch_hold hold);
/* Entry: holds l exclusively, or has the turn. */
INTERNAL void latch_release_exclusive(latch *l, latch_deed deed);

/* ---- The fast paths ---- */

/* For the race detector, readers and writers release at different addresses: a reader is ordered
 * after earlier writers, but not after earlier readers. */
#define WRITERS_EDGE(l) ((void *)&(l)->word)
#define READERS_EDGE(l) ((void *)&(l)->serving)

ALWAYS_INLINE void latch_tell_acquired(latch *l, latch_mode mode)
{
    detector_acquire(WRITERS_EDGE(l));
    if (mode == LATCH_WRITE)
        detector_acquire(READERS_EDGE(l));
}

ALWAYS_INLINE void latch_tell_releasing(latch *l, latch_mode mode)
{
    detector_release(mode == LATCH_WRITE ? WRITERS_EDGE(l) : READERS_EDGE(l));
}

/* A guess at whether a wait for l would be long. */
static inline bool latch_is_scanned(latch *l)
{
    return step_load(&l->word, RELAXED) & LATCH_SCANNERS;
}

/* seq_cst, here and in latch_change: the word is one side of what slot_publish describes. */
ALWAYS_INLINE uint64_t latch_peek(latch *l)
{
    return step_load(&l->word, SEQ_CST);
}

/* On failure *seen is the word as it is now. */
ALWAYS_INLINE bool latch_change(latch *l, uint64_t *seen, uint64_t word)
{
    HOOK_SHARED_WRITE(l);
    return step_cas(&l->word, seen, word, SEQ_CST);
}

ALWAYS_INLINE bool latch_admits_slot(uint64_t word, latch_mode mode)
{
    uint64_t needed = mode == LATCH_SWAP ? LATCH_BIASED | LATCH_SWAPS_OPEN : LATCH_BIASED;
    uint64_t barred = mode == LATCH_SCAN ? LATCH_TURN | LATCH_SWAPS_INSIDE : 0;
    return (word & (needed | barred)) == needed;
}

/* The least that taking a latch can cost. Return: holds l through the slot, unless it is false. */
ALWAYS_INLINE bool latch_try_slot(latch *l, thread_slots *own, int slot, latch_mode mode)
{
    uintptr_t name = (uintptr_t)l + (mode == LATCH_SWAP ? SLOT_SWAPS : 0);
    if (likely(slot_publish(own, slot, name) && latch_admits_slot(latch_peek(l), mode)))
        return true;
    slot_clear(own, slot);
    return false;
}

#ifndef TUNE_RUN_PER_THREAD
#define TUNE_RUN_PER_THREAD 4 /* entries that pay for looking at one thread's slots */
#endif

/* The walk that takes a bias away grows with the threads, so the run that earns one does too. */
ALWAYS_INLINE bool run_is_complete(uint64_t word)
{
    uint64_t run = word & LATCH_RUN;
    return run == LATCH_RUN || run >= LATCH_STEP * TUNE_RUN_PER_THREAD * (slots_listed() + 1);
}

ALWAYS_INLINE uint64_t with_step(uint64_t word)
{
    if (word & LATCH_TURN)
        return word;
    return run_is_complete(word) ? word | LATCH_BIASED : word + LATCH_STEP;
}

/* Return: holds l to look, through the count, unless it is false. */
ALWAYS_INLINE bool latch_try_count(latch *l)
{
    const uint64_t half_full = LATCH_LOOKERS & ~(LATCH_LOOKERS >> 1);
    for (uint64_t word = latch_peek(l); !(word & (LATCH_SHUT | half_full));)
        if (latch_change(l, &word, with_step(word + LATCH_LOOKER)))
            return true;
    return false;
}

/* The same for a writer, on a latch that nobody is using. */
ALWAYS_INLINE bool latch_try_idle(latch *l)
{
    uint64_t word = latch_peek(l);
    return likely(!(word & (LATCH_TURN | LATCH_RESERVED | LATCH_BIASED | LATCH_READERS))) &&
           latch_change(l, &word, (word & ~LATCH_SWAPS) | LATCH_WRITER);
}

/* For a look or a swap that could not use its slot. */
ALWAYS_INLINE latch_hold latch_try_unbiased(latch *l, latch_mode mode)
{
    if (mode == LATCH_LOOK)
        return latch_try_count(l) ? COUNTED_LOOK : NOT_HELD;
    return latch_try_idle(l) ? EXCLUSIVE : NOT_HELD;
}

/* Takes l unless that would mean waiting. slot is a free slot of the user's, or NO_SLOT. A swap
 * that cannot use its slot takes l exclusively. */
ALWAYS_INLINE latch_hold latch_try(latch *l, const latch_user *user, latch_mode mode, int slot)
{
    if (mode != LATCH_WRITE && slot != NO_SLOT && likely(user->slots) &&
        likely(latch_try_slot(l, user->slots, slot, mode)))
        return slot;
    if (mode == LATCH_WRITE && likely(latch_try_idle(l)))
        return EXCLUSIVE;
    latch_user copy = *user; /* so that the user's own address does not escape */
    return latch_try_harder(l, &copy, mode == LATCH_SWAP ? LATCH_WRITE : mode);
}

ALWAYS_INLINE void latch_release_shared(latch *l, const latch_user *user, latch_hold hold)
{
    if (likely(hold >= 0))
        slot_clear(user->slots, hold);
    else
        latch_release_counted(l, hold);
}

#endif
#endif
