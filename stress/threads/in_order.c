/* A call needs two leaves, and finds one of them busy each time. After a few retries it keeps its
 * place at the first while it waits for the second. */
#include "survey.h"

/* Entries 0 to 2 are in one leaf, and 3 and 4 in the other. */
enum { ENTRIES = 5, MOST_RETRIES = 64 };

typedef enum errand { BATCH, POP, COUNT, VALUES_DOWN, ERRANDS } errand;

typedef struct scene {
    testbed in;
    errand what;
    gate gates[2];
    worker *holders[2];
} scene;

static bool writes(const scene *s)
{
    return s->what < COUNT;
}

static crab_key key_in(const scene *s, size_t side)
{
    return s->in.keys[side * (ENTRIES - 1)];
}

static crab_action pausing_updater(void *context, bool found, crab_value *value)
{
    (void)context, (void)found, (void)value;
    pause_point();
    return CRAB_KEEP;
}

static void hold_a_leaf(worker *self)
{
    scene *s = self->shared;
    crab_key key = key_in(s, self->index);
    gate_arm(&s->gates[self->index], 0);
    if (writes(s))
        REQUIRE_OK(
            crab_scan(s->in.tree, crab_between(key, key), CRAB_ASCENDING, pausing_visitor, NULL));
    else
        REQUIRE_OK(crab_update(s->in.tree, key, pausing_updater, NULL));
}

static void hold(scene *s, unsigned side)
{
    s->gates[side] = (gate){0};
    s->holders[side] = start_worker(hold_a_leaf, s, side);
    REQUIRE(gate_reached(&s->gates[side], s->holders[side]));
}

static void let_go(scene *s, unsigned side)
{
    gate_open(&s->gates[side]);
    join_worker(s->holders[side]);
}

static void use_both_leaves(worker *self)
{
    const scene *s = self->shared;
    crab_tree *tree = s->in.tree;
    crab_step steps[] = {STEP(PUT, key_in(s, 0), 0), STEP(PUT, key_in(s, 1), 0)};
    crab_range gap = crab_between(s->in.keys[2], s->in.keys[3]);
    gap.low_edge = gap.high_edge = CRAB_EXCLUSIVE;
    crab_value values[ENTRIES];
    size_t count = 0;
    if (s->what == BATCH)
        REQUIRE_OK(crab_apply(tree, steps, COUNT_OF(steps)));
    else if (s->what == POP)
        REQUIRE_STATUS(crab_pop_first(tree, gap, &(crab_entry){0}), CRAB_NOT_FOUND);
    else if (s->what == COUNT)
        REQUIRE_OK(crab_count(tree, crab_all(), &count));
    else
        REQUIRE_OK(crab_scan_values(tree, crab_all(), CRAB_DESCENDING, values, ENTRIES, &count));
    REQUIRE_EQ(count, writes(s) ? 0 : ENTRIES);
}

/* Returns the side that is held once the caller sleeps there with a claim on the other. */
static unsigned keep_one_leaf_busy(scene *s, worker *caller, latch *const latches[2])
{
    for (unsigned side = 0;; side = !side) {
        while (!(PEEK(latches[side]->word) & LATCH_PARKED))
            nap(50);
        REQUIRE(falls_asleep(caller));
        if (PEEK(latches[!side]->word) & (writes(s) ? LATCH_PENDING : LATCH_SCANNERS))
            return side;
        REQUIRE(events_seen(EVENT_RETRY) < MOST_RETRIES);
        hold(s, !side);
        let_go(s, side);
    }
}

static void play(errand what)
{
    crab_options options = default_options(CRAB_KEY_U64);
    options.fanout = options.leaf_capacity = 4;
    scene s = {.in = testbed_open(options, ENTRIES), .what = what};
    testbed_fill(&s.in, 1);
    latch *const latches[] = {&family_of(s.in.tree, key_in(&s, 0), 0).leaf->latch,
                              &family_of(s.in.tree, key_in(&s, 1), 0).leaf->latch};
    events_forget();
    hold(&s, 0);
    worker *caller = start_worker(use_both_leaves, &s, 0);
    unsigned side = keep_one_leaf_busy(&s, caller, latches);
    REQUIRE(events_seen(EVENT_WAIT_IN_ORDER) > 0);

    REQUIRE_OK(crab_get(s.in.tree, key_in(&s, !side), NULL));
    if (writes(&s))
        REQUIRE_OK(crab_get(s.in.tree, key_in(&s, side), NULL));
    let_go(&s, side);
    join_worker(caller);
    testbed_close(&s.in);
}

TEST(in_order, a_call_that_keeps_finding_a_leaf_busy_keeps_its_place_and_lets_lookups_in)
{
    for (errand what = 0; what < ERRANDS; what++) {
        set_scene("errand %d", what);
        play(what);
    }
}
