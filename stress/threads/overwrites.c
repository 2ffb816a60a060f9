/* Overwrites that share their leaf with lookups. */
#include "survey.h"

enum { KEYS = 24, LONGEST_RUN = 256, SCANS = 400 };

/* Numbers and bytes, textbook and tuned. */
static const unsigned setups[] = {0, 3, 5, 7};

static testbed open_filled(crab_options options)
{
    testbed in = testbed_open(options, KEYS);
    for (size_t n = 0; n < KEYS; n++)
        REQUIRE_OK(crab_insert(in.tree, in.keys[n], 0));
    return in;
}

static uint64_t word_at(const testbed *in, size_t n)
{
    return PEEK(family_of(in->tree, in->keys[n], 0).leaf->latch.word);
}

/* Takes each key, in order, from the value before to this one. */
static void overwrite_all(const testbed *in, crab_value value)
{
    for (size_t n = 0; n < KEYS; n++) {
        crab_value old = value - 1;
        if ((n + value) % 2)
            REQUIRE_STATUS(crab_put(in->tree, in->keys[n], value, &old), CRAB_REPLACED);
        else
            REQUIRE_OK(crab_compare_swap(in->tree, in->keys[n], old, value, NULL));
        REQUIRE_EQ(old, value - 1);
    }
}

static void overwrite_many_times(const testbed *in, crab_value after)
{
    for (crab_value value = after + 1; value <= after + LONGEST_RUN; value++)
        overwrite_all(in, value);
}

static void get_any(worker *self)
{
    const testbed *in = self->shared;
    REQUIRE_OK(crab_get(in->tree, in->keys[rng_below(&self->random, KEYS)], NULL));
}

static void overwrite_beside_lookups(worker *self)
{
    let_the_others_in();
    overwrite_many_times(self->shared, LONGEST_RUN);
}

TEST(overwrites, they_leave_a_leaf_its_bias)
{
    for (size_t i = 0; i < COUNT_OF(setups); i++) {
        testbed in = open_filled(thread_setup(setups[i]));
        overwrite_many_times(&in, 0);
        uint64_t revocations = events_seen(EVENT_REVOCATION);
        run_beside(1, overwrite_beside_lookups, 2, get_any, &in);
        REQUIRE_EQ(events_seen(EVENT_REVOCATION), revocations);
        for (size_t n = 0; n < KEYS; n++)
            REQUIRE(word_at(&in, n) & LATCH_BIASED);
        testbed_close(&in);
    }
}

static bool note_slowly(void *context, crab_key key, crab_value value)
{
    crab_value **next = context;
    (void)key;
    *(*next)++ = value;
    for (volatile unsigned spins = 0; spins < 100; spins++)
        continue;
    return true;
}

/* At any instant the keys before some place have one value, and the rest have the one before. */
static void scan_between_overwrites(worker *self)
{
    const testbed *in = self->shared;
    for (size_t i = 0; i < scaled(SCANS); i++) {
        while (!(word_at(in, i % KEYS) & LATCH_OVERWRITABLE))
            nap(20);
        crab_value values[KEYS], *next = values;
        crab_direction way = (crab_direction)(i % 2);
        if (i / 2 % 2)
            REQUIRE_OK(crab_scan(in->tree, crab_all(), way, note_slowly, &next));
        else
            REQUIRE_OK(crab_scan_values(in->tree, crab_all(), way, values, KEYS, NULL));
        int64_t sign = way == CRAB_ASCENDING ? 1 : -1;
        for (size_t n = 1; n < KEYS; n++)
            REQUIRE(sign * (int64_t)(values[n - 1] - values[n]) >= 0);
        REQUIRE(sign * (int64_t)(values[0] - values[KEYS - 1]) <= 1);
    }
}

static void overwrite_once_more(worker *self)
{
    overwrite_all(self->shared, rounds_beside() + 1);
}

TEST(overwrites, scans_stay_atomic_beside_them)
{
    for (size_t i = 0; i < COUNT_OF(setups); i++) {
        testbed in = open_filled(thread_setup(setups[i]));
        events_forget();
        run_beside(1, scan_between_overwrites, 1, overwrite_once_more, &in);
        REQUIRE(events_seen(EVENT_OVERWRITE_DRAIN) >= scaled(SCANS));
        testbed_close(&in);
    }
}

/* An overwrite that is under way at the opening must be wholly before it or wholly after. */
static void open_snapshots_between_overwrites(worker *self)
{
    const testbed *in = self->shared;
    for (size_t i = 0; i < scaled(SCANS); i++) {
        while (!(word_at(in, i % KEYS) & LATCH_OVERWRITABLE))
            nap(20);
        crab_value before, after, values[KEYS], again;
        crab_snapshot *snapshot;
        REQUIRE_OK(crab_get(in->tree, in->keys[0], &before));
        REQUIRE_OK(crab_snapshot_open(in->tree, &snapshot));
        REQUIRE_OK(crab_get(in->tree, in->keys[0], &after));
        for (size_t n = 0; n < KEYS; n++) {
            REQUIRE_OK(crab_snapshot_get(snapshot, in->keys[n], &values[n]));
            REQUIRE(n == 0 || (values[n] <= values[n - 1] && values[0] - values[n] <= 1));
        }
        REQUIRE(before <= values[0] && values[0] <= after);
        let_the_others_in();
        for (size_t n = 0; n < KEYS; n++)
            REQUIRE(crab_snapshot_get(snapshot, in->keys[n], &again) == CRAB_OK &&
                    again == values[n]);
        crab_snapshot_close(snapshot);
    }
}

TEST(overwrites, a_snapshot_opened_beside_them_is_one_instant_and_stays_so)
{
    for (size_t i = 0; i < COUNT_OF(setups); i++) {
        testbed in = open_filled(thread_setup(setups[i]));
        run_beside(1, open_snapshots_between_overwrites, 1, overwrite_once_more, &in);
        testbed_close(&in);
    }
}

typedef struct reader {
    testbed in;
    gate gate;
} reader;

static void read_and_pause(worker *self)
{
    reader *r = self->shared;
    crab_value value;
    REQUIRE_OK(crab_get(r->in.tree, r->in.keys[0], NULL)); /* so that it has its slots */
    gate_arm(&r->gate, 0);
    if (r->in.options.retain)
        REQUIRE_OK(crab_get(r->in.tree, r->in.keys[0], &value));
    else
        REQUIRE_OK(crab_scan(r->in.tree, crab_all(), CRAB_ASCENDING, pausing_visitor, NULL));
}

static void overwrite_the_first(worker *self)
{
    const testbed *in = self->shared;
    REQUIRE_STATUS(crab_put(in->tree, in->keys[0], 0, NULL), CRAB_REPLACED);
}

/* A lookup that has yet to retain its value must not see it released. */
TEST(overwrites, an_overwrite_waits_for_a_visitor_and_for_retain)
{
    for (size_t i = 0; i < 2 * COUNT_OF(setups); i++) {
        crab_options options = thread_setup(setups[i / 2]);
        if (i % 2)
            use_pausing_retain(&options);
        reader r = {.in = open_filled(options)};
        overwrite_many_times(&r.in, 0);
        worker *paused = start_worker(read_and_pause, &r, 0);
        REQUIRE(gate_reached(&r.gate, paused));
        worker *writer = start_worker(overwrite_the_first, &r.in, 0);
        REQUIRE(falls_asleep(writer));
        gate_open(&r.gate);
        join_worker(paused);
        join_worker(writer);
        testbed_close(&r.in);
    }
}
