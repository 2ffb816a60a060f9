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

/* Half of them come from each side, and all hold the leaves around the hot one too. */
static void read_slowly(worker *self)
{
    const testbed *in = self->shared;
    crab_range around = crab_between(in->keys[HOT - 2], in->keys[HOT + 2]);
    REQUIRE_OK(crab_scan(in->tree, around, (crab_direction)(self->index % 2), slow_visitor, NULL));
}

static void write_slowly(worker *self)
{
    const testbed *in = self->shared;
    REQUIRE_OK(crab_update(in->tree, in->keys[HOT], slow_updater, NULL));
}

/* Turns at which nobody met anybody would prove nothing. */
static bool has_more_turns(const testbed *in, size_t taken, size_t least)
{
    return taken < least || stats_of(in->tree).latch_waits == 0;
}

static void take_turns_writing(worker *self)
{
    const testbed *in = self->shared;
    for (size_t turn = 0; has_more_turns(in, turn, TURNS); turn++) {
        let_the_others_in();
        REQUIRE_OK(crab_remove(in->tree, in->keys[HOT], NULL));
        REQUIRE_OK(crab_insert(in->tree, in->keys[HOT], HOT));
    }
}

/* Scans and batches only try for most of their latches, and must still finish. */
static void take_turns_reading(worker *self)
{
    const testbed *in = self->shared;
    crab_value values[KEYS];
    bool found[KEYS];
    for (size_t turn = 0, count; has_more_turns(in, turn, TURNS / 4); turn++) {
        let_the_others_in();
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
        testbed_close(&in);
    }
}

TEST(progress, a_writer_gets_past_endless_scans_from_both_sides)
{
    one_against_a_crowd(take_turns_writing, read_slowly);
}

TEST(progress, a_reader_gets_past_endless_writers)
{
    one_against_a_crowd(take_turns_reading, write_slowly);
}

/* ---- Writers that need two leaves at once: entries 0 to 2 are in one, and 3 and 4 in the other
 * ---- */

static void scan_either_leaf(worker *self)
{
    const testbed *in = self->shared;
    crab_key key = in->keys[self->index % 2 * 4];
    REQUIRE_OK(crab_scan(in->tree, crab_between(key, key), CRAB_ASCENDING, slow_visitor, NULL));
}

static void update_either_leaf(worker *self)
{
    const testbed *in = self->shared;
    REQUIRE_OK(crab_update(in->tree, in->keys[self->index % 2 * 4], slow_updater, NULL));
}

static void merge_and_split(worker *self)
{
    const testbed *in = self->shared;
    for (size_t turn = 1; turn <= TURNS / 2; turn++) {
        REQUIRE_OK(crab_remove(in->tree, in->keys[2], NULL));
        let_the_others_in();
        REQUIRE_OK(crab_remove(in->tree, in->keys[turn % 2 ? 1 : 3], NULL));
        REQUIRE_EQ(stats_of(in->tree).merges, turn);
        REQUIRE_OK(crab_insert(in->tree, in->keys[turn % 2 ? 1 : 3], 0));
        REQUIRE_OK(crab_insert(in->tree, in->keys[2], 0));
    }
}

static void pop_across_the_edge(worker *self)
{
    const testbed *in = self->shared;
    crab_range gap = crab_between(in->keys[2], in->keys[3]);
    gap.low_edge = gap.high_edge = CRAB_EXCLUSIVE;
    for (size_t turn = 0; turn < TURNS / 2; turn++) {
        let_the_others_in();
        REQUIRE_STATUS(crab_pop_first(in->tree, gap, &(crab_entry){0}), CRAB_NOT_FOUND);
    }
}

static void one_against_holders_of_both_leaves(job one)
{
    for (unsigned i = 0; i < 4; i++) {
        crab_options options = default_options(i % 2 ? CRAB_KEY_U64 : CRAB_KEY_BYTES);
        options.fanout = options.leaf_capacity = 4;
        testbed in = testbed_open(options, 5);
        testbed_fill(&in, 1);
        run_beside(1, one, 8, i / 2 ? update_either_leaf : scan_either_leaf, &in);
        testbed_close(&in);
    }
}

TEST(progress, a_merge_gets_past_slow_holders_of_both_its_leaves)
{
    one_against_holders_of_both_leaves(merge_and_split);
}

TEST(progress, a_pop_that_sidesteps_gets_past_slow_holders_of_both_its_leaves)
{
    one_against_holders_of_both_leaves(pop_across_the_edge);
}

/* ---- A batch that needs many leaves, none of which is free for long ---- */

enum { HOT_LEAVES = 8, STRIDE = KEYS / HOT_LEAVES };

/* Each leaf has two holders: both scan, both update, or one does each. */
static void hold_one_of_many_leaves(worker *self)
{
    const testbed *in = self->shared;
    crab_key key = in->keys[self->index / 2 * STRIDE];
    if (self->index % 6 < 3)
        REQUIRE_OK(crab_scan(in->tree, crab_between(key, key), CRAB_ASCENDING, slow_visitor, NULL));
    else
        REQUIRE_OK(crab_update(in->tree, key, slow_updater, NULL));
}

static void apply_to_every_hot_leaf(worker *self)
{
    const testbed *in = self->shared;
    crab_step steps[HOT_LEAVES];
    for (size_t turn = 0; turn < TURNS / 2; turn++) {
        for (size_t i = 0; i < HOT_LEAVES; i++) {
            crab_key key = in->keys[(self->index ? HOT_LEAVES - 1 - i : i) * STRIDE + 1];
            steps[i] = turn % 2 ? STEP(INSERT, key, 0) : STEP(REMOVE, key, 0);
        }
        let_the_others_in();
        REQUIRE_OK(crab_apply(in->tree, steps, HOT_LEAVES));
    }
}

TEST(progress, a_batch_gets_past_slow_holders_of_all_its_leaves)
{
    for (unsigned i = 2; i < 2 * BYTE_SETUPS; i += BYTE_SETUPS) {
        testbed in = testbed_open(thread_setup(i), KEYS);
        testbed_fill(&in, 1);
        run_beside(2, apply_to_every_hot_leaf, 2 * HOT_LEAVES, hold_one_of_many_leaves, &in);
        testbed_close(&in);
    }
}

/* ---- Sleeping ---- */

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
