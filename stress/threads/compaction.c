/* crab_compact on real slabs beside other calls, and what an operator sees of a stuck callback. */
#include "harness.h"

enum { KEYS = 40000, KEPT = 10, BESIDE = 3 };

/* Every tenth entry stays. Each worker fills a stretch of the gaps, and empties it again. */
static void check_and_churn(worker *self)
{
    const testbed *in = self->shared;
    size_t first = KEPT * rng_below(&self->random, in->count / KEPT - 50), count;
    for (size_t n = first + 1 + self->index % (KEPT - 1); n < first + 500; n += KEPT)
        REQUIRE_OK(crab_insert(in->tree, in->keys[n], n));
    crab_value values[600], next = first;
    crab_range range = crab_between(in->keys[first], in->keys[first + 499]);
    REQUIRE_OK(crab_scan_values(in->tree, range, CRAB_DESCENDING, values, 600, &count));
    while (count-- > 0)
        next += values[count] == next ? KEPT : 0;
    REQUIRE_EQ(next, first + 500);
    for (size_t n = first + 1 + self->index % (KEPT - 1); n < first + 500; n += KEPT)
        REQUIRE_OK(crab_remove(in->tree, in->keys[n], NULL));
}

static void compact_twice(worker *self)
{
    const testbed *in = self->shared;
    for (int round = 0; round < 2; round++) {
        let_the_others_in();
        REQUIRE_OK(crab_compact(in->tree, crab_all()));
    }
}

static testbed thinned(crab_options options, size_t count)
{
    testbed in = testbed_open(options, count);
    testbed_fill(&in, 1);
    for (size_t n = 0; n < count; n++)
        if (n % KEPT != 0)
            REQUIRE_OK(crab_remove(in.tree, in.keys[n], NULL));
    return in;
}

TEST(compaction, two_at_once_free_memory_beside_scans_and_writers)
{
    for (unsigned i = 0; i < 4; i++) {
        crab_options options = default_options(i % 2 ? CRAB_KEY_U64 : CRAB_KEY_BYTES);
        options.fanout = options.leaf_capacity = i / 2 ? 8 : 0;
        testbed in = thinned(options, scaled(KEYS));
        size_t reserved = stats_of(in.tree).reserved_bytes;
        run_beside(2, compact_twice, BESIDE, check_and_churn, &in);
        REQUIRE_EQ(crab_size(in.tree), in.count / KEPT);
        REQUIRE_OK(crab_compact(in.tree, crab_all()));
        REQUIRE(2 * stats_of(in.tree).reserved_bytes < reserved);
        testbed_close(&in);
    }
}

typedef struct standstill {
    testbed in;
    gate gate;
} standstill;

static void drain_and_pause(worker *self)
{
    standstill *s = self->shared;
    gate_arm(&s->gate, 0);
    REQUIRE_OK(crab_drain(s->in.tree, crab_at_most(s->in.keys[0]), pausing_visitor, NULL, NULL));
}

static void look_for_the_drained(worker *self)
{
    const standstill *s = self->shared;
    REQUIRE_STATUS(crab_get(s->in.tree, s->in.keys[0], NULL), CRAB_NOT_FOUND);
}

TEST(compaction, it_passes_over_a_paused_drain_whose_waiters_show_in_the_stats)
{
    standstill s = {.in = thinned(default_options(CRAB_KEY_U64), KEYS / 4)};
    size_t leaves = stats_of(s.in.tree).leaves;
    worker *drainer = start_worker(drain_and_pause, &s, 0), *waiters[BESIDE];
    REQUIRE(gate_reached(&s.gate, drainer));
    for (unsigned i = 0; i < BESIDE; i++) {
        REQUIRE_EQ(stats_of(s.in.tree).waiters, i);
        waiters[i] = start_worker(look_for_the_drained, &s, i);
        while (stats_of(s.in.tree).waiters == i)
            nap(100);
    }
    REQUIRE_OK(crab_compact(s.in.tree, crab_all()));
    REQUIRE(stats_of(s.in.tree).leaves < leaves);
    REQUIRE_EQ(stats_of(s.in.tree).waiters, BESIDE);
    gate_open(&s.gate);
    join_worker(drainer);
    for (unsigned i = 0; i < BESIDE; i++)
        join_worker(waiters[i]);
    REQUIRE_EQ(stats_of(s.in.tree).waiters, 0);
    testbed_close(&s.in);
}
