/* The model test on tuned trees of the least sizes, where a thousand keys make three levels and
 * most byte keys pass the inline limit. Each test requires that it got to the edges that it is for.
 */
#include "inside.h"

#include "support/exercise.h"
#include "support/liar.h"
#include "support/mirror.h"

#include <criterion/criterion.h>
#include <stdlib.h>

static census seen;

static void take_note(crab_tree *tree)
{
    census_take(&seen, tree);
}

/* With and without duplicates, and starved of memory or not. */
static void run_tiny(key_shape keys, size_t count, comparator compare)
{
    for (isa set = ISA_PORTABLE; set < ISAS; set = next_isa(set)) {
        for (unsigned i = 0; i < 4; i++) {
            if ((i + set + keys) % 4 >= scaled(4))
                continue;
            tune_tiny(set);
            exercise plan = {
                CRAB_OPTIONS_INIT,   keys, count, 100 * keys + 4 * set + i, .starves = i / 2,
                .inspect = take_note};
            plan.options.flags = i % 2 ? CRAB_DUPLICATES : 0;
            plan.options.compare = compare;
            set_scene("%s, %s keys, run %u", isa_name(set), shape_name(keys), i);
            exercise_run(&plan);
        }
    }
}

static void require_happened(library_event first, library_event last)
{
    for (library_event which = first; which <= last; which++)
        if (events_seen[which] == 0)
            FAIL("event %d never happened", which);
}

static void require_each_change_of_shape(void)
{
    require_happened(EVENT_LEAF_SPLIT, EVENT_SPILL);
    require_happened(EVENT_LEAF_MERGE, EVENT_ROOT_COLLAPSE);
    require_happened(EVENT_LEAF_PACK, EVENT_INNER_MOVE);
}

Test(tiny_trees, numbers)
{
    for (key_shape keys = SHAPE_U64; keys <= SHAPE_F64; keys++)
        run_tiny(keys, 1200, NULL);
    require_each_change_of_shape();
    require_happened(EVENT_LEAF_BORROW_LEFT, EVENT_INNER_BORROW_RIGHT);
}

Test(tiny_trees, keys_at_under_and_over_the_inline_limit)
{
    run_tiny(SHAPE_SHORT, 1500, NULL);
    run_tiny(SHAPE_BINARY, 1500, NULL);
    run_tiny(SHAPE_BRIEF, 1500, NULL);
    run_tiny(SHAPE_NESTED, 1500, NULL);
    require_each_change_of_shape();
    REQUIRE(seen.brimming > 0 && seen.long_separators > 0);
}

Test(tiny_trees, keys_far_over_the_inline_limit)
{
    run_tiny(SHAPE_PATHS, 1500, NULL);
    run_tiny(SHAPE_PREFIXED, 1000, NULL);
    run_tiny(SHAPE_MIXED, 1000, NULL);
    run_tiny(SHAPE_HUGE, 60, NULL);
    require_each_change_of_shape();
    require_happened(EVENT_MISFIT, EVENT_MISFIT);
}

Test(tiny_trees, sound_comparators)
{
    run_tiny(SHAPE_SHORT, 1200, order_by_ending);
    run_tiny(SHAPE_BINARY, 1200, order_backwards);
    run_tiny(SHAPE_BRIEF, 1200, order_backwards);
    run_tiny(SHAPE_MIXED, 600, order_backwards);
    require_each_change_of_shape();
}

Test(tiny_trees, lying_comparators, .timeout = 120)
{
    static const key_shape shapes[] = {SHAPE_SHORT, SHAPE_PATHS, SHAPE_BINARY};
    for (isa set = ISA_PORTABLE; set < ISAS; set = next_isa(set)) {
        for (unsigned i = 0; i < 2 * LIES; i++) {
            tune_tiny(set);
            crab_options options = default_options(CRAB_KEY_BYTES);
            options.flags = i % 2 ? CRAB_DUPLICATES : 0;
            set_scene("%s, lie %u, flags %u", isa_name(set), i / 2, options.flags);
            live_with_a_liar(options, (lie)(i / 2), shapes[(i + set) % COUNT_OF(shapes)], 600);
        }
    }
}

Test(tiny_trees, each_allocation_of_a_load_of_three_levels_fails_in_turn)
{
    enum { KEYS = 300 };
    static const crab_value values[KEYS];
    for (unsigned i = 0; i < 4; i++) {
        crab_options options = default_options(i < 2 ? CRAB_KEY_BYTES : CRAB_KEY_U64);
        options.flags = CRAB_DUPLICATES; /* for heavier separators */
        mirror *m = mirror_open(options);
        crab_key *keys = numbered_keys(options.key_kind, KEYS);
        m->ledger.keep_refusing = i % 2;
        for (size_t grants = 0; m->model.size == 0; grants++) {
            m->ledger.grants_left = grants;
            mirror_load(m, keys, values, KEYS);
            mirror_audit(m);
        }
        REQUIRE(stats_of(m->tree).height >= 3);
        mirror_close(m);
        free(keys);
    }
}
