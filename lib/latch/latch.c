/* The latch's slow paths: counting, a writer's three steps, waiting and waking. */
#include "latch/latch.h"

#include "latch/lot.h"

#ifndef CRAB_LATCH_HEADER

enum { ANY_HOLDER = TAG_BIT(TAG_READ) | TAG_BIT(TAG_OVERWRITE) | TAG_BIT(TAG_SCAN) };

/* For the race detector, readers and writers release at different addresses: a reader is ordered
 * after earlier writers, but not after earlier readers. It is told nothing of slots. */
#define WRITERS_EDGE(l) ((void *)&(l)->word)
#define READERS_EDGE(l) ((void *)&(l)->sharers)

/* ---- The bias ---- */

/* An inner node is always biased, for its readers far outnumber its writers. */
static bool is_inner(const latch *l)
{
    return l->level > 0 && l->level <= ROOT_LEVEL;
}

/* The word with its count of quiet reads started again. */
static uint64_t unbiased(uint64_t word)
{
    return (word & ~(LATCH_QUIET_READS | LATCH_OVERWRITABLE)) |
           (LATCH_BIASED - TUNE_BIAS_COST * LATCH_QUIET_READ);
}

void latch_init(latch *l, unsigned level)
{
    *l = (latch){.level = (uint8_t)level};
    atomic_init(&l->word, is_inner(l) ? LATCH_BIASED : unbiased(0));
}

/* Waits for these sharers' slots, as slots_drain does. */
static bool drain_slots(const latch *l, uint64_t sharers, unsigned tags, unsigned sleeps_on)
{
    int slot = l->level == ROOT_LEVEL       ? ROOT_SLOT
               : l->level == SNAPSHOT_LEVEL ? SNAPSHOT_SLOT
                                            : slot_for(l->level);
    return !sharers || slots_drain(sharers, &(slot_query){l, NULL, slot, tags, sleeps_on});
}

/* ---- Waiting ---- */

static bool is_outdated(latch *l, uint64_t version)
{
    return version != ANY_VERSION && latch_version(l) != version;
}

/* Spins while any of these bits is set, and then parks once. It may return with them still set.
 * Where another has given up spinning, we do not start. */
static void spin_or_park(latch *l, uint64_t bits, waiter *self, uint64_t version)
{
    uint64_t word;
    for (unsigned spun = 0; (word = latch_peek(l)) & bits;)
        if ((word & LATCH_PARKED) || !spin(&spun, TUNE_LONG_SPIN))
            break;
    if (!(word & bits))
        return;
    if (!(word & LATCH_PARKED))
        slots_ask_for_cores();
    bucket *b = lot_lock(l);
    word = latch_peek(l);
    while ((word & bits) && !latch_change(l, &word, word | LATCH_PARKED))
        continue;
    /* The version last: latch_invalidate changes that, and then looks for LATCH_PARKED. */
    if (!(word & bits) || is_outdated(l, version)) {
        lot_unlock(b);
        return;
    }
    if (self->kind == WAIT_TO_WRITE)
        HOOK_EVENT(EVENT_WRITER_PARK);
    lot_park(b, self, FOR_EVER);
}

/* For the pending writer. */
static void await_empty(latch *l, uint64_t count)
{
    waiter self = {.address = l, .kind = WAIT_TO_DRAIN};
    while (latch_peek(l) & count)
        spin_or_park(l, count, &self, ANY_VERSION);
}

/* ---- Shared holds ---- */

static uint64_t one_holder(latch_hold hold)
{
    return hold == COUNTED_READ ? LATCH_READER : LATCH_SCANNER;
}

/* What keeps a reader out of the count. Every call passes the root, and so many would queue for its
 * count longer than they wait for a writer. */
static uint64_t bars_readers(const latch *l)
{
    return l->level == ROOT_LEVEL ? LATCH_PENDING : LATCH_CLOSED;
}

/* Joins the count unless the word has any of these bits. An add cannot fail as a compare-and-swap
 * can, however many come at once; one that comes too late takes itself back. */
static bool count_in(latch *l, latch_hold hold, uint64_t word, uint64_t barred)
{
    if (word & barred)
        return false;
    HOOK_SHARED_WRITE(l);
    uint64_t quiet_read = word & LATCH_BIASED ? 0 : LATCH_QUIET_READ;
    if (unlikely(step_add(&l->word, one_holder(hold) + quiet_read, SEQ_CST) & barred)) {
        latch_release_counted(l, hold);
        return false;
    }
    detector_acquire(WRITERS_EDGE(l));
    return true;
}

/* Our count keeps new overwrites out, and this waits for the old. The bias starts again, which
 * bounds how often scans and overwrites can displace each other.
 * Entry: is in the count of scans. Return: holds l to scan, or with false not at all. */
static bool expel_overwrites(latch *l, bool sleeps)
{
    uint64_t word = latch_peek(l);
    if (likely(!(word & LATCH_OVERWRITABLE)))
        return true;
    HOOK_EVENT(EVENT_OVERWRITE_DRAIN);
    const unsigned tag = TAG_BIT(TAG_OVERWRITE);
    if (!drain_slots(l, step_load(&l->sharers, SEQ_CST), tag, sleeps ? tag : 0)) {
        latch_release_counted(l, COUNTED_SCAN);
        return false;
    }
    while (!latch_change(l, &word, unbiased(word)))
        continue;
    return true;
}

/* Joins the sharers of a biased latch, from within the count, where no writer can be running.
 * Return: holds l through the slot, unless it is false. */
static bool try_as_new_sharer(latch *l, latch_mode mode, thread_slots *own, int slot, uint64_t word)
{
    if (!own || slot == NO_SLOT || !(word & LATCH_BIASED) || !latch_admits_slot(word, mode))
        return false;
    if (!sharers_have(&l->sharers, own)) {
        if (!count_in(l, COUNTED_READ, word, LATCH_CLOSED))
            return false;
        sharers_join(&l->sharers, own);
        latch_release_counted(l, COUNTED_READ);
    }
    return latch_try_slot(l, mode, own, slot);
}

NEVER_INLINE latch_hold latch_try_slowly(latch *l, latch_mode mode, thread_slots *own, int slot)
{
    uint64_t word = latch_peek(l);
    if (mode != LATCH_EXCLUSIVE && try_as_new_sharer(l, mode, own, slot, word))
        return slot;
    if (!(word & LATCH_BIASED))
        this_thread.counted_reads = (unsigned)smaller(this_thread.counted_reads + 2, 8);
    if (mode == LATCH_READ)
        return count_in(l, COUNTED_READ, word, bars_readers(l)) ? COUNTED_READ : NOT_HELD;
    if (mode != LATCH_SCAN)
        return latch_try_exclusive(l) ? EXCLUSIVE : NOT_HELD;
    bool held = count_in(l, COUNTED_SCAN, word, LATCH_PENDING) && expel_overwrites(l, false);
    return held ? COUNTED_SCAN : NOT_HELD;
}

/* Return: holds l in that mode, unless it is NOT_HELD; but l may be outdated. */
static latch_hold wait_to_share(latch *l, latch_mode mode, thread_slots *own, int slot,
                                uint64_t version)
{
    waiter self = {.address = l, .kind = mode == LATCH_READ ? WAIT_TO_READ : WAIT_TO_SCAN};
    while (!self.granted) {
        uint64_t word = latch_peek(l);
        if (try_as_new_sharer(l, mode, own, slot, word))
            return slot;
        if (count_in(l, plain_hold(mode), word, bars_readers(l)))
            break;
        if (is_outdated(l, version))
            return NOT_HELD;
        spin_or_park(l, bars_readers(l), &self, version);
    }
    detector_acquire(WRITERS_EDGE(l));
    if (mode == LATCH_SCAN)
        expel_overwrites(l, true);
    return plain_hold(mode);
}

void latch_release_counted(latch *l, latch_hold hold)
{
    detector_release(READERS_EDGE(l));
    HOOK_SHARED_WRITE(l);
    uint64_t word = step_sub(&l->word, one_holder(hold), RELEASE) - one_holder(hold);
    /* The pending writer waits for the scans, and for the readers once it has closed the latch. */
    if (unlikely(word & LATCH_PARKED) &&
        (hold == COUNTED_SCAN ? !(word & LATCH_SCANNERS)
                              : (word & (LATCH_READERS | LATCH_CLOSED)) == LATCH_CLOSED))
        lot_wake(l, WAIT_TO_DRAIN);
}

unsigned latch_note_bypass(latch *l)
{
    if (likely(!(latch_peek(l) & LATCH_PENDING)))
        return 0;
    HOOK_EVENT(EVENT_BYPASS);
    HOOK_SHARED_WRITE(&l->bypasses);
    return atomic_fetch_add_explicit(&l->bypasses, 1, memory_order_relaxed) + 1U;
}

/* One wake is enough: a writer that is pending after it is another. */
void latch_yield(latch *l, uint64_t version)
{
    spin_or_park(l, LATCH_PENDING, &(waiter){.address = l, .kind = WAIT_TO_YIELD}, version);
}

/* ---- Opening ---- */

ALWAYS_INLINE uint64_t after_writer(uint64_t word, bias_hint hint)
{
    if (hint == CHANGED_VALUE)
        return word & LATCH_BIASED ? word | LATCH_OVERWRITABLE : word + LATCH_QUIET_READ;
    return hint == CHANGED_KEYS ? unbiased(word) : word;
}

/* A woken thread competes with newcomers, or a busy latch would run at the pace of the scheduler.
 * But one that has lost too often is handed the latch. Returns what that adds to the word. */
static uint64_t hand_over(waiter *woken)
{
    uint64_t holds = 0;
    for (waiter *w = woken; w; w = w->next) {
        w->granted = w->wakes >= TUNE_PATIENCE && w->kind <= WAIT_TO_WRITE;
        if (!w->granted)
            continue;
        HOOK_EVENT(EVENT_HAND_OVER);
        holds += w->kind == WAIT_TO_WRITE  ? LATCH_PENDING
                 : w->kind == WAIT_TO_SCAN ? LATCH_SCANNER
                                           : LATCH_READER;
    }
    return holds;
}

/* Clears these bits, and wakes the readers; if it clears LATCH_PENDING, one writer too. */
COLD static void open_and_wake(latch *l, uint64_t bits, bias_hint hint)
{
    bucket *b = lot_lock(l);
    unsigned kinds = bits & LATCH_PENDING ? WAIT_FOR_ANYTHING : WAIT_TO_READ | WAIT_TO_SCAN;
    waiter *woken = lot_take(b, l, kinds, true);
    uint64_t holds = hand_over(woken), word = step_load(&l->word, RELAXED);
    bits |= lot_has_waiter(b, l) ? 0 : LATCH_PARKED;
    while (!latch_change(l, &word, after_writer(word & ~bits, hint) + holds))
        continue;
    lot_unlock_and_wake(b, woken);
}

ALWAYS_INLINE void open_latch(latch *l, uint64_t bits, bias_hint hint)
{
    uint64_t word = step_load(&l->word, RELAXED);
    do {
        if (unlikely(word & LATCH_PARKED)) {
            open_and_wake(l, bits, hint);
            return;
        }
        HOOK_SHARED_WRITE(l);
    } while (!step_cas(&l->word, &word, after_writer(word & ~bits, hint), RELEASE));
}

void latch_release_exclusive(latch *l, bias_hint hint)
{
    detector_release(WRITERS_EDGE(l));
    open_latch(l, LATCH_PENDING | LATCH_CLOSED, is_inner(l) ? CHANGED_NOTHING : hint);
}

void latch_reopen(latch *l)
{
    open_latch(l, LATCH_CLOSED, CHANGED_NOTHING);
}

void latch_invalidate(latch *l)
{
    step_add(&l->version, 1, SEQ_CST);
    if (unlikely(latch_peek(l) & LATCH_PARKED))
        lot_wake(l, WAIT_FOR_ANYTHING);
}

/* ---- A writer's three steps ---- */

bool latch_become_pending(latch *l, uint64_t version)
{
    waiter self = {.address = l, .kind = WAIT_TO_WRITE};
    while (!self.granted) {
        uint64_t word = latch_peek(l);
        if (!(word & LATCH_PENDING) && latch_change(l, &word, word | LATCH_PENDING))
            break;
        if (is_outdated(l, version))
            return false;
        spin_or_park(l, LATCH_PENDING, &self, version);
    }
    if (is_outdated(l, version)) {
        latch_release_exclusive(l, CHANGED_NOTHING);
        return false;
    }
    atomic_store_explicit(&l->bypasses, 0, memory_order_relaxed);
    detector_acquire(WRITERS_EDGE(l));
    return true;
}

/* Waits for the count of readers, after which nobody joins the sharers, and then for their slots.
 * It sleeps only for a slot with one of these tags, and with none not for the count either. The
 * sharers in `walked` have been seen to be outside since we became pending.
 * Entry: has closed l. Return: holds it exclusively, unless it is false. */
static bool drain(latch *l, unsigned sleeps_on, uint64_t walked)
{
    if (sleeps_on)
        await_empty(l, LATCH_READERS);
    for (unsigned spun = 0; !sleeps_on && (latch_peek(l) & LATCH_READERS);)
        if (!spin(&spun, TUNE_SHORT_SPIN))
            return false;
    uint64_t sharers = step_load(&l->sharers, SEQ_CST);
    if (sharers) {
        HOOK_EVENT(EVENT_REVOCATION);
        if (!drain_slots(l, sharers & ~walked, ANY_HOLDER, sleeps_on))
            return false;
        if (!is_inner(l) || ++l->writes % TUNE_SHARERS_KEPT == 0)
            step_store(&l->sharers, 0, RELAXED);
    }
    detector_acquire(WRITERS_EDGE(l));
    detector_acquire(READERS_EDGE(l));
    return true;
}

NEVER_INLINE bool latch_drain_briefly(latch *l)
{
    if (drain(l, 0, 0))
        return true;
    open_latch(l, LATCH_PENDING | LATCH_CLOSED, CHANGED_NOTHING);
    return false;
}

bool latch_close(latch *l)
{
    /* The look at the slots grows with the threads, so it comes while readers can count in. */
    uint64_t sharers = step_load(&l->sharers, SEQ_CST);
    uint64_t walked = drain_slots(l, sharers, ANY_HOLDER, 0) ? sharers : 0;
    if (latch_peek(l) & LATCH_SCANNERS)
        return false;
    /* Not a compare-and-swap, which a stream of counted readers could defeat again and again. */
    HOOK_SHARED_WRITE(l);
    bool is_scanned = step_add(&l->word, LATCH_CLOSED, SEQ_CST) & LATCH_SCANNERS;
    if (!is_scanned && drain(l, ANY_HOLDER & ~TAG_BIT(TAG_SCAN), walked))
        return true;
    latch_reopen(l);
    return false;
}

void latch_await_scans(latch *l)
{
    const unsigned tag = TAG_BIT(TAG_SCAN);
    drain_slots(l, step_load(&l->sharers, SEQ_CST), tag, tag);
    await_empty(l, LATCH_SCANNERS);
}

/* ---- Any mode ---- */

NEVER_INLINE latch_hold latch_wait(latch *l, latch_mode mode, thread_slots *own, int slot,
                                   uint64_t version)
{
    if (mode == LATCH_EXCLUSIVE) {
        if (!latch_become_pending(l, version))
            return NOT_HELD;
        while (!latch_close(l))
            latch_await_scans(l);
        return EXCLUSIVE;
    }
    latch_hold hold = wait_to_share(l, mode, own, slot, version);
    if (hold == NOT_HELD || !is_outdated(l, version))
        return hold;
    latch_release(l, own, hold, CHANGED_NOTHING);
    return NOT_HELD;
}

NEVER_INLINE latch_hold latch_try_awhile(latch *l, latch_mode mode, thread_slots *own, int slot,
                                         latch *above)
{
    for (unsigned spun = 0; spin(&spun, TUNE_SHORT_SPIN);) {
        uint64_t word = latch_peek(l);
        if ((word & LATCH_PARKED) || (above && (latch_peek(above) & LATCH_PENDING)))
            break;
        if (!(word & (mode == LATCH_READ ? LATCH_CLOSED : LATCH_PENDING))) {
            latch_hold hold = latch_try_slowly(l, mode, own, slot);
            /* A writer that finds readers does better to become pending, which stems them. */
            if (hold != NOT_HELD || !(latch_peek(l) & LATCH_PENDING))
                return hold;
        }
    }
    return NOT_HELD;
}

/* ---- Backing off ----
 * Writers that took turns at a hot leaf would spend their time moving its lines between cores. Left
 * alone, one gets dozens of calls done; and the more there are, the longer each must stay away. */

/* Parked waiters suggest a pause, which is not worth much spinning. But if every newcomer joined
 * them at once, one stall would leave a hot leaf with a queue that never drained. */
bool latch_is_contested(latch *l, unsigned back_offs)
{
    uint64_t word = back_offs < TUNE_BACK_OFFS ? latch_peek(l) : LATCH_BIASED;
    return !(word & (LATCH_READERS | LATCH_SCANNERS | LATCH_BIASED)) &&
           (back_offs < 2 || !(word & LATCH_PARKED));
}

/* The spin doubles if the thread loses again in the same call, or soon after its last spin. */
void latch_back_off(unsigned back_offs)
{
    uint64_t start = os_clock();
    bool is_hot = back_offs > 0 || start < this_thread.is_hot_until;
    unsigned doubled = (unsigned)smaller(2 * this_thread.back_off, TUNE_LONGEST_BACK_OFF);
    this_thread.back_off = is_hot ? doubled : TUNE_BACK_OFF;
    for (unsigned pauses = this_thread.back_off; pauses > 0; pauses--)
        cpu_relax();
    uint64_t end = os_clock();
    this_thread.is_hot_until = end + (end - start) / 8;
}

#endif
