/* Thread slots: given on first use, recycled at exit, and skipped while their thread is idle. */
#include "latch_rig.h"

enum { CROWD = 150 /* more than two blocks of slots */, MANY = 1000000 };

static thread_slots *slots_of[CROWD];
static pthread_barrier_t all_here;

static void come_and_go(worker *self)
{
    REQUIRE(rig_pass(self->shared, LOOK_BY_SLOT) == 0);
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
    worker *holder = start_holding(r, LOOK_BY_SLOT);
    REQUIRE_EQ(latch_peek(&r->latch) & LATCH_READERS, 0);
    require_writer_waits_for(r, holder);
    dismiss(crowd);
    rig_close(r);
}

static size_t bias_and_revoke(rig *r)
{
    size_t reads = 0;
    for (; !rig_has(r, LATCH_BIASED); reads++)
        rig_pass(r, LOOK_BY_COUNT);
    rig_pass(r, AS_WRITER);
    return reads;
}

TEST(slots, writers_stop_looking_at_idle_threads_but_not_at_one_that_is_inside)
{
    rig *held = rig_open(BIASED), *busy = rig_open(BIASED);
    worker *crowd[CROWD];
    gather(held, crowd);
    worker *holder = start_holding(held, LOOK_BY_SLOT);
    REQUIRE(slots_listed() > CROWD);
    bias_and_revoke(busy);
    size_t long_run = bias_and_revoke(busy);

    /* What is left is the holder, and perhaps this thread. */
    for (size_t writes = 0; slots_listed() > 2; writes++) {
        REQUIRE(writes < MANY);
        bias_and_revoke(busy);
    }
    REQUIRE(bias_and_revoke(busy) < long_run / 10);
    require_writer_waits_for(held, holder);
    dismiss(crowd);
    rig_close(held);

    /* This takes over slots that are off the list, and has to put them back. */
    held = rig_open(BIASED);
    require_writer_waits_for(held, start_holding(held, LOOK_BY_SLOT));
    rig_close(held);
    rig_close(busy);
}
