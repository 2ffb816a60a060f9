/* The reader-writer latch in every node. docs/latching.md gives the reason for each part.
 *
 *     mode         shares the node with     is for
 *     READ         read, overwrite, scan    reading keys, and values one atomic load at a time
 *     OVERWRITE    read, overwrite          replacing one value by an atomic exchange
 *     SCAN         read, scan               reading values that must not change meanwhile
 *     EXCLUSIVE    nobody                   anything
 *
 * A shared holder either adds itself to a count in the latch, or, if the latch is *biased*, names
 * the latch in one of its own slots (slots.h) and writes nothing that other threads use.
 *
 * A writer enters in three steps. It becomes *pending*, which keeps out other writers. Once no scan
 * is inside it *closes* the latch to everyone. Then it *drains* the readers that are left. So a
 * lookup never waits for a writer that waits for a scan. */
#ifndef CRAB_LATCH_H
#define CRAB_LATCH_H

#include "latch/slots.h"
#include "platform/race_detector.h"

typedef enum latch_mode {
    LATCH_READ = TAG_READ,
    LATCH_OVERWRITE = TAG_OVERWRITE,
    LATCH_SCAN = TAG_SCAN,
    LATCH_EXCLUSIVE
} latch_mode;

/* How a latch is held: the number of a slot, or one of these. */
typedef int latch_hold;
enum { NOT_HELD = -1, COUNTED_READ = -2, COUNTED_SCAN = -3, EXCLUSIVE = -4 };

/* What a leaf's writer did, which decides whether its latch is biased afterwards. */
typedef enum bias_hint {
    CHANGED_NOTHING,
    CHANGED_VALUE, /* counts as a read; once the latch is biased, it lets overwrites use slots */
    CHANGED_KEYS   /* the bias must be earned again */
} bias_hint;

/* A latch's level is 0 in a leaf, its node's height in an inner node, or one of these. */
enum { ROOT_LEVEL = 64, SNAPSHOT_LEVEL };

/* The slot through which a descent holds a node of this level. */
ALWAYS_INLINE int slot_for(unsigned level)
{
    return level & 1 ? PARENT_SLOT : LEAF_SLOT;
}

/* The hold of this mode, which is not LATCH_OVERWRITE, that uses no slot. */
ALWAYS_INLINE latch_hold plain_hold(latch_mode mode)
{
    return mode == LATCH_READ ? COUNTED_READ : mode == LATCH_SCAN ? COUNTED_SCAN : EXCLUSIVE;
}

/* For a wait that does not depend on the latch's version. */
#define ANY_VERSION UINT64_MAX

#ifdef CRAB_LATCH_HEADER /* the benchmark's textbook baseline puts another latch here */
#include CRAB_LATCH_HEADER
#else

#define LATCH_PENDING UINT64_C(1)        /* a writer is next, or inside */
#define LATCH_CLOSED UINT64_C(2)         /* it drains the readers, or runs */
#define LATCH_PARKED UINT64_C(4)         /* the parking lot may have a waiter */
#define LATCH_OVERWRITABLE UINT64_C(8)   /* overwrites may use slots, unless a scan is counted */
#define LATCH_SCANNER (UINT64_C(1) << 4) /* 22 bits, which is as many threads as Linux has */
#define LATCH_SCANNERS (LATCH_SCANNER * 0x3FFFFF)
#define LATCH_READER (UINT64_C(1) << 26) /* 28 bits, since crab_get_many counts in 32 times */
#define LATCH_READERS (LATCH_READER * 0xFFFFFFF)
/* The top 10 bits count reads since the keys last changed, and overflow into the bias. */
#define LATCH_QUIET_READ (UINT64_C(1) << 54)
#define LATCH_QUIET_READS (LATCH_QUIET_READ * 0x3FF)
#define LATCH_BIASED (UINT64_C(1) << 63) /* a thread may join the sharers */

typedef struct latch {
    _Atomic uint64_t word;
    _Atomic uint64_t sharers;  /* the threads that may hold it through a slot */
    _Atomic uint32_t version;  /* see latch_invalidate */
    _Atomic uint16_t bypasses; /* scans that have gone ahead of the pending writer */
    uint8_t writes;            /* that have found it with sharers; the latch itself guards this */
    uint8_t level;
} latch;

INTERNAL void latch_init(latch *l, unsigned level);
#define latch_destroy(l) ((void)(l))

/* ---- Trying. These spin at most briefly, so the caller may hold any other latch. ----
 * own is NULL, or slot is NO_SLOT, for a hold that must use the count. */

/* The slow half of latch_try. */
INTERNAL latch_hold latch_try_slowly(latch *l, latch_mode mode, thread_slots *own, int slot);
/* As latch_try, again and again for a few microseconds; less if a writer wants `above`, which the
 * caller holds, and which may be NULL. */
INTERNAL latch_hold latch_try_awhile(latch *l, latch_mode mode, thread_slots *own, int slot,
                                     latch *above);
/* Entry: has closed l, which may have readers. Return: holds it exclusively, or with false not at
 * all. */
INTERNAL bool latch_drain_briefly(latch *l);

/* Whether a writer that has just failed to get l, and has backed off so often in this call, should
 * do so again: it lost to another writer, which will soon be done. */
INTERNAL bool latch_is_contested(latch *l, unsigned back_offs);
/* Spins for a while, which is longer if this thread keeps losing. Entry: holds nothing. */
INTERNAL void latch_back_off(unsigned back_offs);

/* ---- Waiting. Something must keep l from being freed meanwhile. ----
 * Those that take a version give up as soon as l has another. */

/* A scan bypasses a pending writer here. Not for LATCH_OVERWRITE.
 * Return: holds l in that mode, unless it is NOT_HELD. */
INTERNAL latch_hold latch_wait(latch *l, latch_mode mode, thread_slots *own, int slot,
                               uint64_t version);

/* latch_wait for a writer, step by step, so that it can take several latches together.
 * Return: is pending, unless it is false. */
INTERNAL bool latch_become_pending(latch *l, uint64_t version);
/* Entry: is pending. Return: holds l exclusively; or, with false, is pending behind a scan. */
INTERNAL bool latch_close(latch *l);
/* Entry and return: is pending. It returns once no scan was inside. */
INTERNAL void latch_await_scans(latch *l);
/* Entry: holds l exclusively. Return: is only pending. */
INTERNAL void latch_reopen(latch *l);

/* Counts us as having bypassed the pending writer, and returns how many have; 0 if there is none.
 * Entry and return: holds l to scan. */
INTERNAL unsigned latch_note_bypass(latch *l);
/* Waits until that writer has run. Entry and return: holds nothing that it may need. */
INTERNAL void latch_yield(latch *l, uint64_t version);

/* What l guards is no longer what its waiters came for: changes the version, and wakes them all.
 * Entry and return: holds l exclusively. */
INTERNAL void latch_invalidate(latch *l);

/* ---- Releasing. After the releasing step l is only an address: the next holder may free it. */

INTERNAL void latch_release_counted(latch *l, latch_hold hold);
/* Entry: holds l exclusively; or, with CHANGED_NOTHING, may be only pending. */
INTERNAL void latch_release_exclusive(latch *l, bias_hint hint);

/* ---- The steps that are inline ---- */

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

/* It is settled only for one who holds l, or is pending. */
ALWAYS_INLINE uint32_t latch_version(latch *l)
{
    return step_load(&l->version, SEQ_CST);
}

/* How many threads a writer would have to look at, as of a moment ago. */
static inline unsigned latch_sharers(latch *l)
{
    return (unsigned)__builtin_popcountll(step_load(&l->sharers, RELAXED));
}

/* A guess at whether a writer that has failed to get l would wait for a visitor. */
static inline bool latch_seems_scanned(latch *l)
{
    return (step_load(&l->word, RELAXED) & LATCH_SCANNERS) || latch_sharers(l) > 0;
}

/* Whether most of this thread's recent reads of leaves have used the count, so that it had better
 * fetch the next latch to write. Each such read adds two, and each question takes one away. */
ALWAYS_INLINE bool latch_expects_count(void)
{
    return unlikely(this_thread.counted_reads > 0) && this_thread.counted_reads-- > 4;
}

ALWAYS_INLINE bool latch_admits_slot(uint64_t word, latch_mode mode)
{
    if (mode == LATCH_OVERWRITE)
        return (word & (LATCH_OVERWRITABLE | LATCH_PENDING | LATCH_SCANNERS)) == LATCH_OVERWRITABLE;
    return !(word & (mode == LATCH_SCAN ? LATCH_PENDING | LATCH_OVERWRITABLE : LATCH_PENDING));
}

/* For a thread that is a sharer already. It reads the word before the sharers, or a writer could
 * clear its bit and leave between the two. A scan or an overwrite then reads the word again:
 *
 *     1. We publish our slot for a scan, and the word admits it. Our bit is not set.
 *     2. A writer comes, has no reason to wait for us, and opens the leaf to overwrites.
 *     3. Another thread that has the same bit sets it, and begins an overwrite. We see the bit.
 *
 * Return: holds l through the slot, unless it is false. */
ALWAYS_INLINE bool latch_try_slot(latch *l, latch_mode mode, thread_slots *own, int slot)
{
    slot_publish(own, slot, l, (slot_tag)mode);
    if (likely(latch_admits_slot(latch_peek(l), mode) && sharers_have(&l->sharers, own) &&
               (mode == LATCH_READ || latch_admits_slot(latch_peek(l), mode))))
        return true;
    slot_release(own, slot);
    return false;
}

ALWAYS_INLINE bool latch_try_exclusive(latch *l)
{
    uint64_t word = latch_peek(l);
    do
        if (unlikely(word & (LATCH_PENDING | LATCH_SCANNERS)))
            return false;
    while (unlikely(!latch_change(l, &word, word | LATCH_PENDING | LATCH_CLOSED)));
    return likely(!(word & LATCH_READERS) && !step_load(&l->sharers, SEQ_CST) &&
                  !detector_present()) ||
           latch_drain_briefly(l);
}

/* Takes l unless that would mean waiting. An overwrite that cannot use a slot takes it
 * exclusively. */
ALWAYS_INLINE latch_hold latch_try(latch *l, latch_mode mode, thread_slots *own, int slot)
{
    if (mode == LATCH_EXCLUSIVE)
        return likely(latch_try_exclusive(l)) ? EXCLUSIVE : NOT_HELD;
    if (slot >= 0 && likely(own && latch_try_slot(l, mode, own, slot)))
        return slot;
    return latch_try_slowly(l, mode, own, slot);
}

/* Entry: holds l so. Return: does not. */
ALWAYS_INLINE void latch_release(latch *l, thread_slots *own, latch_hold hold, bias_hint hint)
{
    if (likely(hold >= 0))
        slot_release(own, hold);
    else if (hold == EXCLUSIVE)
        latch_release_exclusive(l, hint);
    else
        latch_release_counted(l, hold);
}

/* The same for a hold through a slot, as slot_clear is to slot_release. */
#define latch_release_quietly(l, own, slot) ((void)(l), slot_clear(own, slot))

/* The mode of a hold of this thread's, for debug and test builds. */
static inline latch_mode latch_mode_of(thread_slots *own, latch_hold hold)
{
    if (hold >= 0)
        return (latch_mode)(own->slot[hold] % SLOT_TAGS);
    return hold == COUNTED_READ ? LATCH_READ : hold == COUNTED_SCAN ? LATCH_SCAN : LATCH_EXCLUSIVE;
}

#endif
#endif
