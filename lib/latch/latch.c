/* The latch's slow paths: counting, waiting, tickets and overtaking. */
#include "latch/latch.h"

#ifndef CRAB_LATCH_HEADER

#ifndef TUNE_LATCH_SPINS
#define TUNE_LATCH_SPINS 128 /* a few microseconds: longer than a split, shorter than a sleep */
#endif
#ifndef TUNE_PATIENCE
#define TUNE_PATIENCE 4 /* times that a waiter is passed before it takes a ticket */
#endif
#ifndef TUNE_OVERTAKES
#define TUNE_OVERTAKES 8 /* times that a writer is overtaken before it counts as starved */
#endif
#ifndef TUNE_RUN_PER_THREAD
#define TUNE_RUN_PER_THREAD 4 /* reads that pay for looking at one thread's slots */
#endif

enum { RARELY_WRITTEN_STEP = 6 };

static void note(const latch_user *user, counter event)
{
    counter_add(&user->group->counters, event, 1);
}

void latch_init(latch *l, bool rarely_written)
{
    atomic_init(&l->word, rarely_written ? LATCH_RARELY_WRITTEN | LATCH_BIASED : 0);
    atomic_init(&l->next_ticket, 0);
    atomic_init(&l->serving, 0);
    atomic_init(&l->overtakes, 0);
}

void latch_set_rarely_written(latch *l, bool rarely_written)
{
    HOOK_STEP(l);
    HOOK_SHARED_WRITE(l);
    if (rarely_written)
        atomic_fetch_or(&l->word, LATCH_RARELY_WRITTEN);
    else
        atomic_fetch_and(&l->word, ~LATCH_RARELY_WRITTEN);
}

/* ---- Waiting ---- */

typedef bool blocked_test(uint64_t word);

static bool has_writer(uint64_t word)
{
    return word & LATCH_WRITER;
}

static bool shut_to_newcomers(uint64_t word)
{
    return word & (LATCH_WRITER | LATCH_RESERVED);
}

static bool has_readers(uint64_t word)
{
    return word & LATCH_READERS;
}

static bool has_running_writer(uint64_t word)
{
    return (word & (LATCH_WRITER | LATCH_AJAR)) == LATCH_WRITER;
}

/* Spins, then sleeps once, and returns the word: the caller may still be blocked. */
static uint64_t wait_a_while(latch *l, const latch_user *user, blocked_test *blocked)
{
    for (unsigned pauses = 0; pause_briefly(&pauses, TUNE_LATCH_SPINS);) {
        uint64_t word = latch_peek(l);
        if (!blocked(word))
            return word;
    }
    /* The token comes first, so that a release after our look at the word spoils it. */
    uint32_t token = park_token(l);
    uint64_t word = latch_peek(l);
    while (blocked(word)) {
        if ((word & LATCH_SLEEPERS) || latch_change(l, &word, word | LATCH_SLEEPERS)) {
            note(user, COUNT_SLEEPS);
            park_sleep(l, token);
            return latch_peek(l);
        }
    }
    return word;
}

static uint64_t wait_while(latch *l, const latch_user *user, uint64_t word, blocked_test *blocked)
{
    while (blocked(word))
        word = wait_a_while(l, user, blocked);
    return word;
}

/* Sleeps until *cell holds wanted. Whoever stores that wakes the cell's address. */
static void wait_for_value(_Atomic uint32_t *cell, uint32_t wanted, const latch_user *user)
{
    for (;;) {
        uint32_t token = park_token(cell);
        HOOK_STEP(cell);
        if (atomic_load(cell) == wanted)
            return;
        note(user, COUNT_SLEEPS);
        park_sleep(cell, token);
    }
}

static uint32_t add_to(_Atomic uint32_t *cell, int32_t amount)
{
    HOOK_STEP(cell);
    HOOK_SHARED_WRITE(cell);
    return atomic_fetch_add(cell, (uint32_t)amount) + (uint32_t)amount;
}

/* ---- Getting in ---- */

typedef uint64_t entry_rule(uint64_t word);

/* The walk that takes a bias away grows with the threads, so the run that earns one does too. */
static uint64_t with_reader(uint64_t word)
{
    word += LATCH_READER;
    if (word & LATCH_BIASED)
        return word;
    uint64_t step = word & LATCH_RARELY_WRITTEN ? RARELY_WRITTEN_STEP : 1;
    uint64_t run = (word & LATCH_RUN) / LATCH_READ + step;
    uint64_t needed = (uint64_t)TUNE_RUN_PER_THREAD * (slots_listed() + 1);
    if (run >= needed || run > LATCH_RUN / LATCH_READ)
        return word | LATCH_BIASED;
    return word + step * LATCH_READ;
}

static uint64_t with_claim(uint64_t word)
{
    return (word & ~(LATCH_BIASED | LATCH_RUN)) | LATCH_WRITER | LATCH_AJAR;
}

/* Once our ticket is served we reserve the latch, and only its present writer is ahead of us. */
static uint64_t enter_by_ticket(latch *l, const latch_user *user, entry_rule *entered)
{
    note(user, COUNT_QUEUED);
    uint32_t ticket = add_to(&l->next_ticket, 1) - 1;
    wait_for_value(&l->serving, ticket, user);

    HOOK_STEP(l);
    HOOK_SHARED_WRITE(l);
    uint64_t word = atomic_fetch_or(&l->word, LATCH_RESERVED) | LATCH_RESERVED;
    do
        word = wait_while(l, user, word, has_writer);
    while (!latch_change(l, &word, entered(word) & ~(LATCH_RESERVED | LATCH_SLEEPERS)));
    if (word & LATCH_SLEEPERS)
        park_wake_all(l);

    add_to(&l->serving, 1);
    park_wake_all(&l->serving);
    return word;
}

/* Applies the rule to the word as soon as we may. Returns the word that it was applied to. */
static uint64_t enter(latch *l, const latch_user *user, entry_rule *entered)
{
    uint64_t word = latch_peek(l);
    if (shut_to_newcomers(word))
        note(user, COUNT_LATCH_WAITS);
    for (unsigned patience = TUNE_PATIENCE; patience > 0; patience--) {
        if (shut_to_newcomers(word))
            word = wait_a_while(l, user, shut_to_newcomers);
        /* Losing a race costs less patience than sleeping through a turn. */
        for (unsigned races = 0; races < 8 && !shut_to_newcomers(word); races++)
            if (latch_change(l, &word, entered(word)))
                return word;
    }
    return enter_by_ticket(l, user, entered);
}

bool latch_try_count(latch *l)
{
    uint64_t word = latch_peek(l);
    return !shut_to_newcomers(word) && latch_change(l, &word, with_reader(word));
}

NEVER_INLINE void latch_wait_shared(latch *l, latch_group *group)
{
    const latch_user *user = &(latch_user){.group = group};
    enter(l, user, with_reader);
    detector_acquire(WRITERS_EDGE(l));
}

NEVER_INLINE void latch_wait_exclusive(latch *l, latch_group *group)
{
    const latch_user *user = &(latch_user){.group = group};
    if (enter(l, user, with_claim) & LATCH_BIASED) {
        note(user, COUNT_REVOCATIONS);
        slots_wait_for_readers(l);
    }
    latch_shut(l, user);
}

/* ---- Overtaking ---- */

void latch_set_ajar(latch *l)
{
    HOOK_STEP(l);
    HOOK_SHARED_WRITE(l);
    if (atomic_fetch_or(&l->word, LATCH_AJAR) & LATCH_SLEEPERS)
        park_wake_all(l);
}

void latch_shut(latch *l, const latch_user *user)
{
    uint64_t word = latch_peek(l);
    if (has_readers(word))
        note(user, COUNT_LATCH_WAITS);
    do
        word = wait_while(l, user, word, has_readers);
    while (!latch_change(l, &word, word & ~LATCH_AJAR));
    detector_acquire(WRITERS_EDGE(l));
    detector_acquire(READERS_EDGE(l));

    /* Overtakers count themselves while inside, so none is doing that now. */
    uint32_t overtakes = atomic_load_explicit(&l->overtakes, memory_order_relaxed);
    if (overtakes > 0)
        atomic_store_explicit(&l->overtakes, 0, memory_order_relaxed);
    if (overtakes >= TUNE_OVERTAKES && add_to(&user->group->starved, -1) == 0)
        park_wake_all(&user->group->starved);
}

/* Joining the count before we wait means that the next writer cannot shut us out. */
void latch_overtake(latch *l, const latch_user *user)
{
    HOOK_STEP(l);
    HOOK_SHARED_WRITE(l);
    uint64_t word = atomic_fetch_add(&l->word, LATCH_READER);
    if (has_running_writer(word))
        note(user, COUNT_LATCH_WAITS);
    if (has_writer(wait_while(l, user, word, has_running_writer))) {
        note(user, COUNT_OVERTAKES);
        if (add_to(&l->overtakes, 1) == TUNE_OVERTAKES)
            add_to(&user->group->starved, 1);
    }
    detector_acquire(WRITERS_EDGE(l));
}

void latch_defer_to_starved(const latch_user *user)
{
    _Atomic uint32_t *starved = &user->group->starved;
    uint32_t token = park_token(starved);
    HOOK_STEP(starved);
    if (likely(atomic_load(starved) == 0))
        return;
    /* Go on after one wake, or other writers could keep us here for ever. A wake that was meant for
     * another address costs the starved writer one more scan. */
    do {
        note(user, COUNT_SLEEPS);
        park_sleep(starved, token);
    } while (park_token(starved) == token);
}

#endif
