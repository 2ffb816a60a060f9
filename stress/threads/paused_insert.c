/* An insert is paused while its leaf splits, empties or merges away. The other thread gets as far
 * as the latches let it, and queues for the rest, so it is first in when the insert lets go. */
#include "harness.h"

typedef enum upheaval { SPLIT, EMPTY_AROUND, EMPTY_ALL, UPHEAVALS } upheaval;

typedef struct race {
    testbed in;
    gate gate;
    upheaval kind;
    size_t at, reach, passes;
} race;

enum { STEP = 4 };

static void insert(worker *self)
{
    race *r = self->shared;
    if (self->index)
        gate_arm(&r->gate, r->passes);
    REQUIRE_OK(crab_insert(r->in.tree, r->in.keys[r->at], r->at));
}

static void disturb_entry(const race *r, size_t n)
{
    if (n >= r->in.count)
        return;
    if (r->kind == SPLIT && n % STEP != 0)
        REQUIRE_OK(crab_insert(r->in.tree, r->in.keys[n], n));
    if (r->kind != SPLIT && n % STEP == 0)
        REQUIRE_OK(crab_remove(r->in.tree, r->in.keys[n], NULL));
}

static void disturb(worker *self)
{
    race *r = self->shared;
    size_t reach = r->kind == EMPTY_ALL ? r->in.count : r->reach;
    for (size_t distance = 1; distance < reach; distance++) {
        disturb_entry(r, r->at - distance);
        disturb_entry(r, r->at + distance);
    }
}

static race prepare(crab_options options, upheaval kind, size_t place)
{
    size_t count = options.fanout ? 100 : 2400;
    race r = {.in = testbed_open(options, count), .kind = kind, .reach = count / 4};
    r.at = count / 2 / STEP * STEP + STEP * place + 1;
    testbed_fill(&r.in, STEP);
    return r;
}

static void disturb_and_resume(race *r, worker *inserter)
{
    worker *disturber = start_worker(disturb, r, 0);
    falls_asleep(disturber);
    gate_open(&r->gate);
    join_worker(disturber);
    join_worker(inserter);

    crab_value value;
    REQUIRE_OK(crab_get(r->in.tree, r->in.keys[r->at], &value));
    REQUIRE_EQ(value, r->at);
    if (r->kind == EMPTY_ALL)
        REQUIRE_EQ(crab_size(r->in.tree), 1);
}

static int pausing_compare(void *context, crab_key a, crab_key b)
{
    (void)context;
    pause_point();
    return compare_keys(CRAB_KEY_BYTES, a, b);
}

TEST(paused_insert, at_each_comparison_and_allocation_in_turn)
{
    for (unsigned i = 0; i < BYTE_SETUPS * UPHEAVALS; i++) {
        crab_options options = setup(i % BYTE_SETUPS);
        options.compare = pausing_compare;
        use_pausing_allocator(&options);
        bool paused = true;
        for (size_t passes = 0; paused; passes++) {
            race r = prepare(options, (upheaval)(i / BYTE_SETUPS), i % 3);
            r.passes = passes;
            worker *inserter = start_worker(insert, &r, 1);
            paused = gate_reached(&r.gate, inserter);
            REQUIRE(paused || passes > 0);
            disturb_and_resume(&r, inserter);
            testbed_close(&r.in);
        }
    }
}

static void hold_the_leaf(worker *self)
{
    race *r = self->shared;
    crab_range around = crab_between(r->in.keys[r->at - 1], r->in.keys[r->at - 1 + STEP]);
    gate_arm(&r->gate, 1);
    REQUIRE_OK(crab_scan(r->in.tree, around, CRAB_ASCENDING, pausing_visitor, NULL));
}

TEST(paused_insert, while_it_waits_for_its_leaf)
{
    for (unsigned i = 0; i < THREAD_SETUPS * UPHEAVALS * 2; i++) {
        race r = prepare(thread_setup(i / 2 / UPHEAVALS), (upheaval)(i / 2 % UPHEAVALS), i % 2);
        worker *holder = start_worker(hold_the_leaf, &r, 0);
        REQUIRE(gate_reached(&r.gate, holder));
        worker *inserter = start_worker(insert, &r, 0);
        REQUIRE(falls_asleep(inserter));
        disturb_and_resume(&r, inserter);
        join_worker(holder);
        testbed_close(&r.in);
    }
}
