/* Thread slots: given on first use, recycled at exit, and read only if they share a bit with a
 * sharer. */
#include "latch_rig.h"

enum { CROWD = 150 /* more than two blocks of slots */ };

static thread_slots *slots_of[CROWD];
static pthread_barrier_t all_here;

static void come_and_go(worker *self)
{
    REQUIRE(rig_pass(self->shared, READ_BY_SLOT) == LEAF_SLOT);
    slots_of[self->index] = this_thread.slots;
}

TEST(slots, a_thread_that_exits_leaves_its_slots_to_the_next)
{
    rig *r = rig_open(BIASED);
    for (unsigned i = 0; i < CROWD; i++) {
        join_worker(start_worker(come_and_go, r, i));
        REQUIRE(slots_of[i] == slots_of[0]);
    }
    rig_close(r);
}

static void come_and_stay(worker *self)
{
    come_and_go(self);
    pthread_barrier_wait(&all_here);
    pthread_barrier_wait(&all_here);
}

/* Returns once each of the crowd has read by its slot; they then stay, idle. */
static void gather(rig *r, worker *crowd[CROWD])
{
    REQUIRE(pthread_barrier_init(&all_here, NULL, CROWD + 1) == 0);
    for (unsigned i = 0; i < CROWD; i++)
        crowd[i] = start_worker(come_and_stay, r, i);
    pthread_barrier_wait(&all_here);
}

static void dismiss(worker *crowd[CROWD])
{
    pthread_barrier_wait(&all_here);
    for (unsigned i = 0; i < CROWD; i++)
        join_worker(crowd[i]);
    pthread_barrier_destroy(&all_here);
}

static void require_writer_waits_for(rig *r, worker *holder)
{
    worker *writer = start_passing(r, AS_WRITER);
    REQUIRE(falls_asleep(writer));
    REQUIRE_EQ(PEEK(r->entries), 0);
    gate_open(&r->gate);
    join_worker(holder);
    join_worker(writer);
}

TEST(slots, each_live_thread_has_its_own_and_a_writer_finds_the_last)
{
    rig *r = rig_open(BIASED);
    worker *crowd[CROWD];
    gather(r, crowd);
    for (unsigned i = 0; i < CROWD; i++)
        for (unsigned j = 0; j < i; j++)
            REQUIRE(slots_of[i] != slots_of[j]);
    worker *holder = start_holding(r, READ_BY_SLOT);
    REQUIRE_EQ(latch_peek(&r->latch) & LATCH_READERS, 0);
    require_writer_waits_for(r, holder);
    REQUIRE(events_seen(EVENT_SHARED_BIT) > 0);
    dismiss(crowd);
    rig_close(r);
}

TEST(slots, a_writer_reads_only_those_of_threads_with_a_sharers_bit)
{
    rig *crowded = rig_open(BIASED);
    worker *crowd[CROWD];
    gather(crowded, crowd);
    rig *r = rig_open(BIASED);
    rig_pass(r, READ_BY_SLOT);
    for (unsigned writes = 0; writes < 2; writes++) { /* the second finds no sharer */
        rig_pass(r, AS_WRITER);
        uint64_t read = events_seen(EVENT_SLOTS_READ);
        REQUIRE(read > 0 && read <= CROWD / 64 + 1);
        REQUIRE_EQ(events_seen(EVENT_REVOCATION), 1);
    }
    dismiss(crowd);
    rig_close(r);
    rig_close(crowded);
}

/* ---- Short turns ---- */

static bool is_asked(const thread_slots *slots)
{
    return PEEK(slots->requests) & TAKE_SHORT_TURNS;
}

/* Has a writer spin in vain for this thread, and park. */
static void hold_up_a_writer(void)
{
    rig *r = rig_open(BIASED);
    visit v = rig_take(r, READ_BY_SLOT);
    worker *waiter = start_passing(r, AS_WRITER);
    events_await(EVENT_PARK, 1);
    rig_drop(r, v);
    join_worker(waiter);
    rig_close(r);
}

TEST(slots, a_waiter_asks_only_those_who_are_inside_a_node_for_their_cores)
{
    rig *r = rig_open(BIASED);
    worker *crowd[CROWD];
    gather(r, crowd);
    for (unsigned i = 0; i < CROWD; i++)
        POKE(slots_of[i]->requests, 0);
    hold_up_a_writer();
    REQUIRE(is_asked(this_thread.slots));
    for (unsigned i = 0; i < CROWD; i++)
        REQUIRE(!is_asked(slots_of[i]));
    dismiss(crowd);
    rig_close(r);
}

static bool look_up_elsewhere(void *other, crab_key key, crab_value value)
{
    (void)value;
    REQUIRE_OK(crab_get(other, key, NULL));
    REQUIRE(is_asked(this_thread.slots) && this_thread.calls_in_turn == 0);
    return true;
}

static void call_until_not_asked(worker *self)
{
    const testbed *in = self->shared;
    hold_up_a_writer();
    REQUIRE_OK(crab_scan(in[0].tree, crab_all(), CRAB_ASCENDING, look_up_elsewhere, in[1].tree));
    /* The request ends by itself, whichever of these the thread goes on to call. */
    for (unsigned kind = 0; kind < 3; kind++) {
        hold_up_a_writer();
        REQUIRE(is_asked(this_thread.slots));
        while (is_asked(this_thread.slots))
            REQUIRE((kind == 0   ? crab_get(in->tree, in->keys[0], NULL)
                     : kind == 1 ? crab_put(in->tree, in->keys[0], 0, NULL)
                                 : crab_count(in->tree, crab_all(), NULL)) >= 0);
    }
}

TEST(slots, a_thread_that_is_asked_for_its_core_gives_it_only_between_calls_and_not_for_ever)
{
    testbed in[2] = {testbed_open(thread_setup(5), 100), testbed_open(thread_setup(5), 100)};
    testbed_fill(&in[0], 1);
    testbed_fill(&in[1], 1);
    join_worker(start_worker(call_until_not_asked, in, 0));
    testbed_close(&in[0]);
    testbed_close(&in[1]);
}

/* ---- A tree with several threads to each bit ---- */

enum { ACCOUNTS = 48, TRANSFERS = 200 };

static bool add_up(void *total, crab_key key, crab_value value)
{
    (void)key;
    *(crab_value *)total += value;
    return true;
}

/* Each even key has a value that moves between them, and each odd one comes and goes with none. */
static void transfer_and_audit(worker *self)
{
    const testbed *in = self->shared;
    REQUIRE_OK(crab_get(in->tree, in->keys[0], NULL));
    pthread_barrier_wait(&all_here);
    for (size_t turn = 0; turn < scaled(TRANSFERS); turn++) {
        size_t n = 2 * rng_below(&self->random, ACCOUNTS), to = (n + 14) % in->count;
        crab_value had, other, total = 0;
        REQUIRE_OK(crab_get(in->tree, in->keys[n], &had));
        REQUIRE_OK(crab_get(in->tree, in->keys[to], &other));
        crab_step steps[] = {STEP(EXPECT, in->keys[n], had), STEP(EXPECT, in->keys[to], other),
                             STEP(PUT, in->keys[n], had - 1), STEP(PUT, in->keys[to], other + 1)};
        if (turn % 8 == 0)
            REQUIRE(crab_apply(in->tree, steps, COUNT_OF(steps)) >= 0);
        if (turn % 8 == 4 && crab_insert(in->tree, in->keys[n + 1], 0) == CRAB_EXISTS)
            REQUIRE(crab_remove(in->tree, in->keys[n + 1], NULL) >= 0);
        crab_direction way = (crab_direction)(self->index % 2);
        REQUIRE_OK(crab_scan(in->tree, crab_all(), way, add_up, &total));
        REQUIRE_EQ(total, (crab_value)ACCOUNTS * (ACCOUNTS - 1));
    }
    pthread_barrier_wait(&all_here);
}

TEST(slots, scans_stay_atomic_among_more_threads_than_there_are_sharer_bits)
{
    testbed in = testbed_open(thread_setup(5), 2 * (size_t)ACCOUNTS);
    testbed_fill(&in, 2);
    events_forget();
    REQUIRE(pthread_barrier_init(&all_here, NULL, CROWD) == 0);
    run_workers(CROWD, transfer_and_audit, &in);
    pthread_barrier_destroy(&all_here);
    REQUIRE(events_seen(EVENT_SHARED_BIT) > 0);
    testbed_close(&in);
}
