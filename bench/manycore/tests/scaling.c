/* Throughput against cores, for counters whose limits are plain. */
#include "check.h"
#include "instructions.h"

enum { OPENS = 30 * US, CLOSES = 60 * US }; /* every core has started by then */

static void (*repeated)(unsigned id);
static uint32_t steps, steps_in_window;

static void repeat(unsigned id)
{
    while (running->now < CLOSES) {
        repeated(id);
        steps++;
        steps_in_window += running->now > OPENS && running->now <= CLOSES;
    }
}

/* The time from one step to the next, over all cores. */
static double interval_of(void (*step)(unsigned id), machine model)
{
    repeated = step;
    steps = steps_in_window = 0;
    run_with(model, repeat);
    return (double)(CLOSES - OPENS) / steps_in_window;
}

static void add_to_own(unsigned id)
{
    do_add(&lines[id].atomic);
}

static void add_to_shared(unsigned id)
{
    (void)id;
    do_add(&lines[0].atomic);
}

static void add_to_own_in_shared_line(unsigned id)
{
    do_add((_Atomic uint32_t *)&lines[0] + id);
}

static void read_shared(unsigned id)
{
    (void)id;
    do_load(&lines[0].plain);
}

static void add_by_cas(unsigned id)
{
    (void)id;
    uint32_t expected = 0, found;
    while ((found = do_cas(&lines[0].atomic, expected, expected + 1)) != expected)
        expected = found;
}

static void test_unshared_writes(void)
{
    static const unsigned sizes[] = {1, 2, 7, 64, MAX_CORES};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        machine model = {sizes[i], COST_USUAL_TRANSFER, false};
        CHECK_NEAR(interval_of(add_to_own, model), (double)(COST_ACCESS + COST_ATOMIC) / sizes[i]);
    }
    CHECK_NEAR(interval_of(read_shared, (machine){16, COST_USUAL_TRANSFER, false}),
               COST_ACCESS / 16.0);
}

/* However many cores queue for a line, it serves one for each transfer. */
static void test_shared_writes(void)
{
    for (picos transfer = 50 * NS; transfer <= 200 * NS; transfer *= 2) {
        for (unsigned cores = 4; cores <= 64; cores *= 4) {
            CHECK_NEAR(interval_of(add_to_shared, (machine){cores, transfer, false}), transfer);
            CHECK_EQUAL(lines[0].plain, steps);
        }
        CHECK_NEAR(interval_of(add_to_own_in_shared_line, (machine){8, transfer, false}), transfer);
    }
}

/* A retry that wins needs no second transfer. One that competes waits for all the other cores, and
 * only one in each such round can succeed. */
static void test_cas_loops(void)
{
    machine model = {8, COST_USUAL_TRANSFER, false};
    CHECK_NEAR(interval_of(add_by_cas, model), COST_USUAL_TRANSFER);
    CHECK_EQUAL(lines[0].plain, steps);
    model.fair_cas = true;
    CHECK_BETWEEN(interval_of(add_by_cas, model) / COST_USUAL_TRANSFER, model.cores - 1,
                  model.cores + 2);
    CHECK_EQUAL(lines[0].plain, steps);
}

void test_scaling(void)
{
    test_unshared_writes();
    test_shared_writes();
    test_cas_loops();
}
