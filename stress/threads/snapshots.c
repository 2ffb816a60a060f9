/* Snapshots beside writers: each shows one state that the tree had, for as long as it is open. */
#include "bank.h"

enum { OPENINGS = 24, READERS = 4, WRITERS = 3 };

static audit walk(const bank *b, crab_snapshot *snapshot, crab_direction way)
{
    audit seen = {0};
    crab_cursor *cursor;
    crab_status status;
    crab_key key;
    crab_value value, again;
    REQUIRE_OK(crab_snapshot_cursor(snapshot, crab_all(), way, &cursor));
    while ((status = crab_cursor_next(cursor, &key, &value)) == CRAB_OK) {
        audit_entry(&seen, key, value);
        if (seen.entries % 4 == 0)
            REQUIRE(crab_snapshot_get(snapshot, key, &again) == CRAB_OK && again == value);
    }
    REQUIRE_STATUS(status, CRAB_NOT_FOUND);
    crab_cursor_close(cursor);
    require_totals(b, &seen);
    return seen;
}

static void move_or_transfer(worker *self)
{
    (self->index < COINS ? move_a_coin : transfer)(self->shared, self);
}

static void open_and_walk_twice(worker *self)
{
    const bank *b = self->shared;
    for (size_t i = 0; i < scaled(OPENINGS); i++) {
        crab_direction way = (crab_direction)(i % 2);
        crab_snapshot *snapshot;
        REQUIRE_OK(crab_snapshot_open(b->in.tree, &snapshot));
        audit first = walk(b, snapshot, way);
        let_the_others_in();
        REQUIRE_EQ(walk(b, snapshot, way).digest, first.digest);
        crab_snapshot_close(snapshot);
    }
}

static bank bank_for(unsigned setup)
{
    crab_options options = thread_setup(setup);
    return bank_open(options, options.fanout ? 40 : 600);
}

TEST(snapshots, one_opened_beside_batches_has_the_totals_and_stays_as_it_is)
{
    for (unsigned i = 0; i < THREAD_SETUPS; i++) {
        bank b = bank_for(i);
        run_beside(2, open_and_walk_twice, WRITERS, move_or_transfer, &b);
        testbed_close(&b.in);
    }
}

typedef struct reading_room {
    bank bank; /* first, as the writers share it */
    crab_snapshot *snapshot;
    audit truth[2]; /* by direction */
} reading_room;

static void read_the_shared_one(worker *self)
{
    const reading_room *room = self->shared;
    for (size_t i = 0; i < scaled(OPENINGS) / 2; i++) {
        crab_direction way = (crab_direction)((self->index + i) % 2);
        let_the_others_in();
        REQUIRE_EQ(walk(&room->bank, room->snapshot, way).digest, room->truth[way].digest);
    }
}

TEST(snapshots, many_threads_read_one)
{
    for (unsigned i = 0; i < THREAD_SETUPS; i++) {
        reading_room room = {.bank = bank_for(i)};
        crab_tree *tree = room.bank.in.tree;
        for (crab_direction way = CRAB_ASCENDING; way <= CRAB_DESCENDING; way++)
            REQUIRE_OK(crab_scan(tree, crab_all(), way, audit_entry, &room.truth[way]));
        REQUIRE_OK(crab_snapshot_open(tree, &room.snapshot));
        run_beside(READERS, read_the_shared_one, WRITERS, move_or_transfer, &room);
        crab_snapshot_close(room.snapshot);
        testbed_close(&room.bank.in);
    }
}

/* ---- A slow walk ---- */

static void put_first_and_last(worker *self)
{
    const testbed *in = self->shared;
    REQUIRE_STATUS(crab_put(in->tree, in->keys[0], self->index, NULL), CRAB_REPLACED);
    REQUIRE_STATUS(crab_put(in->tree, in->keys[in->count - 1], self->index, NULL), CRAB_REPLACED);
    REQUIRE_OK(crab_remove(in->tree, in->keys[self->index], NULL));
}

/* The walk goes on only when the writer has finished, so a writer that waits for it hangs. */
TEST(snapshots, a_writer_does_not_wait_for_a_slow_walk)
{
    for (unsigned i = 0; i < UNIQUE_SETUPS; i++) {
        testbed in = testbed_open(thread_setup(i), 1000);
        crab_snapshot *snapshot;
        crab_cursor *cursor;
        crab_value value;
        testbed_fill(&in, 1);
        REQUIRE_OK(crab_snapshot_open(in.tree, &snapshot));
        REQUIRE_OK(crab_snapshot_cursor(snapshot, crab_all(), CRAB_ASCENDING, &cursor));
        for (unsigned n = 0; n < in.count; n++) {
            REQUIRE_OK(crab_cursor_next(cursor, NULL, &value));
            REQUIRE_EQ(value, n);
            if (n % 100 == 0)
                join_worker(start_worker(put_first_and_last, &in, n + 1));
        }
        crab_cursor_close(cursor);
        crab_snapshot_close(snapshot);
        testbed_close(&in);
    }
}

/* ---- At the memory limit ---- */

enum { KEYS = 600, MOST_OPEN = 32, HEADROOM = 96 << 10 };
enum { LEAST_SAVED = 12 }; /* the bytes that a snapshot needs for one changed entry */

/* On its own keys, which all keep their values. The tree alone never comes near its limit. */
static void rewrite_an_entry(worker *self)
{
    const testbed *in = self->shared;
    size_t n = rng_below(&self->random, KEYS / WRITERS) * WRITERS + self->index;
    crab_step steps[] = {STEP(REMOVE, in->keys[n], 0), STEP(INSERT, in->keys[n], n)};
    REQUIRE_STATUS(crab_put(in->tree, in->keys[n], n + KEYS, NULL), CRAB_REPLACED);
    REQUIRE_OK(crab_remove(in->tree, in->keys[n], NULL));
    REQUIRE_OK(crab_insert(in->tree, in->keys[n], n + 2 * KEYS));
    REQUIRE_OK(crab_apply(in->tree, steps, COUNT_OF(steps)));
}

static bool has_expired(const testbed *in, crab_snapshot *snapshot, rng *random)
{
    size_t n = rng_below(random, KEYS);
    crab_value value = n;
    crab_status status = crab_snapshot_get(snapshot, in->keys[n], &value);
    REQUIRE(status == CRAB_OK || status == CRAB_NOT_FOUND || status == CRAB_EXPIRED);
    REQUIRE_EQ(value % KEYS, n);
    REQUIRE(stats_of(in->tree).bytes <= in->options.memory_limit);
    return status == CRAB_EXPIRED;
}

/* One that has saved every key grows no more, and may outlive all the rest, so this waits for none
 * in particular. They cannot all do so within the limit: in time one expires, or cannot open. */
static void keep_many_open(worker *self)
{
    const testbed *in = self->shared;
    crab_snapshot *open[MOST_OPEN] = {0};
    for (size_t expired = 0, refused = 0; expired + refused < MOST_OPEN; let_the_others_in()) {
        for (crab_snapshot **each = open; each < open + MOST_OPEN; each++) {
            if (!*each) {
                crab_status status = crab_snapshot_open(in->tree, each);
                REQUIRE(status == CRAB_OK || status == CRAB_NO_MEMORY);
                refused += status == CRAB_NO_MEMORY;
            } else if (has_expired(in, *each, &self->random)) {
                crab_snapshot_close(*each);
                *each = NULL;
                expired++;
            }
        }
    }
    for (size_t i = 0; i < MOST_OPEN; i++)
        crab_snapshot_close(open[i]);
}

TEST(snapshots, at_the_memory_limit_no_writer_fails_for_their_sake)
{
    static const unsigned setups[] = {2, 3, 5, 7};
    for (size_t i = 0; i < COUNT_OF(setups); i++) {
        crab_options options = thread_setup(setups[i]);
        testbed in = testbed_open(options, KEYS);
        testbed_fill(&in, 1);
        size_t bytes = stats_of(in.tree).bytes, spare = bytes / 2 + HEADROOM;
        REQUIRE(spare < (size_t)MOST_OPEN * KEYS * LEAST_SAVED);
        options.memory_limit = bytes + spare;
        testbed_close(&in);
        in = testbed_open(options, KEYS);
        testbed_fill(&in, 1);
        run_beside(1, keep_many_open, WRITERS, rewrite_an_entry, &in);
        testbed_close(&in);
    }
}
