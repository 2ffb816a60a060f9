/* The latch on its own: exclusion, bias, sleeping, fairness and overtaking. */
#include "latch_rig.h"

#include <stdlib.h>

enum { TURNS = 20000, MANY = 1000000 /* more than any threshold of the latch */ };

/* ---- Exclusion ---- */

/* Spells of many writes and of few, so that the bias keeps coming and going. */
static void take_in_every_manner(worker *self)
{
    rig *r = self->shared;
    for (size_t turn = 0; turn < TURNS; turn++) {
        bool writes = rng_below(&self->random, turn / 1000 % 2 ? 3 : 500) == 0;
        manner how = writes ? AS_WRITER : (manner)rng_below(&self->random, AS_WRITER);
        latch_hold hold = rig_take(r, how);
        if (rng_below(&self->random, 2000) == 0)
            nap(50);
        rig_drop(r, how, hold);
        BUMP(r->entries, writes);
    }
}

TEST(latch, a_writer_is_alone_however_the_readers_come)
{
    for (unsigned threads = 2; threads <= 8; threads *= 2) {
        rig *r = rig_open(threads == 4);
        run_workers(threads, take_in_every_manner, r);
        REQUIRE_EQ(r->guarded[0], PEEK(r->entries));
        REQUIRE(rig_counted(r, COUNT_REVOCATIONS) > 0);
        rig_close(r);
    }
}

TEST(latch, readers_share_it_and_anyone_else_sleeps_until_it_is_free)
{
    for (unsigned i = 0; i < 2 * (AS_WRITER + 1) * (AS_WRITER + 1); i++) {
        manner first = (manner)(i / 2 / (AS_WRITER + 1)),
               second = (manner)(i / 2 % (AS_WRITER + 1));
        set_scene("manner %d, then %d, %s", first, second, i % 2 ? "biased" : "unbiased");
        rig *r = rig_open(i % 2);
        worker *holder = start_holding(r, first), *other = start_passing(r, second);
        if (first == AS_WRITER || second == AS_WRITER) {
            REQUIRE(falls_asleep(other));
            REQUIRE_EQ(PEEK(r->entries), 0);
            gate_open(&r->gate);
        }
        join_worker(other);
        gate_open(&r->gate);
        join_worker(holder);
        rig_close(r);
    }
}

TEST(latch, a_try_never_waits_and_leaves_no_trace_when_it_fails)
{
    for (unsigned i = 0; i < 2 * (AS_WRITER + 1); i++) {
        manner held = (manner)(i / 2);
        rig *r = rig_open(i % 2);
        latch_user user = rig_user(r);
        worker *holder = start_holding(r, held);
        REQUIRE(!latch_try_exclusive(&r->latch));
        for (int slot = NO_SLOT; slot <= 0; slot++) {
            latch_hold hold = NO_SLOT;
            REQUIRE_EQ(latch_try_shared(&r->latch, &user, slot, &hold), held != AS_WRITER);
            if (held != AS_WRITER)
                latch_release_shared(&r->latch, &user, hold);
        }
        gate_open(&r->gate);
        join_worker(holder);
        rig_drop(r, AS_WRITER, rig_take(r, AS_WRITER));
        REQUIRE(latch_try_exclusive(&r->latch));
        latch_release_exclusive(&r->latch);
        rig_close(r);
    }
}

/* The sanitizers see it if a release touches the latch after the step that lets the writer in. */
TEST(latch, the_next_holder_may_free_it_at_once)
{
    for (unsigned i = 0; i < 40; i++) {
        manner how = (manner)(i % (AS_WRITER + 1));
        rig *r = rig_open(i % 2);
        latch_user user = rig_user(r);
        worker *holder = start_holding(r, how);
        gate_open(&r->gate);
        latch_exclusive(&r->latch, &user);
        REQUIRE_EQ(r->guarded[1], how == AS_WRITER);
        latch_release_exclusive(&r->latch);
        free(r);
        join_worker(holder);
    }
}

/* ---- Bias ---- */

static size_t reads_to_bias(rig *r)
{
    size_t reads = 0;
    for (; !rig_is_biased(r); reads++) {
        REQUIRE(reads < MANY);
        latch_hold hold = rig_take(r, BY_SLOT);
        REQUIRE(hold == NO_SLOT);
        rig_drop(r, BY_SLOT, hold);
    }
    return reads;
}

TEST(latch, a_run_of_reads_biases_it_and_then_readers_leave_it_unwritten)
{
    rig *r = rig_open(false);
    REQUIRE(reads_to_bias(r) > 1);
    uint64_t word = latch_peek(&r->latch);
    latch_hold hold = rig_take(r, BY_SLOT);
    REQUIRE(hold == 0 && latch_peek(&r->latch) == word);
    rig_drop(r, BY_SLOT, hold);
    REQUIRE_EQ(latch_peek(&r->latch), word);

    latch_user without_slots = {.group = &r->group};
    REQUIRE(latch_shared(&r->latch, &without_slots, 0) == NO_SLOT);
    latch_release_shared(&r->latch, &without_slots, NO_SLOT);
    rig_close(r);
}

TEST(latch, a_write_takes_the_bias_away_and_ends_the_run)
{
    rig *r = rig_open(false);
    size_t run = reads_to_bias(r);
    for (unsigned round = 0; round < 3; round++) {
        rig_drop(r, AS_WRITER, rig_take(r, AS_WRITER));
        for (size_t reads = 0; reads < run / 2; reads++)
            rig_drop(r, BY_SLOT, rig_take(r, BY_SLOT));
        REQUIRE(!rig_is_biased(r));
        REQUIRE_EQ(rig_counted(r, COUNT_REVOCATIONS), 1);
    }
    latch_hold hold = rig_take(r, AS_WRITER);
    latch_set_rarely_written(&r->latch, true);
    rig_drop(r, AS_WRITER, hold);
    REQUIRE(reads_to_bias(r) < run);
    rig_close(r);
}

/* ---- Fairness ---- */

TEST(latch, a_waiting_writer_holds_off_new_readers)
{
    for (manner how = BY_COUNT; how <= BY_FAR_SLOT; how++) {
        rig *r = rig_open(true);
        worker *holder = start_holding(r, how), *writer = start_passing(r, AS_WRITER);
        REQUIRE(falls_asleep(writer));
        worker *reader = start_passing(r, how);
        REQUIRE(falls_asleep(reader));
        REQUIRE_EQ(PEEK(r->entries), 0);
        gate_open(&r->gate);
        join_worker(holder);
        join_worker(writer);
        join_worker(reader);
        REQUIRE(rig_counted(r, COUNT_SLEEPS) > 0);
        rig_close(r);
    }
}

/* Entry and return: holds the latch. Waking to find it still held is, to a waiter, being passed. */
static void pass_over_until_queued(rig *r, worker *waiter, uint64_t tickets)
{
    for (unsigned passes = 0; rig_counted(r, COUNT_QUEUED) < tickets; passes++) {
        REQUIRE(passes < 1000);
        park_wake_all(&r->latch);
        REQUIRE(falls_asleep(waiter));
    }
    REQUIRE(falls_asleep(waiter));
}

static void enter_in_turn(worker *self)
{
    rig *r = self->shared;
    manner how = self->index % 2 ? BY_COUNT : AS_WRITER;
    latch_hold hold = rig_take(r, how);
    REQUIRE_EQ(BUMP(r->entries, 1), self->index);
    rig_drop(r, how, hold);
}

TEST(latch, waiters_that_are_passed_over_go_in_order_and_ahead_of_newcomers)
{
    enum { WAITERS = 6 };
    rig *r = rig_open(false);
    worker *waiters[WAITERS];
    latch_hold hold = rig_take(r, AS_WRITER);
    for (unsigned i = 0; i < WAITERS; i++) {
        waiters[i] = start_worker(enter_in_turn, r, i);
        pass_over_until_queued(r, waiters[i], i + 1);
    }
    rig_drop(r, AS_WRITER, hold);
    hold = rig_take(r, AS_WRITER);
    REQUIRE(PEEK(r->entries) > 0);
    rig_drop(r, AS_WRITER, hold);
    for (unsigned i = 0; i < WAITERS; i++)
        join_worker(waiters[i]);
    rig_close(r);
}

static void hog(worker *self, manner how)
{
    latch_hold hold = rig_take(self->shared, how);
    nap(100);
    rig_drop(self->shared, how, hold);
}

static void hog_as_reader(worker *self)
{
    hog(self, (manner)(self->index % 2));
}

static void hog_as_writer(worker *self)
{
    hog(self, AS_WRITER);
}

static void take_turns(worker *self)
{
    manner how = self->index ? BY_SLOT : AS_WRITER;
    for (unsigned turn = 0; turn < 20; turn++) {
        for (size_t since = rounds_beside(); rounds_beside() < since + 4;)
            nap(50);
        rig_drop(self->shared, how, rig_take(self->shared, how));
    }
}

TEST(latch, neither_a_reader_nor_a_writer_starves_among_endless_others)
{
    rig *r = rig_open(true);
    run_beside(2, take_turns, 4, hog_as_reader, r);
    run_beside(2, take_turns, 4, hog_as_writer, r);
    REQUIRE(rig_counted(r, COUNT_SLEEPS) > 0);
    rig_close(r);
}

/* ---- Overtaking ---- */

TEST(latch, setting_it_ajar_wakes_an_overtaker_and_nobody_else_gets_in)
{
    rig *r = rig_open(false);
    latch_user user = rig_user(r);
    latch_exclusive(&r->latch, &user);
    worker *overtaker = start_passing(r, BY_OVERTAKING), *reader = start_passing(r, BY_COUNT);
    REQUIRE(falls_asleep(overtaker) && falls_asleep(reader));
    latch_set_ajar(&r->latch);
    join_worker(overtaker);
    REQUIRE(falls_asleep(reader));
    latch_shut(&r->latch, &user);
    REQUIRE(PEEK(r->entries) == 1 && rig_counted(r, COUNT_OVERTAKES) == 1);
    latch_release_exclusive(&r->latch);
    join_worker(reader);
    rig_close(r);
}

static void defer(worker *self)
{
    latch_user user = rig_user(self->shared);
    latch_defer_to_starved(&user);
}

TEST(latch, a_writer_that_is_overtaken_too_often_stops_new_overtakers_until_its_turn)
{
    rig *r = rig_open(false);
    worker *holder = start_holding(r, BY_COUNT), *writer = start_passing(r, AS_WRITER);
    REQUIRE(falls_asleep(writer));
    join_worker(start_worker(defer, r, 0));
    for (size_t overtakes = 0; PEEK(r->group.starved) == 0; overtakes++) {
        REQUIRE(overtakes < MANY);
        rig_drop(r, BY_OVERTAKING, rig_take(r, BY_OVERTAKING));
    }
    worker *latecomer = start_worker(defer, r, 0);
    REQUIRE(falls_asleep(latecomer));
    REQUIRE_EQ(PEEK(r->entries), 0);
    gate_open(&r->gate);
    join_worker(latecomer);
    join_worker(holder);
    join_worker(writer);
    rig_close(r);
}
