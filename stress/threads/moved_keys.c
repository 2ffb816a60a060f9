/* A call waits for a leaf, a split moves its key away, and then a callback pauses in that leaf. An
 * update of an absent key does all of that without letting go. */
#include "harness.h"

typedef enum errand { GET, PUT, COUNT, SCAN, SCAN_DOWN, BATCH, POP, ERRANDS } errand;

typedef struct scene {
    testbed in;
    gate in_allocator, in_updater;
    size_t splitter; /* the entry, below all the others, that does not fit in the first leaf */
    size_t moves;    /* an entry near the top of that leaf */
} scene;

static crab_action pausing_updater(void *context, bool found, crab_value *value)
{
    scene *s = context;
    REQUIRE(!found);
    gate_arm(&s->in_updater, 0);
    pause_point();
    *value = s->splitter;
    return CRAB_STORE;
}

static void split_and_pause(worker *self)
{
    scene *s = self->shared;
    gate_arm(&s->in_allocator, 0);
    REQUIRE_OK(crab_update(s->in.tree, s->in.keys[s->splitter], pausing_updater, s));
}

/* Inserts from the top down. Returns the entry that made so many leaves, or else `last`. */
static size_t fill_down(const testbed *in, size_t n, size_t last, size_t leaves)
{
    while (n > last && stats_of(in->tree).leaves < leaves) {
        n--;
        REQUIRE_OK(crab_insert(in->tree, in->keys[n], n));
    }
    return n;
}

static void use_a_key_that_moves(worker *self)
{
    const testbed *in = &((scene *)self->shared)->in;
    errand what = (errand)(self->index % ERRANDS);
    size_t n = ((scene *)self->shared)->moves - self->index, count = 0;
    crab_range only = crab_between(in->keys[n], in->keys[n]);
    crab_step step = {.kind = CRAB_STEP_EXPECT, .key = in->keys[n], .value = n};
    if (what == GET)
        REQUIRE_OK(crab_get(in->tree, in->keys[n], NULL));
    else if (what == PUT)
        REQUIRE_STATUS(crab_put(in->tree, in->keys[n], n, NULL), CRAB_REPLACED);
    else if (what == COUNT)
        REQUIRE_OK(crab_count(in->tree, only, &count));
    else if (what == SCAN)
        REQUIRE_OK(crab_scan(in->tree, only, CRAB_ASCENDING, pausing_visitor, NULL));
    else if (what == SCAN_DOWN) /* which comes by a link, from the second leaf */
        REQUIRE_OK(
            crab_scan(in->tree, crab_above(in->keys[n]), CRAB_DESCENDING, pausing_visitor, NULL));
    else if (what == BATCH)
        REQUIRE_OK(crab_apply(in->tree, &step, 1));
    else
        REQUIRE_OK(crab_pop_first(in->tree, only, &(crab_entry){0}));
    REQUIRE_EQ(count, what == COUNT);
}

static void use_a_key_that_stays(worker *self)
{
    scene *s = self->shared;
    REQUIRE_OK(crab_remove(s->in.tree, s->in.keys[s->splitter], NULL));
}

static void play(crab_key_kind kind)
{
    enum { ENTRIES = 1000, MOVERS = 2 * ERRANDS };
    crab_options options = default_options(kind);
    use_pausing_allocator(&options);
    testbed rehearsal = testbed_open(options, ENTRIES);
    size_t first_split = fill_down(&rehearsal, ENTRIES, 0, 2);
    scene s = {.in = testbed_open(options, ENTRIES),
               .splitter = fill_down(&rehearsal, first_split, 0, 3)};
    s.moves = s.splitter + (ENTRIES - first_split) * 7 / 8;
    testbed_close(&rehearsal);
    fill_down(&s.in, ENTRIES, s.splitter + 1, 3);

    worker *updater = start_worker(split_and_pause, &s, 0), *movers[MOVERS];
    REQUIRE(gate_reached(&s.in_allocator, updater));
    worker *stayer = start_worker(use_a_key_that_stays, &s, 0);
    REQUIRE(falls_asleep(stayer));
    for (unsigned i = 0; i < MOVERS; i++)
        REQUIRE(falls_asleep(movers[i] = start_worker(use_a_key_that_moves, &s, i)));

    gate_open(&s.in_allocator);
    REQUIRE(gate_reached(&s.in_updater, updater));
    for (unsigned i = 0; i < MOVERS; i++)
        join_worker(movers[i]);
    REQUIRE(falls_asleep(stayer));
    gate_open(&s.in_updater);
    join_worker(updater);
    join_worker(stayer);
    testbed_close(&s.in);
}

TEST(moved_keys, calls_leave_the_queue_of_a_leaf_that_they_no_longer_need)
{
    play(CRAB_KEY_U64);
    play(CRAB_KEY_BYTES);
}
