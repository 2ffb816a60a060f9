/* Who waits when a batch is paused, or is itself waiting. The test's own thread makes the calls
 * that must return meanwhile, so one that waits is a hang. */
#include "harness.h"

/* The batch overwrites three entries, far apart, and adds CROWD more after the middle one. */
enum { SPACING = 4, CROWD = SPACING - 1, STEPS = 3 + CROWD };

typedef struct stage {
    testbed in;
    gate gate;
    size_t passes;
    crab_snapshot *snapshot;
    crab_value first_seen;
} stage;

static const crab_value CHANGED = UINT64_MAX;

static size_t entry_of_step(const testbed *in, size_t i)
{
    size_t ends[] = {in->count - SPACING, 0};
    return i < 2 ? ends[i] : in->count / 2 + i - 2;
}

static void open_stage(stage *s, crab_options options)
{
    s->in = testbed_open(options, options.fanout ? 320 : 4800);
    testbed_fill(&s->in, SPACING);
}

static void apply(worker *self)
{
    stage *s = self->shared;
    crab_step steps[STEPS];
    for (size_t i = 0; i < STEPS; i++)
        steps[i] = STEP(PUT, s->in.keys[entry_of_step(&s->in, i)], CHANGED);
    if (self->index)
        gate_arm(&s->gate, s->passes);
    REQUIRE_OK(crab_apply(s->in.tree, steps, STEPS));
}

/* By get and by cursor, in the snapshot if there is one. */
static void require_batch(const testbed *in, crab_snapshot *snapshot, bool is_done)
{
    for (size_t i = 0; i < STEPS; i++) {
        size_t n = entry_of_step(in, i);
        crab_range range = crab_between(in->keys[n], in->keys[n]);
        crab_status want = is_done || n % SPACING == 0 ? CRAB_OK : CRAB_NOT_FOUND;
        crab_value got = n, lent = n;
        crab_cursor *cursor;
        REQUIRE_STATUS(snapshot ? crab_snapshot_get(snapshot, in->keys[n], &got)
                                : crab_get(in->tree, in->keys[n], &got),
                       want);
        REQUIRE_OK(snapshot
                       ? crab_snapshot_cursor(snapshot, range, (crab_direction)(i % 2), &cursor)
                       : crab_cursor_open(in->tree, range, (crab_direction)(i % 2), &cursor));
        REQUIRE_STATUS(crab_cursor_next(cursor, NULL, &lent), want);
        crab_cursor_close(cursor);
        REQUIRE(got == lent && got == (is_done ? CHANGED : n));
    }
}

/* Between the other batch's leaves, on both sides of its middle one. These split their leaves. */
static void apply_elsewhere(const testbed *in)
{
    for (size_t n = in->count / 4; n < in->count / 4 + in->count / 40; n++) {
        crab_step steps[] = {STEP(PUT, in->keys[n + in->count / 2], 0), STEP(PUT, in->keys[n], 0)};
        REQUIRE_OK(crab_apply(in->tree, steps, COUNT_OF(steps)));
    }
}

static crab_options with_pauses(crab_options options)
{
    use_pausing_retain(&options);
    use_pausing_allocator(&options);
    return options;
}

/* Returns whether the batch got as far as that callback. */
static bool pause_a_batch(crab_options options, size_t passes)
{
    stage s = {.passes = passes};
    open_stage(&s, with_pauses(options));
    worker *batch = start_worker(apply, &s, 1);
    bool paused = gate_reached(&s.gate, batch);
    apply_elsewhere(&s.in);
    REQUIRE_OK(crab_estimate(s.in.tree, crab_at_most(s.in.keys[s.in.count / 2]), NULL));
    gate_open(&s.gate);
    join_worker(batch);
    require_batch(&s.in, NULL, true);
    testbed_close(&s.in);
    return paused;
}

TEST(paused_batch, at_each_retain_and_allocation_batches_on_other_leaves_finish)
{
    for (unsigned i = 0; i < 2 * BYTE_SETUPS; i++) {
        size_t passes = 0;
        while (pause_a_batch(thread_setup(i), passes))
            passes++;
        REQUIRE(passes >= STEPS);
    }
}

static void visit_and_pause(worker *self)
{
    stage *s = self->shared;
    crab_key key = s->in.keys[entry_of_step(&s->in, self->index)];
    gate_arm(&s->gate, 0);
    REQUIRE_OK(
        crab_scan(s->in.tree, crab_between(key, key), CRAB_ASCENDING, pausing_visitor, NULL));
}

/* The visitor is in the batch's last, first or middle leaf. One snapshot is older than the batch,
 * and one is opened while it waits. */
TEST(paused_batch, while_it_waits_for_a_visitor_every_lookup_and_snapshot_returns)
{
    for (unsigned i = 0; i < 3 * UNIQUE_SETUPS; i++) {
        stage s = {0};
        crab_snapshot *before = NULL, *during;
        open_stage(&s, thread_setup(i / 3));
        if (i % 2)
            REQUIRE_OK(crab_snapshot_open(s.in.tree, &before));
        worker *visitor = start_worker(visit_and_pause, &s, i % 3);
        REQUIRE(gate_reached(&s.gate, visitor));
        worker *batch = start_worker(apply, &s, 0);
        REQUIRE(falls_asleep(batch));
        REQUIRE_OK(crab_snapshot_open(s.in.tree, &during));
        apply_elsewhere(&s.in);
        require_batch(&s.in, NULL, false);
        require_batch(&s.in, during, false);
        require_batch(&s.in, before, false);
        crab_snapshot_close(before);
        gate_open(&s.gate);
        join_worker(visitor);
        join_worker(batch);
        require_batch(&s.in, NULL, true);
        require_batch(&s.in, during, false);
        crab_snapshot_close(during);
        testbed_close(&s.in);
    }
}

/* ---- A snapshot opened in the middle of a write ---- */

static void open_and_look(worker *self)
{
    stage *s = self->shared;
    REQUIRE_OK(crab_snapshot_open(s->in.tree, &s->snapshot));
    REQUIRE_OK(crab_snapshot_get(s->snapshot, s->in.keys[0], &s->first_seen));
}

TEST(paused_batch, a_snapshot_opened_at_each_retain_and_allocation_shows_all_of_it_or_none)
{
    for (unsigned i = 0; i < 2 * BYTE_SETUPS; i++) {
        bool paused = true;
        for (size_t passes = 0; paused; passes++) {
            stage s = {.passes = passes};
            open_stage(&s, with_pauses(thread_setup(i)));
            worker *batch = start_worker(apply, &s, 1);
            paused = gate_reached(&s.gate, batch);
            worker *reader = start_worker(open_and_look, &s, 0);
            falls_asleep(reader);
            gate_open(&s.gate);
            join_worker(batch);
            join_worker(reader);
            require_batch(&s.in, s.snapshot, s.first_seen == CHANGED || !paused);
            crab_snapshot_close(s.snapshot);
            testbed_close(&s.in);
        }
    }
}
