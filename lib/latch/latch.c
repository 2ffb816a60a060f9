/* The latch's slow paths: counting, waiting, a writer's three steps, and releasing. */
#include "latch/latch.h"

#ifndef CRAB_LATCH_HEADER

#ifndef TUNE_TRY_SPINS
#define TUNE_TRY_SPINS 256 /* a few microseconds: longer than a split */
#endif
#ifndef TUNE_WAIT_SPINS
#define TUNE_WAIT_SPINS 2048 /* some tens of microseconds: what a sleep and a wake would cost */
#endif
#ifndef TUNE_PATIENCE
#define TUNE_PATIENCE 4 /* times that a waiter is passed before it makes sure of being next */
#endif

static void note(const latch_user *user, counter event)
{
    counter_add(user->counters, event, 1);
}

void latch_init(latch *l, bool biased)
{
    atomic_init(&l->word, biased ? LATCH_BIASED : 0);
    atomic_init(&l->serving, 0);
    atomic_init(&l->next_ticket, 0);
    atomic_init(&l->passes, 0);
}

/* ---- Spinning and sleeping ---- */

/* Pauses for twice as long each time. Each look at a busy latch takes its line from the holder,
 * which left alone gets many operations done. False, without a pause, once the budget is spent. */
static bool back_off(unsigned *spun, unsigned budget)
{
    if (*spun >= budget)
        return false;
    for (unsigned until = *spun + (unsigned)smaller(*spun + 1, 256); *spun < until; ++*spun)
        cpu_relax();
    return true;
}

/* Sleeps once, unless the word has changed. True if it was woken. */
static bool sleep_as(latch *l, const latch_user *user, uint64_t word, uint64_t sleeper)
{
    if (!(word & sleeper) && !latch_change(l, &word, word | sleeper))
        return false;
    note(user, COUNT_SLEEPS);
    return park_sleep(&l->word, word | sleeper, (uint32_t)sleeper, user->terms);
}

static bool has_lapsed(const latch_user *user)
{
    return user->terms && user->terms->lapsed;
}

/* Spins while any of these bits is set, and then sleeps once. Returns the word, in which they may
 * still be set. Where another has given up spinning, we do not start. */
static uint64_t wait_a_while(latch *l, const latch_user *user, uint64_t bits, uint64_t sleeper)
{
    uint64_t word = latch_peek(l);
    for (unsigned spun = 0; word & bits; word = latch_peek(l))
        if ((word & sleeper) || !back_off(&spun, TUNE_WAIT_SPINS)) {
            sleep_as(l, user, word, sleeper);
            return latch_peek(l);
        }
    return word;
}

/* False if the wait has lapsed. */
static bool wait_while(latch *l, const latch_user *user, uint64_t bits, uint64_t sleeper)
{
    while (wait_a_while(l, user, bits, sleeper) & bits)
        if (has_lapsed(user))
            return false;
    return true;
}

/* Entry: is in a count, which it joined while the latch was held. Return: holds l, or has left. */
static latch_hold wait_in_count(latch *l, const latch_user *user, latch_hold hold)
{
    if (wait_while(l, user, LATCH_HELD, LATCH_WAITERS))
        return hold;
    latch_release_counted(l, hold);
    return NOT_HELD;
}

/* Wakes those of these sleepers that the word named, and that the caller has just struck from
 * it. */
static void wake(latch *l, uint64_t word, uint64_t sleepers)
{
    if (unlikely(word & sleepers))
        park_wake(&l->word, (uint32_t)(word & sleepers));
}

/* ---- Lookups ---- */

/* One that has been passed too often joins the count first, so the next writer waits for it. */
static latch_hold wait_to_look(latch *l, const latch_user *user)
{
    for (unsigned patience = TUNE_PATIENCE; patience > 0; patience--) {
        wait_a_while(l, user, LATCH_SHUT, LATCH_WAITERS);
        if (latch_try_count(l))
            return COUNTED_LOOK;
        if (has_lapsed(user))
            return NOT_HELD;
    }
    note(user, COUNT_RESERVATIONS);
    HOOK_SHARED_WRITE(l);
    step_add(&l->word, LATCH_LOOKER, SEQ_CST);
    return wait_in_count(l, user, COUNTED_LOOK);
}

/* ---- Scans ---- */

/* Turning swaps away starts the run again, which bounds how often the two can displace each
 * other. */
static uint64_t with_scanner(uint64_t word)
{
    if (word & LATCH_SWAPS_OPEN)
        word &= ~(LATCH_SWAPS_OPEN | LATCH_RUN);
    return with_step(word + LATCH_SCANNER);
}

/* Entry: is in the count of scans, having found this word. */
static bool drain_swaps(latch *l, const latch_user *user, uint64_t word, drain how)
{
    if (!(word & LATCH_SWAPS_INSIDE))
        return true;
    note(user, COUNT_SWAP_DRAINS);
    if (!slots_drain(l, DRAIN_SWAPS | how))
        return false;
    HOOK_SHARED_WRITE(l);
    step_and(&l->word, ~LATCH_SWAPS_INSIDE, RELEASE);
    return true;
}

static bool try_scan(latch *l, const latch_user *user)
{
    uint64_t word = latch_peek(l);
    if ((word & LATCH_TURN) || !latch_change(l, &word, with_scanner(word)))
        return false;
    if (drain_swaps(l, user, word, DRAIN_OR_GIVE_UP))
        return true;
    latch_release_counted(l, COUNTED_SCAN);
    return false;
}

/* A writer that has shut the latch must now wait for us, so we open it to lookups again. */
static latch_hold wait_to_scan(latch *l, const latch_user *user)
{
    uint64_t word = latch_peek(l), reopens;
    do
        reopens = (word & (LATCH_SHUT | LATCH_HELD)) == LATCH_SHUT
                      ? LATCH_SHUT | LATCH_WAITERS | LATCH_DRAINER
                      : 0;
    while (!latch_change(l, &word, with_scanner(word) & ~reopens));
    wake(l, word, reopens & LATCH_SLEEPERS);
    if (word & LATCH_HELD)
        return wait_in_count(l, user, COUNTED_SCAN);
    drain_swaps(l, user, word, DRAIN_ALL);
    return COUNTED_SCAN;
}

unsigned latch_note_pass(latch *l, const latch_user *user)
{
    if (likely(!(latch_peek(l) & LATCH_TURN)))
        return 0;
    note(user, COUNT_PASSES);
    HOOK_SHARED_WRITE(&l->passes);
    return step_add(&l->passes, 1, RELAXED) + 1;
}

/* One wake is enough: the turn that we see after it is another writer's. */
void latch_give_way(latch *l, const latch_user *user)
{
    unsigned spun = 0;
    for (uint64_t word; ((word = latch_peek(l)) & LATCH_TURN) && !has_lapsed(user);)
        if (!back_off(&spun, TUNE_TRY_SPINS) && sleep_as(l, user, word, LATCH_DEBTORS))
            return;
}

/* With more threads than cores, giving way costs a round of the scheduler, and scans that always
 * did so would hardly run. Grace is shorter than the wait that earned it, or one thread's could
 * earn the next one's for ever. And since it is earned anywhere, one writer bears only so much. */
void latch_repay(latch *l, const latch_user *user, unsigned passes)
{
    uint64_t start = park_clock();
    if (start < this_thread.grace_ends && passes <= PASSES_IN_GRACE)
        return;
    latch_give_way(l, user);
    uint64_t end = park_clock(), grace = (end - start) / 4 * 3;
    if (end - start >= MILLISECOND)
        this_thread.grace_ends = end + (grace < LONGEST_GRACE ? grace : LONGEST_GRACE);
}

/* ---- Writers ---- */

static bool try_turn(latch *l)
{
    uint64_t word = latch_peek(l);
    return !(word & (LATCH_TURN | LATCH_RESERVED)) && latch_change(l, &word, word | LATCH_TURN);
}

static uint32_t channel_of(uint32_t ticket)
{
    return UINT32_C(1) << ticket % 32;
}

static bool is_called(uint64_t serving, uint32_t ticket)
{
    return (int32_t)((uint32_t)serving - ticket) >= 0;
}

/* False if the wait has lapsed. */
static bool await_ticket(latch *l, const latch_user *user, uint32_t ticket)
{
    for (uint64_t serving; !is_called(serving = step_load(&l->serving, SEQ_CST), ticket);) {
        if (has_lapsed(user))
            return false;
        note(user, COUNT_SLEEPS);
        park_sleep(&l->serving, serving, channel_of(ticket), user->terms);
    }
    return true;
}

/* Calls every ticket up to this one. */
static void call_ticket(latch *l, uint32_t ticket)
{
    HOOK_SHARED_WRITE(&l->serving);
    uint64_t serving = (uint32_t)(ticket - 1);
    while (!step_cas(&l->serving, &serving, ticket, SEQ_CST) && !is_called(serving, ticket))
        continue;
}

/* A line cannot close up over a gap, so all who were ahead of us become first together. */
static void leave_line(latch *l, uint32_t ticket)
{
    call_ticket(l, ticket + 1);
    step_and(&l->word, ~LATCH_RESERVED, SEQ_CST);
    park_wake(&l->serving, UINT32_MAX);
}

/* A newcomer may pass the first in line, which keeps a busy latch from running at the pace of the
 * scheduler, until that one reserves the next turn. False if the wait has lapsed, or if the line
 * has gone on without us. */
static bool take_turn_as_first(latch *l, const latch_user *user, uint32_t ticket)
{
    for (unsigned passed = 0; !has_lapsed(user); passed++) {
        if (passed >= TUNE_PATIENCE) {
            if (step_load(&l->serving, RELAXED) != ticket)
                break;
            note(user, COUNT_RESERVATIONS);
            HOOK_SHARED_WRITE(l);
            step_or(&l->word, LATCH_RESERVED, SEQ_CST);
        }
        uint64_t word = wait_a_while(l, user, LATCH_TURN, LATCH_WAITERS);
        if (!(word & LATCH_TURN) && latch_change(l, &word, (word & ~LATCH_RESERVED) | LATCH_TURN))
            return true;
    }
    return false;
}

/* Writers sleep in line, and only the first watches the latch. False if the wait has lapsed. */
static bool take_turn_in_line(latch *l, const latch_user *user)
{
    uint32_t ticket;
    for (;;) {
        note(user, COUNT_QUEUED);
        HOOK_SHARED_WRITE(&l->next_ticket);
        ticket = step_add(&l->next_ticket, 1, SEQ_CST);
        if (await_ticket(l, user, ticket) && take_turn_as_first(l, user, ticket))
            break;
        if (has_lapsed(user)) {
            leave_line(l, ticket);
            return false;
        }
    }
    /* The next in line is woken when our turn ends: sooner, it could only take our core. */
    call_ticket(l, ticket + 1);
    if (step_load(&l->next_ticket, SEQ_CST) != ticket + 1)
        step_or(&l->word, LATCH_QUEUE, SEQ_CST);
    return true;
}

bool latch_take_turn(latch *l, const latch_user *user)
{
    if (!try_turn(l) && !take_turn_in_line(l, user))
        return false;
    step_store(&l->passes, 0, RELAXED);
    if (!user->terms || step_load(user->terms->word, RELAXED) == user->terms->value)
        return true;
    latch_release_exclusive(l, CHANGED_KEYS);
    return false;
}

/* Shuts the latch and empties its slots. False if a scan is inside, or the drain gave up. */
static bool shut_door(latch *l, const latch_user *user, drain how)
{
    uint64_t word = latch_peek(l);
    do
        if (word & LATCH_SCANNERS)
            return false;
    while (!latch_change(l, &word, (word & ~LATCH_BIASED) | LATCH_SHUT));
    if (!(word & LATCH_BIASED))
        return true;
    note(user, COUNT_REVOCATIONS);
    if (slots_drain(l, how))
        return true;
    /* Holders are still in their slots, and only this bit tells the next writer of them. */
    word = latch_peek(l);
    while (!latch_change(l, &word, (word & ~(LATCH_SHUT | LATCH_WAITERS)) | LATCH_BIASED))
        continue;
    wake(l, word, LATCH_WAITERS);
    return false;
}

/* Entry: has the turn. Return: holds l exclusively, unless it is false. */
static bool shut_and_enter(latch *l, const latch_user *user, drain how)
{
    if (!shut_door(l, user, how))
        return false;
    unsigned spun = 0;
    /* A scan that comes meanwhile opens the latch again. */
    for (uint64_t word; (word = latch_peek(l)) & LATCH_SHUT;) {
        if (!(word & LATCH_LOOKERS)) {
            if (latch_change(l, &word, (word & ~LATCH_SWAPS) | LATCH_HELD))
                return true;
        } else if (!back_off(&spun, TUNE_TRY_SPINS)) {
            if (how & DRAIN_OR_GIVE_UP)
                return false;
            sleep_as(l, user, word, LATCH_DRAINER);
        }
    }
    return false;
}

bool latch_shut(latch *l, const latch_user *user)
{
    return shut_and_enter(l, user, DRAIN_ALL);
}

void latch_await_scans(latch *l, const latch_user *user)
{
    note(user, COUNT_LATCH_WAITS);
    wait_while(l, user, LATCH_SCANNERS, LATCH_DRAINER);
}

void latch_reopen(latch *l)
{
    HOOK_SHARED_WRITE(l);
    wake(l, step_and(&l->word, ~(LATCH_SHUT | LATCH_HELD | LATCH_WAITERS), RELEASE), LATCH_WAITERS);
}

static bool try_write(latch *l, const latch_user *user)
{
    uint64_t word = latch_peek(l);
    if (word & (LATCH_TURN | LATCH_RESERVED | LATCH_SCANNERS))
        return false;
    if (!(word & (LATCH_BIASED | LATCH_LOOKERS)))
        return latch_try_idle(l);
    if (!latch_change(l, &word, word | LATCH_TURN))
        return false;
    if (shut_and_enter(l, user, DRAIN_OR_GIVE_UP))
        return true;
    latch_release_exclusive(l, CHANGED_KEYS);
    return false;
}

/* ---- Any mode ---- */

static latch_hold counted_hold(latch_mode mode)
{
    return mode == LATCH_LOOK ? COUNTED_LOOK : mode == LATCH_SCAN ? COUNTED_SCAN : EXCLUSIVE;
}

latch_hold latch_try_harder(latch *l, const latch_user *user, latch_mode mode)
{
    if (mode == LATCH_WRITE)
        return try_write(l, user) ? EXCLUSIVE : NOT_HELD;
    if (user->slots && unlikely(!slots_are_listed(user->slots)))
        slots_relist(user->slots);
    return (mode == LATCH_LOOK ? latch_try_count(l) : try_scan(l, user)) ? counted_hold(mode)
                                                                         : NOT_HELD;
}

NEVER_INLINE latch_hold latch_try_awhile(latch *l, const latch_user *user, latch_mode mode,
                                         latch *above)
{
    note(user, COUNT_LATCH_WAITS);
    for (unsigned spun = 0; back_off(&spun, TUNE_TRY_SPINS);) {
        uint64_t word = latch_peek(l);
        if ((word & LATCH_SLEEPERS) || (above && (latch_peek(above) & LATCH_TURN)))
            break;
        if (word & (mode == LATCH_LOOK ? LATCH_SHUT : LATCH_TURN))
            continue;
        /* A writer that finds readers does better to take its turn, which stems them. */
        latch_hold hold = latch_try_harder(l, user, mode);
        if (hold != NOT_HELD || (mode != LATCH_LOOK && (word & (LATCH_BIASED | LATCH_READERS))))
            return hold;
    }
    return NOT_HELD;
}

bool latch_is_contested(latch *l)
{
    return !(latch_peek(l) & (LATCH_READERS | LATCH_BIASED | LATCH_SLEEPERS | LATCH_RESERVED));
}

void latch_stay_away(void)
{
    for (unsigned spun = 0; spun < TUNE_TRY_SPINS; spun++)
        cpu_relax();
}

NEVER_INLINE latch_hold latch_wait(latch *l, const latch_user *user, latch_mode mode)
{
    if (mode != LATCH_WRITE)
        return mode == LATCH_LOOK ? wait_to_look(l, user) : wait_to_scan(l, user);
    if (!latch_take_turn(l, user))
        return NOT_HELD;
    while (!latch_shut(l, user))
        latch_await_scans(l, user);
    return EXCLUSIVE;
}

/* ---- Releasing ---- */

void latch_release_counted(latch *l, latch_hold hold)
{
    uint64_t one = hold == COUNTED_LOOK ? LATCH_LOOKER : LATCH_SCANNER;
    uint64_t count = hold == COUNTED_LOOK ? LATCH_LOOKERS : LATCH_SCANNERS;
    uint64_t word = step_load(&l->word, RELAXED), woken;
    do {
        /* The writer waits for the scans first, and for lookups only once it has shut the latch. */
        bool awaited = hold == COUNTED_SCAN || (word & LATCH_SHUT);
        woken = (word & count) == one && awaited ? LATCH_DRAINER : 0;
        HOOK_SHARED_WRITE(l);
    } while (!step_cas(&l->word, &word, (word - one) & ~woken, RELEASE));
    wake(l, word, woken);
}

static uint64_t after_deed(uint64_t word, latch_deed deed)
{
    if (deed == CHANGED_KEYS)
        return word & ~LATCH_RUN;
    if (deed == CHANGED_RARELY)
        return word | LATCH_BIASED;
    /* A scan that is in the count already has seen no swaps, and will not look again. */
    word = with_step(word);
    return (word & (LATCH_BIASED | LATCH_SCANNERS)) == LATCH_BIASED ? word | LATCH_SWAPS : word;
}

void latch_release_exclusive(latch *l, latch_deed deed)
{
    uint64_t word = step_load(&l->word, RELAXED);
    /* Only the holder of the turn sets QUEUE. Any other who changes `serving` wakes the line. */
    uint32_t next = 0;
    if (unlikely(word & LATCH_QUEUE))
        next = channel_of((uint32_t)step_load(&l->serving, RELAXED));
    do
        HOOK_SHARED_WRITE(l);
    while (!step_cas(&l->word, &word, after_deed(word & ~(LATCH_WRITER | LATCH_SLEEPERS), deed),
                     RELEASE));
    wake(l, word, LATCH_WAITERS | LATCH_DEBTORS);
    if (unlikely(next))
        park_wake(&l->serving, next);
}

#endif
