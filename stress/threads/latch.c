/* The latch on its own: which modes exclude which, and how its flavour changes. */
#include "latch_rig.h"

#include <stdlib.h>

enum { TURNS = 80000, MANY = 1000000 /* more than any threshold of the latch */ };

/* ---- Exclusion ---- */

static bool has_lost_each_bias(void)
{
    return events_seen(EVENT_OVERWRITE_DRAIN) > 0 && events_seen(EVENT_REVOCATION) > 0;
}

static pthread_barrier_t all_here;
static unsigned rivals;
static atomic_size_t turns; /* of them all */

/* Spells of many writes and scans and of few, so that each flavour keeps coming and going. */
static void take_in_every_manner(worker *self)
{
    rig *r = self->shared;
    rig_pass(r, READ_BY_COUNT); /* so that all have their slots at once */
    pthread_barrier_wait(&all_here);
    for (size_t turn = 0; turn < TURNS / rivals || !has_lost_each_bias(); turn++) {
        manner how = (manner)rng_below(&self->random, MANNERS);
        if (how == AS_WRITER && PEEK(turns) / 4000 % 2 && rng_below(&self->random, 200) > 0)
            how = READ_BY_SLOT;
        if (mode_of(how) == LATCH_SCAN && PEEK(turns) / 8000 % 2 &&
            rng_below(&self->random, 200) > 0)
            how = OVERWRITE_BY_SLOT;
        visit v = rig_take(r, how);
        if (rng_below(&self->random, 2000) == 0)
            nap(50);
        rig_drop(r, v);
        BUMP(r->entries, how == AS_WRITER);
        BUMP(turns, 1);
    }
}

TEST(latch, a_writer_is_alone_and_no_scan_meets_an_overwrite)
{
    static const unsigned crowds[] = {2, 4, 8, 150 /* several for each sharer bit */};
    for (size_t i = 0; i < COUNT_OF(crowds); i++) {
        rig *r = rig_open((flavour)(i % FLAVOURS));
        REQUIRE(pthread_barrier_init(&all_here, NULL, rivals = crowds[i]) == 0);
        run_workers(rivals, take_in_every_manner, r);
        pthread_barrier_destroy(&all_here);
        REQUIRE_EQ(r->guarded[0], PEEK(r->entries));
        rig_close(r);
    }
}

/* The table at the top of latch.h. */
static bool may_share(manner first, manner second, flavour kind)
{
    latch_mode a = mode_of(first), b = mode_of(second);
    if (a == LATCH_EXCLUSIVE || b == LATCH_EXCLUSIVE)
        return false;
    if (a == LATCH_OVERWRITE || b == LATCH_OVERWRITE)
        return kind == OVERWRITABLE && a != LATCH_SCAN && b != LATCH_SCAN;
    return true;
}

static void for_each_pair(void (*check)(rig *r, manner second, bool shares))
{
    for (unsigned i = 0; i < FLAVOURS * MANNERS * MANNERS; i++) {
        flavour kind = (flavour)(i % FLAVOURS);
        manner first = (manner)(i / FLAVOURS / MANNERS), second = (manner)(i / FLAVOURS % MANNERS);
        set_scene("manner %d, then %d, flavour %d", first, second, kind);
        rig *r = rig_open(kind);
        worker *holder = start_holding(r, first);
        check(r, second, may_share(first, second, kind));
        gate_open(&r->gate);
        join_worker(holder);
        rig_close(r);
    }
}

static void wait_beside_the_holder(rig *r, manner second, bool shares)
{
    worker *other = start_passing(r, second);
    if (!shares) {
        REQUIRE(falls_asleep(other));
        REQUIRE_EQ(PEEK(r->entries), 0);
        gate_open(&r->gate);
    }
    join_worker(other);
}

TEST(latch, modes_that_agree_share_it_and_anyone_else_sleeps_until_it_is_free)
{
    for_each_pair(wait_beside_the_holder);
}

static void try_beside_the_holder(rig *r, manner second, bool shares)
{
    uint64_t holders = rig_has(r, LATCH_HOLDERS);
    for (unsigned again = 0; again < 2; again++) {
        visit v = rig_try(r, second);
        REQUIRE_EQ(v.hold != NOT_HELD, shares);
        if (shares)
            rig_drop(r, v);
        REQUIRE_EQ(rig_has(r, LATCH_HOLDERS), holders);
    }
}

/* The second try would succeed if the first had made the latch forget a holder in a slot. */
TEST(latch, a_try_never_waits_and_one_that_fails_holds_nothing)
{
    for_each_pair(try_beside_the_holder);
}

/* The sanitizers see it if a release touches the latch after the step that lets the writer in. */
TEST(latch, the_next_holder_may_free_it_at_once)
{
    for (unsigned i = 0; i < 3 * FLAVOURS * MANNERS; i++) {
        manner how = (manner)(i % MANNERS);
        rig *r = rig_open((flavour)(i % FLAVOURS));
        worker *holder = start_holding(r, how);
        gate_open(&r->gate);
        rig_pass(r, AS_WRITER);
        REQUIRE_EQ(r->guarded[1], 1 + (how == AS_WRITER));
        free(r);
        join_worker(holder);
    }
}

/* ---- Flavours ---- */

/* How many times it is entered before an entry goes by its slot. */
static size_t entries_to_bias(rig *r, manner how)
{
    size_t entries = 0;
    while (rig_pass(r, how) != LEAF_SLOT)
        REQUIRE(++entries < MANY);
    return entries;
}

TEST(latch, a_run_of_entries_biases_it_and_then_they_leave_it_unwritten)
{
    static const manner by_slot[] = {READ_BY_SLOT, SCAN_BY_SLOT, OVERWRITE_BY_SLOT};
    for (size_t i = 0; i < COUNT_OF(by_slot); i++) {
        rig *r = rig_open(UNBIASED);
        REQUIRE(entries_to_bias(r, by_slot[i]) > 1);
        uint64_t word = latch_peek(&r->latch);
        visit v = rig_take(r, by_slot[i]);
        REQUIRE(v.hold == LEAF_SLOT && latch_peek(&r->latch) == word);
        rig_drop(r, v);
        REQUIRE_EQ(latch_peek(&r->latch), word);

        REQUIRE(latch_try(&r->latch, LATCH_READ, NULL, LEAF_SLOT) == COUNTED_READ);
        latch_release_counted(&r->latch, COUNTED_READ);
        rig_close(r);
    }
}

TEST(latch, a_change_of_keys_takes_the_bias_away_and_ends_the_run)
{
    rig *r = rig_open(UNBIASED);
    size_t run = entries_to_bias(r, READ_BY_SLOT);
    for (unsigned round = 0; round < 3; round++) {
        rig_pass(r, AS_WRITER);
        for (size_t reads = 0; reads < run / 2; reads++)
            REQUIRE(rig_pass(r, READ_BY_SLOT) == COUNTED_READ);
        REQUIRE_EQ(events_seen(EVENT_REVOCATION), 1);
    }
    rig_close(r);
}

TEST(latch, an_inner_node_keeps_its_bias_and_only_now_and_then_forgets_its_sharers)
{
    rig *r = rig_open(UNBIASED);
    latch_init(&r->latch, 2);
    for (unsigned writes = 1; writes <= 2 * TUNE_SHARERS_KEPT; writes++) {
        REQUIRE(rig_pass(r, READ_BY_SLOT) == LEAF_SLOT);
        rig_pass(r, AS_WRITER);
        REQUIRE_EQ(latch_sharers(&r->latch), writes % TUNE_SHARERS_KEPT != 0);
    }
    rig_close(r);
}

TEST(latch, scans_and_overwrites_displace_each_other_but_lookups_keep_their_slots)
{
    rig *r = rig_open(OVERWRITABLE);
    for (unsigned round = 1; round <= 3; round++) {
        REQUIRE(rig_pass(r, OVERWRITE_BY_SLOT) == LEAF_SLOT);
        REQUIRE(rig_pass(r, READ_BY_SLOT) == LEAF_SLOT);
        REQUIRE(rig_pass(r, SCAN_BY_SLOT) == COUNTED_SCAN);
        REQUIRE_EQ(events_seen(EVENT_OVERWRITE_DRAIN), round);
        REQUIRE(rig_pass(r, SCAN_BY_SLOT) == LEAF_SLOT && rig_pass(r, READ_BY_SLOT) == LEAF_SLOT);
        REQUIRE(entries_to_bias(r, OVERWRITE_BY_SLOT) > 1);
    }
    rig_close(r);
}
