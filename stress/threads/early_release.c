/* A call that is paused holds up only the part of the tree that it needs. Each test also shows that
 * the pause is under a latch, by a call that has to wait for it. */
#include "harness.h"

typedef struct pause_test {
    testbed in;
    gate gate;
    size_t at;     /* the entry that the paused call is about */
    size_t passes; /* callbacks before the one that pauses */
} pause_test;

static void look_up_the_entry(worker *self)
{
    pause_test *t = self->shared;
    REQUIRE_OK(crab_get(t->in.tree, t->in.keys[t->at], NULL));
}

static void overwrite_the_entry(worker *self)
{
    pause_test *t = self->shared;
    REQUIRE_STATUS(crab_put(t->in.tree, t->in.keys[t->at], t->at, NULL), CRAB_REPLACED);
}

/* Reads and overwrites the even entries from first on. */
static void work_in_place_from(const testbed *in, size_t first)
{
    size_t count;
    first += first % 2;
    for (size_t n = first; n < in->count; n += 2) {
        REQUIRE_OK(crab_get(in->tree, in->keys[n], NULL));
        REQUIRE_STATUS(crab_put(in->tree, in->keys[n], n, NULL), CRAB_REPLACED);
    }
    REQUIRE_OK(crab_count(in->tree, crab_at_least(in->keys[first]), &count));
    REQUIRE_EQ(count, (in->count - first) / 2);
}

/* Splits and merges nodes of every level in the upper half of the keys. */
static void rebuild_the_upper_half(const testbed *in)
{
    crab_stats before = stats_of(in->tree);
    for (size_t n = in->count / 2; n < in->count; n += 2)
        REQUIRE_OK(crab_remove(in->tree, in->keys[n], NULL));
    for (size_t n = in->count / 2; n < in->count; n += 2)
        REQUIRE_OK(crab_insert(in->tree, in->keys[n], n));
    crab_stats after = stats_of(in->tree);
    REQUIRE(after.splits > before.splits && after.merges > before.merges);
}

static size_t leaf_reach(const crab_options *options)
{
    return 2 * (options->leaf_capacity ? options->leaf_capacity : 256);
}

static crab_action pausing_updater(void *context, bool found, crab_value *value)
{
    (void)context, (void)found, (void)value;
    pause_point();
    return CRAB_STORE;
}

static void pausing_retain(void *context, crab_value value)
{
    (void)context, (void)value;
    pause_point();
}

static void ignore_release(void *context, crab_value value)
{
    (void)context, (void)value;
}

static void write_and_pause(worker *self)
{
    pause_test *t = self->shared;
    crab_key key = t->in.keys[t->at];
    gate_arm(&t->gate, 0);
    if (t->in.options.retain)
        REQUIRE_OK(crab_compare_swap(t->in.tree, key, t->at, t->at, NULL));
    else
        REQUIRE_OK(crab_update(t->in.tree, key, pausing_updater, NULL));
}

TEST(early_release, a_writer_paused_in_its_leaf_holds_only_that_leaf)
{
    for (unsigned i = 0; i < 2 * UNIQUE_SETUPS; i++) {
        crab_options options = thread_setup(i / 2);
        options.retain = i % 2 ? pausing_retain : NULL;
        options.release = i % 2 ? ignore_release : NULL;
        pause_test t = {.in = testbed_open(options, options.fanout ? 400 : 4000)};
        testbed_fill(&t.in, 2);
        worker *writer = start_worker(write_and_pause, &t, 0);
        REQUIRE(gate_reached(&t.gate, writer));

        /* With tiny nodes this starts at the very next leaf, under the same parent. */
        work_in_place_from(&t.in, leaf_reach(&options));
        rebuild_the_upper_half(&t.in);

        worker *reader = start_worker(look_up_the_entry, &t, 0);
        REQUIRE(falls_asleep(reader));
        gate_open(&t.gate);
        join_worker(writer);
        join_worker(reader);
        testbed_close(&t.in);
    }
}

static void insert_and_pause(worker *self)
{
    pause_test *t = self->shared;
    gate_arm(&t->gate, t->passes);
    REQUIRE_OK(crab_insert(t->in.tree, t->in.keys[t->at + 1], t->at + 1));
}

enum { SPLIT_KEYS = 2400, FANOUT = 4, LEAF_CAPACITY = 3 };

/* Makes a tree in which an insert just after entry t->at splits this many nodes. A rehearsal on a
 * twin finds such a place, near the low end. */
static void prepare_split(pause_test *t, crab_options options, uint64_t splits)
{
    testbed twin = testbed_open(options, SPLIT_KEYS);
    t->in = testbed_open(options, SPLIT_KEYS);
    testbed_fill(&twin, 2);
    testbed_fill(&t->in, 2);
    for (t->at = 0;; t->at += 2) {
        REQUIRE(t->at < SPLIT_KEYS / 4);
        uint64_t before = stats_of(twin.tree).splits;
        REQUIRE_OK(crab_insert(twin.tree, twin.keys[t->at + 1], t->at + 1));
        if (stats_of(twin.tree).splits == before + splits)
            break;
        REQUIRE_OK(crab_insert(t->in.tree, t->in.keys[t->at + 1], t->at + 1));
    }
    testbed_close(&twin);
}

/* Returns false if the insert had no such allocation. Sets latched if a reader had to wait. */
static bool pause_in_allocation(crab_options options, uint64_t splits, size_t passes, bool *latched)
{
    pause_test t = {.passes = passes};
    prepare_split(&t, options, splits);
    worker *writer = start_worker(insert_and_pause, &t, 0);
    bool paused = gate_reached(&t.gate, writer);
    if (paused) {
        work_in_place_from(&t.in, t.at + 2 * LEAF_CAPACITY);
        rebuild_the_upper_half(&t.in);
        worker *reader = start_worker(look_up_the_entry, &t, 0);
        *latched |= falls_asleep(reader);
        gate_open(&t.gate);
        join_worker(reader);
    }
    join_worker(writer);
    testbed_close(&t.in);
    return paused;
}

TEST(early_release, a_writer_paused_in_a_split_holds_only_its_leaf)
{
    for (unsigned i = 0; i < 4; i++) {
        crab_options options = default_options(i % 2 ? CRAB_KEY_U64 : CRAB_KEY_BYTES);
        options.fanout = FANOUT;
        options.leaf_capacity = LEAF_CAPACITY;
        use_pausing_allocator(&options);
        bool latched = false;
        for (size_t passes = 0; pause_in_allocation(options, 1 + i / 2, passes, &latched);)
            passes++;
        REQUIRE(latched);
    }
}

static void scan_and_pause(worker *self)
{
    pause_test *t = self->shared;
    gate_arm(&t->gate, t->passes);
    crab_range range = crab_at_most(t->in.keys[2 * t->passes]);
    REQUIRE_OK(crab_scan(t->in.tree, range, (crab_direction)self->index, pausing_visitor, NULL));
}

TEST(early_release, a_paused_scan_holds_up_only_the_writers_of_its_range)
{
    for (unsigned i = 0; i < 2 * UNIQUE_SETUPS; i++) {
        crab_options options = thread_setup(i / 2);
        crab_direction way = (crab_direction)(i % 2);
        size_t reach = leaf_reach(&options);
        /* It pauses at its last entry, and the writer wants its first, some leaves behind. */
        pause_test t = {.in = testbed_open(options, options.fanout ? 400 : 6000), .passes = reach};
        t.at = way == CRAB_ASCENDING ? 0 : 2 * reach;
        testbed_fill(&t.in, 2);
        worker *scanner = start_worker(scan_and_pause, &t, way);
        REQUIRE(gate_reached(&t.gate, scanner));

        join_worker(start_worker(look_up_the_entry, &t, 0));
        work_in_place_from(&t.in, 4 * reach + 2);
        rebuild_the_upper_half(&t.in);

        worker *writer = start_worker(overwrite_the_entry, &t, 0);
        REQUIRE(falls_asleep(writer));
        gate_open(&t.gate);
        join_worker(scanner);
        join_worker(writer);
        testbed_close(&t.in);
    }
}

static void insert_the_entry(worker *self)
{
    pause_test *t = self->shared;
    REQUIRE_OK(crab_insert(t->in.tree, t->in.keys[t->at], t->at));
}

/* The second leaf is full, and would rather spill into the visitor's than split. */
TEST(early_release, a_visitor_and_an_insert_beside_it_stop_no_lookup_among_20000)
{
    for (crab_key_kind kind = CRAB_KEY_BYTES; kind <= CRAB_KEY_U64; kind++) {
        pause_test t = {.in = testbed_open(default_options(kind), 40000)};
        for (t.at = 0; t.at < t.in.count; t.at += 2)
            REQUIRE_OK(crab_insert(t.in.tree, t.in.keys[t.at], t.at));
        crab_stats before = stats_of(t.in.tree);
        t.at = (t.in.count / before.leaves * 3 / 2) | 1;
        worker *scanner = start_worker(scan_and_pause, &t, CRAB_ASCENDING);
        REQUIRE(gate_reached(&t.gate, scanner));
        for (; stats_of(t.in.tree).splits == before.splits; t.at += 2)
            join_worker(start_worker(insert_the_entry, &t, 0));

        pause_test first = {.in = t.in, .at = 1};
        worker *queued = start_worker(insert_the_entry, &first, 0);
        REQUIRE(falls_asleep(queued));
        for (size_t n = 0; n < t.in.count; n += 2)
            REQUIRE_OK(crab_get(t.in.tree, t.in.keys[n], NULL));
        gate_open(&t.gate);
        join_worker(scanner);
        join_worker(queued);
        testbed_close(&t.in);
    }
}

TEST(early_release, an_open_cursor_holds_up_nobody)
{
    for (unsigned i = 0; i < UNIQUE_SETUPS; i++) {
        pause_test t = {.in = testbed_open(thread_setup(i), 400)};
        crab_cursor *cursor;
        testbed_fill(&t.in, 2);
        REQUIRE_OK(crab_cursor_open(t.in.tree, crab_all(), CRAB_ASCENDING, &cursor));
        REQUIRE_OK(crab_cursor_next(cursor, NULL, NULL));
        join_worker(start_worker(overwrite_the_entry, &t, 0));
        crab_cursor_close(cursor);
        testbed_close(&t.in);
    }
}
