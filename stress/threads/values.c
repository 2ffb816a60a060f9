/* Values that change, or are freed, while other threads read them. */
#include "harness.h"

#include <stdlib.h>

enum { KEYS = 24, HOT = KEYS / 2, WRITES = 1000, ROUNDS = 1000 };

static void jostle(const testbed *in, rng *random)
{
    size_t n = rng_below(random, KEYS);
    if (n != HOT && crab_insert(in->tree, in->keys[n], 0) == CRAB_EXISTS)
        REQUIRE(crab_remove(in->tree, in->keys[n], NULL) >= 0);
}

static void overwrite(worker *self)
{
    const testbed *in = self->shared;
    for (crab_value i = 1, old; i < scaled(WRITES) || rounds_beside() < scaled(ROUNDS); i++) {
        if (self->index > 0) {
            jostle(in, &self->random);
            continue;
        }
        REQUIRE_STATUS(crab_put(in->tree, in->keys[HOT], i, &old), CRAB_REPLACED);
        REQUIRE_EQ(old, i - 1);
    }
}

static void read_twice(worker *self)
{
    const testbed *in = self->shared;
    crab_value earlier, later;
    REQUIRE_OK(crab_get(in->tree, in->keys[HOT], &earlier));
    REQUIRE_OK(crab_get(in->tree, in->keys[HOT], &later));
    REQUIRE(earlier <= later);
}

TEST(values, a_key_that_is_overwritten_without_pause_is_never_missed)
{
    for (unsigned i = 0; i < UNIQUE_SETUPS; i++) {
        testbed in = testbed_open(thread_setup(i), KEYS);
        REQUIRE_OK(crab_insert(in.tree, in.keys[HOT], 0));
        run_beside(2, overwrite, 2, read_twice, &in);
        testbed_close(&in);
    }
}

/* ---- One call after another, with only the latches to order them. So a race detector reports a
 * latch that fails to, however the threads are scheduled. ---- */

typedef enum leg { REMOVES, OVERWRITES, READS_BY_COUNT, READS_BY_SLOT, LEGS } leg;

typedef struct relay {
    testbed in;
    gate gate;
} relay;

static void go_first(worker *self)
{
    relay *r = self->shared;
    leg first = (leg)self->index;
    crab_key key = r->in.keys[HOT];
    if (first == REMOVES)
        REQUIRE_OK(crab_remove(r->in.tree, key, NULL));
    else if (first == OVERWRITES)
        REQUIRE_STATUS(crab_put(r->in.tree, key, 0, NULL), CRAB_REPLACED);
    else
        for (size_t left = first == READS_BY_SLOT ? ROUNDS : 1; left > 0; left--)
            REQUIRE_OK(crab_get(r->in.tree, key, NULL));
    gate_arm(&r->gate, 0); /* since a thread's exit would order it too */
    pause_point();
}

TEST(values, a_call_sees_the_last_threads_and_does_not_race_with_it)
{
    for (unsigned i = 0; i < LEGS * UNIQUE_SETUPS; i++) {
        leg first = (leg)(i % LEGS);
        relay r = {.in = testbed_open(thread_setup(i / LEGS), KEYS)};
        crab_key key = r.in.keys[HOT];
        crab_value old = KEYS;
        testbed_fill(&r.in, 1);
        worker *other = start_worker(go_first, &r, first);
        REQUIRE(gate_reached(&r.gate, other));
        if (first == OVERWRITES)
            REQUIRE_STATUS(crab_put(r.in.tree, key, 1, &old), CRAB_REPLACED);
        else
            REQUIRE(crab_remove(r.in.tree, key, &old) >= 0);
        REQUIRE_EQ(old, first == REMOVES ? KEYS : first == OVERWRITES ? 0 : HOT);
        gate_open(&r.gate);
        join_worker(other);
        testbed_close(&r.in);
    }
}

/* ---- Counters and counted values ---- */

static crab_action add_one(void *context, bool found, crab_value *value)
{
    (void)found;
    ++*(size_t *)context;
    ++*value;
    return CRAB_STORE;
}

static void increment(worker *self)
{
    const testbed *in = self->shared;
    crab_key key = in->keys[HOT];
    for (size_t i = 0, runs = 0; i < scaled(WRITES) / 2; i++) {
        crab_value seen = 0;
        REQUIRE_OK(crab_update(in->tree, key, add_one, &runs));
        REQUIRE_EQ(runs, i + 1);
        while (crab_compare_swap(in->tree, key, seen, seen + 1, &seen) == CRAB_MISMATCH) {
        }
        jostle(in, &self->random);
    }
}

TEST(values, update_and_compare_swap_lose_no_increment)
{
    for (unsigned i = 0; i < UNIQUE_SETUPS; i++) {
        testbed in = testbed_open(thread_setup(i), KEYS);
        crab_value total;
        run_workers(4, increment, &in);
        REQUIRE_OK(crab_get(in.tree, in.keys[HOT], &total));
        REQUIRE_EQ(total, 4 * scaled(WRITES));
        testbed_close(&in);
    }
}

/* Its writer fills in number before the insert and nothing else orders that with a reader, so the
 * race detector also checks that the tree publishes what a value points to. */
typedef struct record {
    atomic_size_t references;
    size_t number;
} record;

static atomic_size_t live_records;

static record *record_of(crab_value value)
{
    return (record *)(uintptr_t)value;
}

static void retain(void *context, crab_value value)
{
    (void)context;
    REQUIRE(BUMP(record_of(value)->references, 1) > 0);
}

static void release(void *context, crab_value value)
{
    (void)context;
    if (atomic_fetch_sub_explicit(&record_of(value)->references, 1, memory_order_acq_rel) > 1)
        return;
    record_of(value)->number = KEYS;
    free(record_of(value));
    BUMP(live_records, SIZE_MAX);
}

static void replace_records(worker *self)
{
    const testbed *in = self->shared;
    for (size_t i = 0; i < scaled(WRITES) || rounds_beside() < scaled(ROUNDS); i++) {
        size_t n = rng_below(&self->random, KEYS - 2), call = rng_below(&self->random, 8);
        if (call == 0) {
            REQUIRE_OK(
                crab_remove_range(in->tree, crab_between(in->keys[n], in->keys[n + 2]), NULL));
        } else if (call < 3) {
            REQUIRE(crab_remove(in->tree, in->keys[n], NULL) >= 0);
        } else {
            record *fresh = must_allocate(sizeof *fresh);
            fresh->number = n;
            POKE(fresh->references, 1);
            BUMP(live_records, 1);
            REQUIRE(crab_put(in->tree, in->keys[n], (uintptr_t)fresh, NULL) >= 0);
            release(NULL, (uintptr_t)fresh);
        }
    }
}

/* Returns how many counted values one call has put in values. */
static size_t take_records(const testbed *in, size_t n, size_t call, crab_value values[2])
{
    crab_range range = crab_between(in->keys[n], in->keys[n + 1]);
    crab_entry entry = {0};
    size_t count = 0;
    bool found;
    switch (call) {
    case 0:
        return crab_get(in->tree, in->keys[n], values) == CRAB_OK;
    case 1:
        return crab_compare_swap(in->tree, in->keys[n], 0, 0, values) == CRAB_MISMATCH;
    case 2:
        REQUIRE_OK(crab_get_many(in->tree, &in->keys[n], 1, values, &found));
        return found;
    case 3:
        REQUIRE_OK(crab_scan_values(in->tree, range, (crab_direction)(n % 2), values, 2, &count));
        return count;
    default:
        count = (n % 2 ? crab_first : crab_last)(in->tree, range, &entry) == CRAB_OK;
        values[0] = entry.value;
        return count;
    }
}

static void use_records(worker *self)
{
    const testbed *in = self->shared;
    size_t n = rng_below(&self->random, KEYS - 1), call = rng_below(&self->random, 6);
    crab_value values[2];
    if (call == 5) {
        crab_cursor *cursor;
        REQUIRE_OK(crab_cursor_open(in->tree, crab_at_least(in->keys[n]), CRAB_ASCENDING, &cursor));
        while (crab_cursor_next(cursor, NULL, values) == CRAB_OK)
            REQUIRE(record_of(values[0])->number - n < KEYS - n);
        crab_cursor_close(cursor);
        return;
    }
    for (size_t count = take_records(in, n, call, values); count > 0; count--) {
        REQUIRE(record_of(values[count - 1])->number - n < 2);
        release(NULL, values[count - 1]);
    }
}

TEST(values, a_counted_value_outlives_its_removal_by_another_thread)
{
    for (unsigned i = 0; i < UNIQUE_SETUPS; i++) {
        crab_options options = thread_setup(i);
        options.retain = retain;
        options.release = release;
        testbed in = testbed_open(options, KEYS);
        run_beside(2, replace_records, 2, use_records, &in);
        testbed_close(&in);
        REQUIRE_EQ(PEEK(live_records), 0);
    }
}
