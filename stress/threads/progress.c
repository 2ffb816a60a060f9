/* Nobody starves, and waiters sleep. */
#include "harness.h"

#include <sched.h>
#include <time.h>

enum { KEYS = 64, HOT = KEYS / 2, CROWD = 64, TURNS = 20 };

static crab_range hot_range(const testbed *in)
{
    return crab_between(in->keys[HOT], in->keys[HOT]);
}

/* These hold the latch far longer than they leave it, so that it is hardly ever free. */
static bool slow_visitor(void *context, crab_key key, crab_value value)
{
    (void)context, (void)key, (void)value;
    nap(100);
    return true;
}

static crab_action slow_updater(void *context, bool found, crab_value *value)
{
    (void)context, (void)found;
    nap(100);
    ++*value;
    return CRAB_STORE;
}

static void read_slowly(worker *self)
{
    const testbed *in = self->shared;
    REQUIRE_OK(crab_scan(in->tree, hot_range(in), CRAB_ASCENDING, slow_visitor, NULL));
}

static void write_slowly(worker *self)
{
    const testbed *in = self->shared;
    REQUIRE_OK(crab_update(in->tree, in->keys[HOT], slow_updater, NULL));
}

/* Waits until the crowd is back at work. */
static void let_the_crowd_in(void)
{
    for (size_t since = rounds_beside(); rounds_beside() < since + 4;)
        nap(50);
}

static void take_turns_writing(worker *self)
{
    const testbed *in = self->shared;
    for (size_t turn = 0; turn < TURNS; turn++) {
        let_the_crowd_in();
        REQUIRE_OK(crab_remove(in->tree, in->keys[HOT], NULL));
        REQUIRE_OK(crab_insert(in->tree, in->keys[HOT], HOT));
    }
}

/* Descending scans and batches only try their latches, and must still finish. */
static void take_turns_reading(worker *self)
{
    const testbed *in = self->shared;
    crab_value values[KEYS];
    bool found[KEYS];
    for (size_t turn = 0, count; turn < TURNS / 4; turn++) {
        let_the_crowd_in();
        REQUIRE_OK(crab_get(in->tree, in->keys[HOT], NULL));
        REQUIRE_OK(crab_get_many(in->tree, in->keys, KEYS, values, found));
        for (crab_direction way = CRAB_ASCENDING; way <= CRAB_DESCENDING; way++) {
            REQUIRE_OK(crab_scan_values(in->tree, crab_all(), way, values, KEYS, &count));
            REQUIRE(found[HOT] && count == KEYS);
        }
    }
}

static void one_against_a_crowd(job one, job crowd)
{
    static const unsigned setups[] = {0, 3, 5, 7};
    for (size_t i = 0; i < COUNT_OF(setups); i++) {
        testbed in = testbed_open(thread_setup(setups[i]), KEYS);
        testbed_fill(&in, 1);
        run_beside(1, one, 4, crowd, &in);
        REQUIRE(stats_of(in.tree).latch_waits > 0);
        testbed_close(&in);
    }
}

TEST(progress, a_writer_gets_past_endless_readers)
{
    one_against_a_crowd(take_turns_writing, read_slowly);
}

TEST(progress, a_reader_gets_past_endless_writers)
{
    one_against_a_crowd(take_turns_reading, write_slowly);
}

typedef struct queue {
    testbed in;
    gate gate;
} queue;

static void sleep_in_a_visitor(worker *self)
{
    queue *q = self->shared;
    gate_arm(&q->gate, 0);
    REQUIRE_OK(crab_scan(q->in.tree, hot_range(&q->in), CRAB_ASCENDING, pausing_visitor, NULL));
}

static void write_the_hot_key(worker *self)
{
    const testbed *in = &((queue *)self->shared)->in;
    REQUIRE_STATUS(crab_put(in->tree, in->keys[HOT], HOT, NULL), CRAB_REPLACED);
}

static void overtake_until_opened(worker *self)
{
    queue *q = self->shared;
    crab_range range = crab_between(q->in.keys[HOT], q->in.keys[HOT + 12]);
    crab_value values[KEYS];
    while (!PEEK(q->gate.open))
        REQUIRE_OK(crab_scan_values(q->in.tree, range, CRAB_DESCENDING, values, KEYS, NULL));
}

/* The scans overtake the writer until it is starved, and only then does their thread sleep. */
TEST(progress, a_starved_writer_does_not_hold_up_last_on_a_far_leaf)
{
    for (unsigned i = 0; i <= BYTE_SETUPS; i += BYTE_SETUPS) {
        queue q = {.in = testbed_open(thread_setup(i), KEYS)};
        testbed_fill(&q.in, 1);
        worker *visitor = start_worker(sleep_in_a_visitor, &q, 0);
        REQUIRE(gate_reached(&q.gate, visitor));
        worker *writer = start_worker(write_the_hot_key, &q, 0);
        REQUIRE(falls_asleep(writer));
        worker *scanner = start_worker(overtake_until_opened, &q, 0);
        REQUIRE(falls_asleep(scanner));

        crab_entry last = {0};
        REQUIRE_OK(crab_last(q.in.tree, crab_all(), &last));
        REQUIRE_EQ(last.value, KEYS - 1);
        REQUIRE(!PEEK(writer->done));

        gate_open(&q.gate);
        join_worker(visitor);
        join_worker(writer);
        join_worker(scanner);
        testbed_close(&q.in);
    }
}

static crab_action add_one(void *context, bool found, crab_value *value)
{
    (void)context, (void)found;
    ++*value;
    return CRAB_STORE;
}

static void use_the_hot_key(worker *self)
{
    const testbed *in = &((queue *)self->shared)->in;
    for (size_t turn = self->index; turn < self->index + 2 * TURNS; turn++)
        REQUIRE_OK(turn % 2 ? crab_get(in->tree, in->keys[HOT], NULL)
                            : crab_update(in->tree, in->keys[HOT], add_one, NULL));
}

static int64_t processor_nanoseconds(worker *const *crowd)
{
    int64_t total = 0;
    for (size_t i = 0; i < CROWD; i++) {
        clockid_t clock;
        struct timespec used;
        REQUIRE(pthread_getcpuclockid(crowd[i]->thread, &clock) == 0);
        REQUIRE(clock_gettime(clock, &used) == 0);
        total += used.tv_sec * INT64_C(1000000000) + used.tv_nsec;
    }
    return total;
}

/* A crowd that spins, yields or polls never has a spell without processor time. */
static void await_complete_rest(worker *const *crowd)
{
    int64_t before, after = processor_nanoseconds(crowd);
    do {
        before = after;
        nap(20000);
        after = processor_nanoseconds(crowd);
    } while (after != before);
}

static void queue_behind_a_visitor(crab_options options)
{
    queue q = {.in = testbed_open(options, KEYS)};
    worker *crowd[CROWD];
    crab_value value;
    testbed_fill(&q.in, 1);
    for (size_t i = 0; i < 10000; i++) /* enough reads to bias the leaf */
        REQUIRE_OK(crab_get(q.in.tree, q.in.keys[HOT], NULL));
    worker *visitor = start_worker(sleep_in_a_visitor, &q, 0);
    REQUIRE(gate_reached(&q.gate, visitor));
    for (unsigned i = 0; i < CROWD; i++)
        crowd[i] = start_worker(use_the_hot_key, &q, i);
    for (unsigned i = 0; i < CROWD; i++)
        REQUIRE(falls_asleep(crowd[i]));
    await_complete_rest(crowd);

    gate_open(&q.gate);
    join_worker(visitor);
    for (unsigned i = 0; i < CROWD; i++)
        join_worker(crowd[i]);
    REQUIRE_OK(crab_get(q.in.tree, q.in.keys[HOT], &value));
    REQUIRE_EQ(value, HOT + CROWD * TURNS);
    testbed_close(&q.in);
}

TEST(progress, sixty_four_threads_on_one_core_sleep_behind_a_visitor_and_all_wake)
{
    cpu_set_t all, one;
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    REQUIRE(sched_getaffinity(0, sizeof all, &all) == 0);
    REQUIRE(sched_setaffinity(0, sizeof one, &one) == 0);
    queue_behind_a_visitor(thread_setup(0));
    queue_behind_a_visitor(thread_setup(7));
    REQUIRE(sched_setaffinity(0, sizeof all, &all) == 0);
}
