/* Readers of every kind against writers that keep the same leaves splitting and merging.
 *
 * Each writer owns some entries, so it knows the answer to each of its calls. Anchors, if there are
 * any, are entries that stay, too few to keep a tuned leaf from merging. Those half way between
 * them never exist. */
#include "harness.h"

#include <stdlib.h>

enum { WRITERS = 2, READERS = 2, MOST_KEYS = 640, SPACING = 16 };

typedef struct churn {
    testbed in;
    bool anchored;
    size_t rounds;               /* that the readers make before the writers may stop */
    size_t quiet_low, quiet_end; /* no writer touches these entries */
} churn;

static bool is_anchor(const churn *c, size_t n)
{
    return (c->anchored && n % SPACING == 0) || (n >= c->quiet_low && n < c->quiet_end);
}

static bool may_exist(const churn *c, size_t n)
{
    return n < c->in.count && (is_anchor(c, n) || n % SPACING != SPACING / 2);
}

/* Under duplicates, runs of entries share a key. */
static size_t run_length(const churn *c)
{
    return c->in.options.flags & CRAB_DUPLICATES ? SPACING : 1;
}

static crab_key key_of(const churn *c, size_t n)
{
    return c->in.keys[n / run_length(c)];
}

static crab_action become(void *context, bool found, crab_value *value)
{
    *value = *(size_t *)context;
    return found ? CRAB_REMOVE : CRAB_STORE;
}

static void flip(const churn *c, size_t n, bool present, size_t call)
{
    crab_tree *tree = c->in.tree;
    crab_key key = key_of(c, n);
    crab_entry entry = {0};
    if (run_length(c) > 1 || call == 0) {
        REQUIRE_OK(present ? crab_remove_pair(tree, key, n) : crab_insert(tree, key, n));
    } else if (call == 1) {
        REQUIRE_OK(crab_update(tree, key, become, &n));
    } else if (!present) {
        REQUIRE_OK(crab_put(tree, key, n, NULL));
    } else if (call == 2) {
        REQUIRE_OK(crab_remove(tree, key, &entry.value));
        REQUIRE_EQ(entry.value, n);
    } else {
        REQUIRE_OK(
            (call == 3 ? crab_pop_first : crab_pop_last)(tree, crab_between(key, key), &entry));
        REQUIRE_EQ(entry.value, n);
    }
    if (run_length(c) == 1)
        REQUIRE_STATUS(crab_get(tree, key, NULL), present ? CRAB_NOT_FOUND : CRAB_OK);
}

/* Fills and drains the writer's share, upward, downward or scattered. */
static void write_tides(worker *self)
{
    const churn *c = self->shared;
    const size_t count = c->in.count, strides[] = {1, count - 1, 7919};
    size_t least_tides = scaled(c->in.options.fanout ? 16 : 4);
    for (size_t tide = 0; tide % 2 || tide < least_tides || rounds_beside() < scaled(c->rounds);
         tide++) {
        size_t stride = strides[rng_below(&self->random, COUNT_OF(strides))];
        for (size_t i = 0; i < count; i++) {
            size_t n = i * stride % count;
            if (n % WRITERS == self->index && may_exist(c, n) && !is_anchor(c, n))
                flip(c, n, tide % 2, rng_below(&self->random, 5));
        }
    }
}

/* A read of the entries from low up to end: it must give all the anchors, in order. */
typedef struct reading {
    const churn *c;
    crab_direction way;
    size_t low, end; /* what is still to come */
    crab_range range;
} reading;

static reading begin_reading(const churn *c, size_t low, size_t end, rng *random)
{
    size_t run = run_length(c);
    reading r = {c, (crab_direction)rng_below(random, 2), low / run * run,
                 (end + run - 1) / run * run, crab_between(key_of(c, low), key_of(c, end - 1))};
    if (r.low > 0 && rng_below(random, 2)) {
        r.range.low = key_of(c, r.low - 1);
        r.range.low_edge = CRAB_EXCLUSIVE;
    }
    if (r.end < c->in.count && rng_below(random, 2)) {
        r.range.high = key_of(c, r.end);
        r.range.high_edge = CRAB_EXCLUSIVE;
    }
    return r;
}

static reading any_reading(worker *self)
{
    const churn *c = self->shared;
    if (c->quiet_end)
        return begin_reading(c, c->quiet_low, c->quiet_end, &self->random);
    if (rng_below(&self->random, 8) == 0)
        return begin_reading(c, 0, c->in.count, &self->random);
    size_t low = rng_below(&self->random, c->in.count);
    return begin_reading(c, low, low + 1 + rng_below(&self->random, c->in.count - low),
                         &self->random);
}

static void require_no_anchor(const churn *c, size_t low, size_t end)
{
    for (size_t n = low; n < end; n++)
        if (is_anchor(c, n))
            FAIL("entry %zu was there all along, and a read missed it", n);
}

static void take_value(reading *r, crab_value n)
{
    REQUIRE(n >= r->low && n < r->end && may_exist(r->c, n));
    if (r->way == CRAB_ASCENDING) {
        require_no_anchor(r->c, r->low, n);
        r->low = n + 1;
    } else {
        require_no_anchor(r->c, n + 1, r->end);
        r->end = n;
    }
}

static bool take_entry(void *context, crab_key key, crab_value n)
{
    reading *r = context;
    take_value(r, n);
    REQUIRE(compare_keys(r->c->in.options.key_kind, key, key_of(r->c, n)) == 0);
    return true;
}

static void scan_once(worker *self)
{
    reading r = any_reading(self);
    if (rng_below(&self->random, 2)) {
        REQUIRE_OK(crab_scan(r.c->in.tree, r.range, r.way, take_entry, &r));
    } else {
        crab_value values[MOST_KEYS];
        size_t count;
        REQUIRE_OK(crab_scan_values(r.c->in.tree, r.range, r.way, values, MOST_KEYS, &count));
        for (size_t i = 0; i < count; i++)
            take_value(&r, values[i]);
    }
    require_no_anchor(r.c, r.low, r.end);
}

static void walk_once(worker *self)
{
    reading r = any_reading(self);
    crab_cursor *cursor;
    crab_status status;
    crab_key key;
    crab_value value;
    REQUIRE_OK(crab_cursor_open(r.c->in.tree, r.range, r.way, &cursor));
    while ((status = crab_cursor_next(cursor, &key, &value)) == CRAB_OK)
        take_entry(&r, key, value);
    REQUIRE_STATUS(status, CRAB_NOT_FOUND);
    crab_cursor_close(cursor);
    require_no_anchor(r.c, r.low, r.end);
}

static void look_up_once(worker *self)
{
    enum { BATCH = 24 };
    const churn *c = self->shared;
    size_t numbers[BATCH];
    crab_key keys[BATCH];
    crab_value values[BATCH];
    bool found[BATCH];
    for (size_t i = 0; i < BATCH; i++) {
        numbers[i] = rng_below(&self->random, c->in.count) / run_length(c) * run_length(c);
        keys[i] = key_of(c, numbers[i]);
    }
    REQUIRE_OK(crab_get_many(c->in.tree, keys, BATCH, values, found));
    found[0] = crab_get(c->in.tree, keys[0], &values[0]) == CRAB_OK;
    for (size_t i = 0; i < BATCH; i++)
        REQUIRE(found[i] ? may_exist(c, numbers[i]) && values[i] == numbers[i]
                         : !is_anchor(c, numbers[i]));

    reading r = any_reading(self);
    char buffer[KEY_TEXT_SIZE];
    crab_entry entry = {.buffer = buffer, .capacity = sizeof buffer};
    if ((r.way == CRAB_ASCENDING ? crab_first : crab_last)(c->in.tree, r.range, &entry) == CRAB_OK)
        take_entry(&r, entry.key, entry.value);
    else
        require_no_anchor(c, r.low, r.end);
}

static void inspect_once(worker *self)
{
    const churn *c = self->shared;
    REQUIRE_SOUND(c->in.tree);
    REQUIRE(stats_of(c->in.tree).height >= 1);
    REQUIRE(crab_size(c->in.tree) <= SIZE_MAX / 2); /* a sum of stripes must not dip below 0 */
    free(dump_of(c->in.tree, (crab_format)self->index));
}

static void run_churn(churn c, job read_once)
{
    size_t anchors = 0;
    for (size_t n = 0; n < c.in.count; n++) {
        if (is_anchor(&c, n)) {
            REQUIRE_OK(crab_insert(c.in.tree, key_of(&c, n), n));
            anchors++;
        }
    }
    run_beside(WRITERS, write_tides, READERS, read_once, &c);
    crab_stats stats = stats_of(c.in.tree);
    REQUIRE(stats.splits > 0 && stats.merges > 0);
    REQUIRE_EQ(stats.entries, anchors);
    testbed_close(&c.in);
}

static testbed open_setup(unsigned index)
{
    crab_options options = thread_setup(index);
    return testbed_open(options, options.fanout ? 96 : MOST_KEYS);
}

static void run_anchored(job read_once, size_t rounds)
{
    for (unsigned i = 0; i < THREAD_SETUPS; i++)
        run_churn((churn){.in = open_setup(i), .anchored = true, .rounds = rounds}, read_once);
}

TEST(churn, scans_in_both_directions_end_and_miss_nothing)
{
    run_anchored(scan_once, 600);
}

TEST(churn, scans_while_the_root_grows_and_collapses)
{
    for (unsigned i = 0; i < THREAD_SETUPS; i++)
        run_churn((churn){.in = open_setup(i), .rounds = 600}, scan_once);
}

TEST(churn, a_narrow_scan_stays_inside_its_bounds)
{
    for (unsigned i = 0; i < THREAD_SETUPS; i++) {
        churn c = {.in = open_setup(i), .rounds = 1000};
        c.quiet_low = c.in.count / 2;
        c.quiet_end = c.quiet_low + SPACING;
        run_churn(c, scan_once);
    }
}

TEST(churn, cursors_give_each_lasting_entry_once_and_in_order)
{
    run_anchored(walk_once, 300);
}

TEST(churn, lookups_batches_and_ends_miss_nothing)
{
    run_anchored(look_up_once, 300);
}

TEST(churn, verify_dump_and_stats_are_safe_beside_writers)
{
    run_anchored(inspect_once, 20);
}
