/* Batches beside each other and beside scans: each is one instant, and no order deadlocks them. */
#include "bank.h"

#include <stdlib.h>

enum { TURNS = 400, ROUNDS = 100, WRITERS = 4 };

static bool goes_on(size_t turn)
{
    return turn < scaled(TURNS) || rounds_beside() < scaled(ROUNDS);
}

static void move_or_transfer(worker *self)
{
    for (size_t turn = 0; goes_on(turn); turn++)
        (self->index < COINS ? move_a_coin : transfer)(self->shared, self);
}

static void count_and_scan(worker *self)
{
    const bank *b = self->shared;
    audit seen = {0};
    size_t count;
    REQUIRE_OK(crab_count(b->in.tree, crab_all(), &count));
    REQUIRE_EQ(count, b->in.count / 2 + COINS);
    REQUIRE_OK(
        crab_scan(b->in.tree, crab_all(), (crab_direction)(self->index % 2), audit_entry, &seen));
    require_totals(b, &seen);
    REQUIRE_OK(crab_estimate(b->in.tree, crab_above(b->in.keys[b->in.count / 3]), NULL));
}

TEST(batches, a_moved_entry_is_counted_once_and_transfers_keep_the_total)
{
    for (unsigned i = 0; i < THREAD_SETUPS; i++) {
        crab_options options = thread_setup(i);
        bank b = bank_open(options, options.fanout ? 40 : 800);
        run_beside(WRITERS, move_or_transfer, 2, count_and_scan, &b);
        testbed_close(&b.in);
    }
}

/* ---- Opposite orders ---- */

enum { STEPS = 16 };

/* Even workers name the keys upward, and odd ones downward. Between them, other entries come and
 * go, so that the leaves split and merge. */
static void make_steps(const testbed *in, worker *self, crab_step *steps, crab_value stamp)
{
    size_t stride = in->count / STEPS;
    for (size_t i = 0; i < STEPS; i++) {
        size_t n = stride * (self->index % 2 ? STEPS - 1 - i : i);
        crab_key between = in->keys[n + 1 + rng_below(&self->random, stride - 1)];
        steps[i] = STEP(PUT, in->keys[n], stamp);
        steps[STEPS + i] =
            rng_below(&self->random, 2) ? STEP(INSERT, between, 0) : STEP(REMOVE, between, 0);
    }
}

/* Each batch stamps all the keys, so it must find one stamp on them all. */
static void stamp_every_key(worker *self)
{
    const testbed *in = self->shared;
    crab_step steps[2 * STEPS];
    for (size_t turn = 1; turn <= scaled(TURNS); turn++) {
        make_steps(in, self, steps, turn * WRITERS + self->index);
        crab_status status = crab_apply(in->tree, steps, COUNT_OF(steps));
        if (in->options.compare && (status == CRAB_OK || status == CRAB_INVALID))
            continue; /* a liar may get any answers, or be noticed */
        REQUIRE_OK(status);
        for (size_t i = 1; i < STEPS; i++)
            REQUIRE(steps[i].status == steps[0].status && steps[i].old == steps[0].old);
    }
}

TEST(batches, with_keys_in_opposite_orders_they_take_turns)
{
    for (unsigned i = 0; i < UNIQUE_SETUPS; i++) {
        crab_options options = thread_setup(i);
        testbed in = testbed_open(options, options.fanout ? 4 * STEPS : 100 * STEPS);
        run_workers(WRITERS, stamp_every_key, &in);
        testbed_close(&in);
    }
}

/* The context says how rarely it lies, if at all. Each thread hears other lies. */
static int lie_now_and_then(void *context, crab_key a, crab_key b)
{
    static _Thread_local uint64_t calls;
    unsigned rarity = *(const unsigned *)context;
    uint64_t chance = scramble(++calls + (uintptr_t)&calls);
    if (rarity && chance % rarity == 0)
        return (int)(chance >> 32) % 2 ? -1 : (int)(chance >> 40) % 2;
    return compare_keys(CRAB_KEY_BYTES, a, b);
}

TEST(batches, a_comparator_that_lies_cannot_deadlock_them)
{
    for (unsigned i = 0; i < 2 * BYTE_SETUPS; i++) {
        unsigned rarity = 0;
        crab_options options = thread_setup(i / 2);
        crab_snapshot *snapshot = NULL;
        options.compare = lie_now_and_then;
        options.context = &rarity;
        testbed in = testbed_open(options, options.fanout ? 4 * STEPS : 50 * STEPS);
        testbed_fill(&in, 1);
        if (i % 4 == 1)
            REQUIRE_OK(crab_snapshot_open(in.tree, &snapshot));
        rarity = i % 2 ? 20 : 1;
        run_workers(WRITERS, stamp_every_key, &in);
        crab_snapshot_close(snapshot);
        crab_destroy(in.tree); /* which need not be in order now */
        free(in.keys);
    }
}
