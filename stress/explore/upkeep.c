/* crab_compact, packing for room, crab_drain and crab_load_from, against other calls. Here a
 * compaction moves every node and key that it meets. */
#include "sketches.h"

// clang-format off
static const climate at_the_limit = {.name = "at-the-limit", .tuning = CALM, SLOTLESS, .headroom = 1};

/* [10 20 30] [50 60 70] [90 100]: the second leaf gives keys away, and the third goes. */
static const stage loose = {"", "load 10 120; remove 40; remove 80; remove_range 110 120", 4, 3, 0};
/* Leaves of one entry, under three parents of two. */
#define SCATTERED "load 10 140; remove_range 10 20; remove 40; remove 60; remove 80; remove 100; remove 120; remove 140"
/* [10 ... 80] [90 100] [170 180] */
static const stage tuned_loose = {"", "load 10 240; remove_range 110 160; remove_range 190 240", 0, 0, 0};
/* [10 ... 40] [90 ... 160] */
static const stage tuned_full_end = {"", "load 10 160; remove_range 50 80", 0, 0, 0};

static const sketch upkeep[] = {
    {"compact-and-get", &loose, COUNTS, 1, 2, {"compact", "get 50; get 90"}, "leaf-pack leaf-move inner-move"},
    {"pack-and-waiter", &loose, COUNTS, 2, 2, {"update_keep 50; compact 10 50", "get 50"}, "stale-waiter"},
    {"compact-and-slots", &loose, SLOTS, 1, 1, {"compact", "get 50; scan"}, "leaf-pack leaf-move key-move"},
    {"compact-and-rscan", &loose, COUNTS, 1, 2, {"compact", "rscan"}, "leaf-pack leaf-move"},
    {"compact-and-overwrite", &loose, OVERWRITES, 1, 1, {"compact", "put 50; put 90"}, "leaf-pack leaf-move"},
    {"compact-and-split", &loose, COUNTS, 1, 1, {"compact", "insert 55; insert 65"}, "leaf-pack leaf-split"},
    {"compact-and-pop", ON(THIN), COUNTS, 1, 1, {"compact", "pop_first 15 99"}, "leaf-pack sidestep"},
    {"compact-and-batch", ON(THIN), &impatient, 1, 1, {"compact", "apply remove 10, put 50"}, "leaf-pack wait-in-order"},
    {"compact-and-verify", ON(SCATTERED), COUNTS, 1, 1, {"compact", "verify"}, "leaf-pack root-collapse"},
    {"compact-and-merge", ON(SCATTERED), COUNTS, 1, 1, {"compact", "remove 70"}, "leaf-pack leaf-merge"},
    {"compact-inner-nodes", ON("load 10 140"), COUNTS, 1, 1, {"remove_range 10 20; remove_range 90 100; compact", "get 70"}, "inner-move"},
    {"compact-lone-leaf", ON(LONE_LEAF), COUNTS, 2, 2, {"compact", "remove 10; remove 20"}, "leaf-move return-to-inline"},
    {"compact-twice", ON(THIN), SLOTS, 1, 1, {"compact", "compact"}, "leaf-pack leaf-move key-move"},
    {"compact-and-snapshot", ON(THIN OPEN), COUNTS, 1, 1, {"compact", "remove 30; in 1 cursor"}, "leaf-pack read-saved"},
    {"compact-past-a-pause", ON(THIN), COUNTS, 1, 1, {"paused update_keep 50", FREE "compact"}, "leaf-pack"},
    {"room-and-get", &tuned_loose, &at_the_limit, 1, 2, {"try insert 5", "get 90; get 170"}, "leaf-pack"},
    {"room-and-rscan", &tuned_loose, &at_the_limit, 1, 2, {"try apply insert 15, insert 25", "rscan"}, "room-made leaf-split"},
    {"batch-spills", &tuned_full_end, COUNTS, 1, 2, {"apply insert 170, insert 180", "rscan"}, "spill"},
    {"batch-spills-and-get", &tuned_full_end, COUNTS, 2, 2, {"apply put 90, insert 170", "get 170; get 90"}, "spill"},
    {"drain-and-pop", ON(TWO_LEAVES), COUNTS, 2, 2, {"drain", "pop_first"}, "leaf-merge"},
    {"drain-and-put", ON(TWO_LEAVES), OVERWRITES, 1, 2, {"drain 20 40 3", "put 30"}, ""},
    {"drain-twice", ON(TWO_LEAVES), COUNTS, 1, 2, {"drain", "drain 20 40"}, "return-to-inline"},
    {"drain-and-open", ON(TWO_LEAVES), COUNTS, 1, 2, {"drain 20 30", "open 1; get 20"}, "save"},
    {"drain-pauses", ON(THIN), COUNTS, 1, 2, {"paused drain 15 99 1", FREE "get 50; insert 55"}, "sidestep"},
    {"load-from-and-remove", ON(""), COUNTS, 1, 2, {"load_from 10 70", "remove 70; verify"}, "inner-borrow-left"},
    {"load-from-and-insert", ON(""), SLOTS, 1, 2, {"load_from 10 30", "insert 20"}, "leave-inline"},
};
// clang-format on

void visit_upkeep(scenario_visitor *visit)
{
    visit_sketches(visit, "upkeep", upkeep, COUNT_OF(upkeep), 1);
}
