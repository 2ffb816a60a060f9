/* The latch on its own: a writer's three steps, parking, hand-over, yielding, and fairness. */
#include "latch_rig.h"

#include "latch/lot.h"

#include <sys/wait.h>
#include <unistd.h>

/* ---- Pending, closed, held ---- */

static bool admits(rig *r, manner how)
{
    visit v = rig_try(r, how);
    if (v.hold != NOT_HELD)
        rig_drop(r, v);
    return v.hold != NOT_HELD;
}

TEST(waiting, a_pending_writer_keeps_out_only_writers_and_reopening_wakes_the_rest)
{
    for (flavour kind = 0; kind < FLAVOURS; kind++) {
        rig *r = rig_open(kind);
        REQUIRE(latch_become_pending(&r->latch, ANY_VERSION));
        worker *writer = start_passing(r, AS_WRITER);
        REQUIRE(falls_asleep(writer));
        join_worker(start_passing(r, READ_BY_SLOT));
        join_worker(start_passing(r, SCAN_BY_SLOT));

        REQUIRE(latch_close(&r->latch));
        worker *lookup = start_passing(r, READ_BY_SLOT), *scan = start_passing(r, SCAN_BY_SLOT);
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

TEST(waiting, a_writer_that_waits_for_a_scan_lets_lookups_in)
{
    for (unsigned i = 0; i < 2 * FLAVOURS; i++) {
        rig *r = rig_open((flavour)(i / 2));
        worker *scan = start_holding(r, i % 2 ? SCAN_BY_SLOT : SCAN_BY_COUNT);
        worker *writer = start_passing(r, AS_WRITER);
        events_await(EVENT_PARK, 1);
        REQUIRE(admits(r, READ_BY_COUNT) && admits(r, READ_BY_SLOT));
        REQUIRE(!admits(r, SCAN_BY_COUNT) && !admits(r, SCAN_BY_SLOT) &&
                !admits(r, OVERWRITE_BY_SLOT));
        REQUIRE_EQ(PEEK(r->entries), 0);
        gate_open(&r->gate);
        join_worker(scan);
        join_worker(writer);
        rig_close(r);
    }
}

TEST(waiting, a_writer_that_waits_for_lookups_keeps_out_new_ones)
{
    for (manner how = READ_BY_COUNT; how <= READ_BY_FAR_SLOT; how++) {
        rig *r = rig_open(BIASED);
        worker *holder = start_holding(r, how), *writer = start_passing(r, AS_WRITER);
        events_await(EVENT_PARK, 1); /* its first try closes the latch too, but only for a moment */
        worker *lookup = start_passing(r, how);
        REQUIRE(falls_asleep(lookup));
        REQUIRE_EQ(PEEK(r->entries), 0);
        gate_open(&r->gate);
        join_worker(holder);
        join_worker(writer);
        join_worker(lookup);
        rig_close(r);
    }
}

/* ---- Parking ---- */

/* Returns once the worker is in the latch's queue. Nobody else may be about to park. */
static worker *start_parked(job run, rig *r, unsigned index)
{
    uint64_t parks = events_seen(EVENT_PARK);
    worker *parked = start_worker(run, r, index);
    events_await(EVENT_PARK, parks + 1);
    return parked;
}

static void enter_in_turn(worker *self)
{
    rig *r = self->shared;
    visit v = rig_take(r, AS_WRITER);
    REQUIRE_EQ(BUMP(r->entries, 1), self->index);
    rig_drop(r, v);
}

/* To a waiter, waking to find the latch still held is losing it to a newcomer.
 * Entry and return: holds it exclusively. */
static void wake_the_first_in_vain(rig *r, unsigned times)
{
    while (times-- > 0) {
        uint64_t parks = events_seen(EVENT_PARK);
        bucket *b = lot_lock(&r->latch);
        lot_unlock_and_wake(b, lot_take(b, &r->latch, WAIT_FOR_ANYTHING, true));
        events_await(EVENT_PARK, parks + 1);
    }
}

TEST(waiting, writers_are_woken_one_at_a_time_and_one_woken_in_vain_keeps_its_place)
{
    enum { WAITERS = 20 };
    rig *r = rig_open(UNBIASED);
    worker *waiters[WAITERS];
    visit v = rig_take(r, AS_WRITER);
    for (unsigned i = 0; i < WAITERS; i++)
        waiters[i] = start_parked(enter_in_turn, r, i);
    wake_the_first_in_vain(r, 1);
    rig_drop(r, v);
    for (unsigned i = 0; i < WAITERS; i++)
        join_worker(waiters[i]);
    REQUIRE_EQ(events_seen(EVENT_PARK), WAITERS + 1);
    REQUIRE_EQ(events_seen(EVENT_HAND_OVER), 0);
    rig_close(r);
}

TEST(waiting, one_that_has_lost_too_often_is_handed_the_latch_ahead_of_any_newcomer)
{
    enum { OFTEN = 32 /* more than the latch's patience */ };
    for (unsigned i = 0; i < FLAVOURS * MANNERS; i++) {
        set_scene("manner %u, flavour %u", i / FLAVOURS, i % FLAVOURS);
        rig *r = rig_open((flavour)(i % FLAVOURS));
        visit v = rig_take(r, AS_WRITER);
        worker *loser = start_passing(r, (manner)(i / FLAVOURS));
        events_await(EVENT_PARK, 1);
        wake_the_first_in_vain(r, OFTEN);
        rig_drop(r, v);
        REQUIRE_EQ(events_seen(EVENT_HAND_OVER), 1);
        v = rig_take(r, AS_WRITER);
        REQUIRE_EQ(PEEK(r->entries), 1);
        rig_drop(r, v);
        join_worker(loser);
        rig_close(r);
    }
}

static const bucket *bucket_of(const rig *r)
{
    bucket *b = lot_lock(&r->latch);
    lot_unlock(b);
    return b;
}

/* A latch whose waiters park where those of r do. */
static rig *open_in_the_same_bucket(const rig *r)
{
    rig *tried = rig_open(UNBIASED);
    if (bucket_of(tried) == bucket_of(r))
        return tried;
    rig *found = open_in_the_same_bucket(r);
    rig_close(tried); /* only now, so that its address is not tried again */
    return found;
}

TEST(waiting, a_release_wakes_only_its_own_waiters_in_a_bucket_that_it_shares)
{
    enum { EACH = 3 };
    rig *rigs[2] = {rig_open(UNBIASED)};
    rigs[1] = open_in_the_same_bucket(rigs[0]);
    for (unsigned first = 0; first < 2; first++) {
        worker *waiters[2][EACH];
        visit held[2] = {rig_take(rigs[0], AS_WRITER), rig_take(rigs[1], AS_WRITER)};
        events_forget();
        for (unsigned i = 0; i < 2 * EACH; i++)
            waiters[i % 2][i / 2] = start_parked(enter_in_turn, rigs[i % 2], i / 2);
        for (unsigned turn = first; turn < first + 2; turn++) {
            rig *r = rigs[turn % 2];
            rig_drop(r, held[turn % 2]);
            for (unsigned i = 0; i < EACH; i++)
                join_worker(waiters[turn % 2][i]);
            REQUIRE_EQ(rig_has(r, LATCH_PARKED), 0);
            POKE(r->entries, 0);
        }
        REQUIRE_EQ(events_seen(EVENT_PARK), 2 * (uint64_t)EACH);
        REQUIRE(events_seen(EVENT_SHARED_BUCKET) > 0);
    }
    rig_close(rigs[0]);
    rig_close(rigs[1]);
}

/* In the child a wake must not be spent on a thread that is gone. */
TEST(waiting, a_child_of_fork_finds_nobody_parked_and_no_bucket_locked)
{
    rig *r = rig_open(UNBIASED);
    visit v = rig_take(r, AS_WRITER);
    worker *parked = start_parked(enter_in_turn, r, 0);
    bucket *b = lot_lock(&r->latch);
    pid_t child = fork();
    if (child == 0)
        _exit(PEEK(b->lock.state) != 0 || lot_has_waiter(b, &r->latch));
    lot_unlock(b);
    int status;
    REQUIRE(child > 0 && waitpid(child, &status, 0) == child);
    REQUIRE(WIFEXITED(status) && WEXITSTATUS(status) == 0);
    rig_drop(r, v);
    join_worker(parked);
    rig_close(r);
}

/* ---- Versions ---- */

/* LATCH_OVERWRITE, which never waits, stands for a scan that yields. */
static void wait_for_the_first_version(worker *self)
{
    rig *r = self->shared;
    latch_mode mode = (latch_mode)self->index;
    if (mode == LATCH_OVERWRITE)
        latch_yield(&r->latch, 0);
    else
        REQUIRE(latch_wait(&r->latch, mode, NULL, NO_SLOT, 0) == NOT_HELD);
}

TEST(waiting, a_new_version_sends_away_all_who_came_for_the_old_while_it_is_still_held)
{
    enum { MODES = LATCH_EXCLUSIVE + 1, LEAVERS = 2 * MODES };
    rig *r = rig_open(UNBIASED);
    visit v = rig_take(r, AS_WRITER);
    worker *stayer = start_parked(enter_in_turn, r, 0), *leavers[LEAVERS];
    for (unsigned i = 0; i < LEAVERS; i++)
        leavers[i] = start_parked(wait_for_the_first_version, r, i % MODES);
    latch_invalidate(&r->latch);
    for (unsigned i = 0; i < LEAVERS; i++)
        join_worker(leavers[i]);
    run_workers(MODES, wait_for_the_first_version, r); /* nor does one that comes late park */
    REQUIRE(falls_asleep(stayer));
    rig_drop(r, v);
    join_worker(stayer);
    run_workers(MODES, wait_for_the_first_version, r); /* or keep a latch that is free */
    rig_close(r);
}

/* ---- Yielding ---- */

/* As the tree's scans do. Returns how many have bypassed the pending writer. */
static unsigned scan_and_yield(rig *r, unsigned microseconds)
{
    visit v = rig_take(r, SCAN_BY_COUNT);
    unsigned bypasses = latch_note_bypass(&r->latch);
    nap(microseconds);
    rig_drop(r, v);
    if (bypasses > 0)
        latch_yield(&r->latch, ANY_VERSION);
    return bypasses;
}

static void bypass_the_writer(worker *self)
{
    rig *r = self->shared;
    REQUIRE_EQ(scan_and_yield(r, 0), self->index + 1);
    REQUIRE(PEEK(r->entries) > 0);
}

TEST(waiting, scans_that_bypass_a_writer_then_sleep_until_it_has_run)
{
    enum { SCANS = 3 };
    rig *r = rig_open(BIASED);
    for (unsigned round = 0; round < 2; round++) { /* each writer's count starts afresh */
        POKE(r->entries, 0);
        events_forget();
        REQUIRE_EQ(scan_and_yield(r, 0), 0);
        visit v = rig_take(r, SCAN_BY_COUNT);
        worker *writer = start_parked(enter_in_turn, r, 0), *scans[SCANS];
        for (unsigned i = 0; i < SCANS; i++)
            scans[i] = start_parked(bypass_the_writer, r, i);
        rig_drop(r, v);
        join_worker(writer);
        for (unsigned i = 0; i < SCANS; i++)
            join_worker(scans[i]);
    }
    rig_close(r);
}

/* ---- Fairness ---- */

static manner hogs;

static void hog(worker *self)
{
    rig *r = self->shared;
    if (mode_of(hogs) == LATCH_SCAN) {
        scan_and_yield(r, 100);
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

TEST(waiting, nobody_starves_among_endless_holders_of_any_mode)
{
    for (hogs = 0; hogs < MANNERS; hogs++) {
        rig *r = rig_open(OVERWRITABLE);
        run_beside(2, take_turns, 4, hog, r);
        REQUIRE(events_seen(EVENT_PARK) > 0);
        rig_close(r);
    }
}
