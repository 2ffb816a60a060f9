/* The guard slot, which keeps the previous leaf's memory for a call that is stepping left. */
#include "survey.h"

#include "crab/crab.h"

#include <stdlib.h>

enum { ENTRIES = 16, WALKS = 2000 };

typedef struct scene {
    testbed in;
    node *last, *guarded;
    atomic_bool was_freed;
    gate gate;
} scene;

static void *allocate(void *context, size_t size, size_t alignment)
{
    (void)context;
    return aligned_alloc(alignment, size);
}

static void deallocate(void *context, void *block, size_t size)
{
    scene *s = context;
    if ((uintptr_t)s->guarded - (uintptr_t)block < size) /* a node may start within its block */
        POKE(s->was_freed, true);
    explicit_bzero(block, size); /* so that a use after free shows in any build */
    free(block);
}

static void scene_open(scene *s)
{
    crab_options options = default_options(CRAB_KEY_U64);
    options.fanout = 2 * ENTRIES;
    options.leaf_capacity = 2;
    options.flags = CRAB_MERGE_FIRST;
    options.allocate = allocate;
    options.deallocate = deallocate;
    options.context = s;
    *s = (scene){.in = testbed_open(options, ENTRIES)};
    testbed_fill(&s->in, 1);
    s->last = family_of(s->in.tree, s->in.keys[ENTRIES - 1], 0).leaf;
}

/* Worker 0 is as a thread that could get no slots, and so borrows the spare. */
static void enrol(const worker *self)
{
    if (self->index == 0)
        this_thread.enrolled = true;
    else if (!this_thread.enrolled)
        slots_enrol();
}

static void guard_and_pause(worker *self)
{
    scene *s = self->shared;
    enrol(self);
    call c;
    REQUIRE_OK(call_begin(&c, s->in.tree));
    latch_hold hold = wait_for_leaf(&c, s->last, LATCH_READ, ANY_VERSION);
    thread_slots *own = slots_borrow();
    REQUIRE(leaf_guard_prev(s->in.tree, s->last, own) == s->guarded);
    gate_arm(&s->gate, 0);
    pause_point();
    slot_release(own, GUARD_SLOT);
    slots_return(own);
    drop_latch(&c, &s->last->latch, hold);
    call_end(&c);
}

static void merge_the_guarded_leaf_away(worker *self)
{
    const scene *s = self->shared;
    for (size_t n = ENTRIES; leaf_prev(s->last) == s->guarded;) {
        REQUIRE(n-- > 0);
        if (family_of(s->in.tree, s->in.keys[n], 0).leaf == s->guarded)
            REQUIRE_OK(crab_remove(s->in.tree, s->in.keys[n], NULL));
    }
}

TEST(guard, a_merge_frees_a_leaf_only_once_nobody_guards_it)
{
    for (unsigned has_slots = 0; has_slots < 2; has_slots++) {
        scene s;
        scene_open(&s);
        s.guarded = leaf_prev(s.last);
        worker *stepper = start_worker(guard_and_pause, &s, has_slots);
        REQUIRE(gate_reached(&s.gate, stepper));
        worker *merger = start_worker(merge_the_guarded_leaf_away, &s, 0);
        REQUIRE(falls_asleep(merger));
        REQUIRE(leaf_prev(s.last) != s.guarded && !PEEK(s.was_freed));
        REQUIRE_OK(crab_get(s.in.tree, s.in.keys[0], NULL)); /* the merger holds nothing */
        gate_open(&s.gate);
        join_worker(stepper);
        join_worker(merger);
        REQUIRE(PEEK(s.was_freed));
        testbed_close(&s.in);
    }
}

/* Only the ends stay, so that the leaves between them come and go. */
static void empty_and_refill(worker *self)
{
    const testbed *in = self->shared;
    for (size_t n = 1 + self->index; n < ENTRIES - 1; n += 2)
        REQUIRE_OK(crab_remove(in->tree, in->keys[n], NULL));
    for (size_t n = 1 + self->index; n < ENTRIES - 1; n += 2)
        REQUIRE_OK(crab_insert(in->tree, in->keys[n], n));
}

static void walk_down(worker *self)
{
    const testbed *in = self->shared;
    enrol(self);
    for (size_t i = 0; i < scaled(WALKS) || rounds_beside() < scaled(WALKS); i++) {
        crab_value values[ENTRIES];
        size_t count;
        REQUIRE_OK(
            crab_scan_values(in->tree, crab_all(), CRAB_DESCENDING, values, ENTRIES, &count));
        REQUIRE(count >= 2 && values[0] == ENTRIES - 1 && values[count - 1] == 0);
        for (size_t n = 1; n < count; n++)
            REQUIRE(values[n] < values[n - 1]);
    }
}

TEST(guard, descending_scans_step_onto_leaves_that_are_being_merged_away)
{
    scene s;
    scene_open(&s);
    run_beside(3, walk_down, 2, empty_and_refill, &s.in);
    REQUIRE(stats_of(s.in.tree).merges > 0);
    testbed_close(&s.in);
}
