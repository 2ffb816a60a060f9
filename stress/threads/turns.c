/* The latch on its own: a writer's three steps, tickets, giving way, and fairness. */
#include "latch_rig.h"

/* ---- Turn, shut, held ---- */

static bool admits(rig *r, manner how)
{
    visit v = rig_try(r, how);
    if (v.hold != NOT_HELD)
        rig_drop(r, v);
    return v.hold != NOT_HELD;
}

TEST(turns, the_turn_keeps_out_only_writers_and_reopening_wakes_the_rest)
{
    for (flavour kind = 0; kind < FLAVOURS; kind++) {
        rig *r = rig_open(kind);
        latch_user user = rig_user(r);
        latch_take_turn(&r->latch, &user);
        worker *writer = start_passing(r, AS_WRITER);
        REQUIRE(falls_asleep(writer));
        join_worker(start_passing(r, LOOK_BY_SLOT));
        join_worker(start_passing(r, SCAN_BY_SLOT));

        REQUIRE(latch_shut(&r->latch, &user));
        worker *lookup = start_passing(r, LOOK_BY_SLOT), *scan = start_passing(r, SCAN_BY_SLOT);
        REQUIRE(falls_asleep(lookup) && falls_asleep(scan));
        REQUIRE_EQ(PEEK(r->entries), 2);

        latch_reopen(&r->latch);
        join_worker(lookup);
        join_worker(scan);
        REQUIRE(falls_asleep(writer));
        latch_release_exclusive(&r->latch, CHANGED_KEYS);
        join_worker(writer);
        rig_close(r);
    }
}

TEST(turns, a_writer_that_waits_for_a_scan_lets_lookups_in)
{
    for (flavour kind = 0; kind < FLAVOURS; kind++) {
        rig *r = rig_open(kind);
        worker *scan = start_holding(r, SCAN_BY_COUNT), *writer = start_passing(r, AS_WRITER);
        rig_await(r, LATCH_TURN | LATCH_DRAINER);
        REQUIRE(admits(r, LOOK_BY_COUNT) && admits(r, LOOK_BY_SLOT));
        REQUIRE(!admits(r, SCAN_BY_COUNT) && !admits(r, SCAN_BY_SLOT) && !admits(r, SWAP_BY_SLOT));
        REQUIRE_EQ(PEEK(r->entries), 0);
        gate_open(&r->gate);
        join_worker(scan);
        join_worker(writer);
        rig_close(r);
    }
}

TEST(turns, a_writer_that_waits_for_lookups_shuts_out_new_ones_until_a_scan_comes)
{
    for (manner how = LOOK_BY_COUNT; how <= LOOK_BY_FAR_SLOT; how++) {
        rig *r = rig_open(BIASED);
        worker *holder = start_holding(r, how), *writer = start_passing(r, AS_WRITER);
        /* Its first try shuts the latch too, but only for a moment. */
        while (rig_counted(r, how == LOOK_BY_COUNT ? COUNT_SLEEPS : COUNT_REVOCATIONS) <
               (how == LOOK_BY_COUNT ? 1 : 2))
            nap(50);
        worker *lookup = start_passing(r, how);
        REQUIRE(falls_asleep(lookup));
        REQUIRE_EQ(PEEK(r->entries), 0);

        visit scan = rig_take(r, SCAN_BY_COUNT);
        join_worker(lookup);
        gate_open(&r->gate);
        join_worker(holder);
        REQUIRE(falls_asleep(writer));
        rig_drop(r, scan);
        join_worker(writer);
        rig_close(r);
    }
}

/* ---- Tickets ---- */

static void enter_in_turn(worker *self)
{
    rig *r = self->shared;
    visit v = rig_take(r, AS_WRITER);
    REQUIRE_EQ(BUMP(r->entries, 1), self->index);
    rig_drop(r, v);
}

/* Entry and return: holds the latch. Waking to find it still held is, to a waiter, being passed. */
static void pass_over_until_it_reserves(rig *r)
{
    while (rig_counted(r, COUNT_RESERVATIONS) == 0) {
        park_wake(&r->latch.word, LATCH_WAITERS);
        nap(50);
    }
}

TEST(turns, writers_go_in_order_and_one_that_was_passed_goes_before_newcomers)
{
    enum { WAITERS = 40 /* more than there are channels */ };
    rig *r = rig_open(UNBIASED);
    worker *waiters[WAITERS];
    visit v = rig_take(r, AS_WRITER);
    for (unsigned i = 0; i < WAITERS; i++) {
        waiters[i] = start_worker(enter_in_turn, r, i);
        while (PEEK(r->latch.next_ticket) == i)
            nap(50);
    }
    pass_over_until_it_reserves(r);
    rig_await(r, LATCH_RESERVED);
    rig_drop(r, v);
    v = rig_take(r, AS_WRITER);
    REQUIRE(PEEK(r->entries) > 0);
    rig_drop(r, v);
    for (unsigned i = 0; i < WAITERS; i++)
        join_worker(waiters[i]);
    rig_close(r);
}

static void wait_on_broken_terms(worker *self)
{
    rig *r = self->shared;
    _Atomic uint32_t version = 1;
    proviso terms = {.word = &version, .value = 0};
    latch_user user = rig_user(r);
    user.terms = &terms;
    REQUIRE_EQ(latch_wait(&r->latch, &user, LATCH_WRITE), NOT_HELD);
}

/* Two that both thought themselves first could reserve the turn, and take it from each other. */
TEST(turns, a_writer_that_the_line_has_gone_past_takes_a_new_ticket_before_it_reserves)
{
    rig *r = rig_open(UNBIASED);
    visit v = rig_take(r, AS_WRITER);
    worker *skipped = start_passing(r, AS_WRITER);
    rig_await(r, LATCH_WAITERS);
    join_worker(start_worker(wait_on_broken_terms, r, 0));
    REQUIRE_EQ(rig_counted(r, COUNT_QUEUED), 2);
    pass_over_until_it_reserves(r);
    REQUIRE_EQ(rig_counted(r, COUNT_QUEUED), 3);
    rig_drop(r, v);
    join_worker(skipped);
    rig_close(r);
}

/* A real writer might take its turn before the newcomer came, so this one is only pretended. */
TEST(turns, a_newcomer_gets_in_line_though_a_reserved_latch_is_free)
{
    rig *r = rig_open(UNBIASED);
    atomic_fetch_or(&r->latch.word, LATCH_RESERVED);
    REQUIRE(!admits(r, AS_WRITER) && admits(r, LOOK_BY_COUNT));
    rig_pass(r, AS_WRITER);
    REQUIRE_EQ(rig_counted(r, COUNT_QUEUED), 1);
    rig_close(r);
}

TEST(turns, a_waiting_scan_and_a_lookup_that_was_passed_go_before_the_next_writer)
{
    static const manner waiters[] = {LOOK_BY_SLOT, SCAN_BY_SLOT};
    for (size_t i = 0; i < COUNT_OF(waiters); i++) {
        rig *r = rig_open(UNBIASED);
        visit v = rig_take(r, AS_WRITER);
        worker *waiter = start_passing(r, waiters[i]);
        if (waiters[i] == LOOK_BY_SLOT)
            pass_over_until_it_reserves(r);
        while (!rig_has(r, LATCH_READERS))
            nap(50);
        rig_drop(r, v);
        v = rig_take(r, AS_WRITER);
        REQUIRE_EQ(PEEK(r->entries), 1);
        rig_drop(r, v);
        join_worker(waiter);
        rig_close(r);
    }
}

/* ---- Giving way ---- */

/* As the tree's scans do. Returns how many have passed the waiting writer. */
static unsigned scan_and_give_way(rig *r, unsigned microseconds)
{
    latch_user user = rig_user(r);
    visit v = rig_take(r, SCAN_BY_COUNT);
    unsigned passes = latch_note_pass(&r->latch, &user);
    nap(microseconds);
    rig_drop(r, v);
    if (passes > 0)
        latch_repay(&r->latch, &user, passes);
    return passes;
}

static void pass_the_writer(worker *self)
{
    rig *r = self->shared;
    REQUIRE_EQ(scan_and_give_way(r, 0), self->index + 1);
    REQUIRE_EQ(PEEK(r->entries), 1);
}

TEST(turns, scans_that_pass_a_writer_then_sleep_until_it_has_had_its_turn)
{
    enum { DEBTORS = 3 };
    rig *r = rig_open(BIASED);
    worker *holder = start_holding(r, SCAN_BY_COUNT), *debtors[DEBTORS];
    REQUIRE_EQ(scan_and_give_way(r, 0), 0);
    worker *writer = start_passing(r, AS_WRITER);
    rig_await(r, LATCH_TURN | LATCH_DRAINER);
    for (unsigned i = 0; i < DEBTORS; i++) {
        debtors[i] = start_worker(pass_the_writer, r, i);
        while (PEEK(r->latch.passes) == i)
            nap(50);
        REQUIRE(falls_asleep(debtors[i]));
    }
    gate_open(&r->gate);
    join_worker(holder);
    join_worker(writer);
    for (unsigned i = 0; i < DEBTORS; i++)
        join_worker(debtors[i]);
    rig_close(r);
}

static void pass_after_grace(worker *self)
{
    rig *r = self->shared;
    uint64_t start = this_thread.grace_ends = park_clock();
    REQUIRE(scan_and_give_way(r, 0) > 0);
    REQUIRE_EQ(PEEK(r->entries), 1);
    REQUIRE(this_thread.grace_ends >= start + 3 * LONGEST_GRACE);
    REQUIRE(this_thread.grace_ends <= park_clock() + LONGEST_GRACE);
}

/* Its grace is given outright, so that no timing matters. */
static void pass_in_endless_grace(worker *self)
{
    rig *r = self->shared;
    this_thread.grace_ends = UINT64_MAX;
    while (scan_and_give_way(r, 0) <= PASSES_IN_GRACE)
        REQUIRE_EQ(PEEK(r->entries), 0);
    REQUIRE_EQ(PEEK(r->entries), 1);
}

/* The writer stays behind a paused scan until the debtor has slept for that long. */
static void keep_a_debtor_waiting(job pass, unsigned microseconds, unsigned passes)
{
    rig *r = rig_open(UNBIASED);
    worker *holder = start_holding(r, SCAN_BY_COUNT), *writer = start_passing(r, AS_WRITER);
    rig_await(r, LATCH_TURN | LATCH_DRAINER);
    worker *debtor = start_worker(pass, r, 0);
    rig_await(r, LATCH_DEBTORS);
    REQUIRE_EQ(PEEK(r->latch.passes), passes);
    nap(microseconds);
    gate_open(&r->gate);
    join_worker(holder);
    join_worker(writer);
    join_worker(debtor);
    rig_close(r);
}

TEST(turns, grace_is_earned_by_a_long_wait_and_has_an_end)
{
    keep_a_debtor_waiting(pass_after_grace, 8 * LONGEST_GRACE / 1000, 1);
}

TEST(turns, grace_lets_a_scan_pass_one_writer_only_so_often)
{
    keep_a_debtor_waiting(pass_in_endless_grace, 0, PASSES_IN_GRACE + 1);
}

/* ---- Fairness ---- */

static manner hogs;

static void hog(worker *self)
{
    rig *r = self->shared;
    if (mode_of(hogs) == LATCH_SCAN) {
        scan_and_give_way(r, 100);
        return;
    }
    visit v = rig_take(r, hogs);
    nap(100);
    rig_drop(r, v);
}

static void take_turns(worker *self)
{
    for (unsigned turn = 0; turn < 3 * MANNERS; turn++) {
        let_the_others_in();
        rig_pass(self->shared, (manner)((turn + self->index) % MANNERS));
    }
}

TEST(turns, nobody_starves_among_endless_holders_of_any_mode)
{
    for (hogs = 0; hogs < MANNERS; hogs++) {
        rig *r = rig_open(OPEN_TO_SWAPS);
        run_beside(2, take_turns, 4, hog, r);
        REQUIRE(rig_counted(r, COUNT_REVOCATIONS) > 0);
        rig_close(r);
    }
}
