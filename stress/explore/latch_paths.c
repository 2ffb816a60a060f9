/* The latch's rare paths, which need three or four threads, on trees with few nodes to latch. */
#include "sketches.h"

/* [10 ... 200], of byte keys. An update of an absent key splits it before the updater runs. */
static const stage full_tuned = {"", "load 10 200", 0, 0, 0};
/* [10 ... 80] [90 ... 120] [170 ... 240] */
static const stage roomy = {"", "load 10 240; remove_range 130 160", 8, 3, 0};

// clang-format off
/* A waiter backs off, spins, sleeps, is woken for nothing, and only then is handed the latch. */
static const climate restless =
    {.name = "restless", .tuning = {.spins = 1, .back_offs = 1, .patience = 1, .retries = 2, NO_BIAS},
     .stray_wakes = true, SLOTLESS};
/* A wait for a slot ends early, as it does by its timeout. */
static const climate fitful = {.name = "fitful", .tuning = CALM, .bias = FOR_READS, .stray_wakes = true, ALL_SHARERS};
/* Every waiter is in one queue. */
static const climate colliding = {.name = "colliding", .tuning = {PATIENT, NO_BIAS, .one_bucket = true}, SLOTLESS};
/* A bias is earned within the schedule, by threads that have yet to become sharers. */
static const climate warming = {.name = "warming", .tuning = {PATIENT, .bias_cost = 1}};
/* Each latch keeps its bias, and no thread starts as a sharer. */
static const climate joining = {.name = "joining", .tuning = {PATIENT}, .bias = FOR_READS};
/* The same with one sharer bit, so that a thread's bit may be set for it at any time. */
static const climate one_bit = {.name = "one-bit", .tuning = {PATIENT, .sharer_bits = 1}, .bias = FOR_READS};
static const climate one_bit_overwrites =
    {.name = "one-bit", .tuning = {PATIENT, .sharer_bits = 1}, .bias = FOR_OVERWRITES};
/* The first and third threads have the same bit. */
static const climate two_bits = {.name = "two-bits", .tuning = {PATIENT, .sharer_bits = 2}, .bias = FOR_READS, ALL_SHARERS};
/* One overwrite opens a leaf to overwrites through slots, and one scan closes it. */
static const climate fickle = {.name = "fickle", .tuning = {PATIENT}, .bias = FOR_READS, ALL_SHARERS};
/* As impatient, with byte keys. */
static const climate packed = {.name = "packed", .tuning = {.retries = 1, NO_BIAS}, .byte_keys = true, SLOTLESS};
/* No overwrite may use a slot, and a get on the fast path has a callback to run. */
static const climate retaining = {.name = "retaining", .tuning = CALM, .bias = FOR_READS, .retains = true, ALL_SHARERS};

static const sketch paths[] = {
    /* Parking, as each kind of waiter. */
    {"writers-park", ON(LONE_LEAF), COUNTS, 2, 2, {"put 10", "put 10", "put 10"}, "writer-park mutex-wait"},
    {"readers-park", ON(LONE_LEAF), COUNTS, 2, 2, {"put 10", "get 10", "get 10"}, "reader-park drainer-park"},
    {"scans-park", ON(LONE_LEAF), COUNTS, 2, 2, {"put 10", "scan", "get 10"}, "reader-park drainer-park"},
    {"all-park", ON(LONE_LEAF), COUNTS, 1, 1, {"put 10", "put 10", "get 10", "scan"}, "reader-park writer-park"},
    {"stray-wakes", ON(LONE_LEAF), &restless, 2, 2, {"put 10; put 10", "put 10", "get 10"}, "back-off hand-over"},
    {"hand-over-to-writers", ON(LONE_LEAF), &impatient, 2, 2, {"put 10; put 10", "put 10", "put 10"},
     "hand-over writer-park"},
    {"hand-over-to-readers", ON(LONE_LEAF), &impatient, 2, 2, {"put 10; put 10", "get 10", "values"},
     "hand-over reader-park"},
    {"hand-over-to-all", ON(LONE_LEAF), &impatient, 1, 1, {"put 10", "put 10", "get 10", "scan"}, "hand-over"},
    {"hand-over-and-yield", ON(LONE_LEAF), &impatient, 1, 2, {"put 10", "paused scan", "scan"}, "yield"},
    /* Two leaves, each with a writer that waits for another. */
    {"one-bucket", ON(TWO_LEAVES), &colliding, 1, 1,
     {"paused update_store 10", "paused update_store 30", "put 10", "put 30"}, "shared-bucket"},
    {"one-bucket-readers", ON(TWO_LEAVES), &colliding, 1, 2, {"apply put 10, put 30", "get 30", "get 10"},
     "shared-bucket"},

    /* Scans that bypass a writer. */
    {"yield", ON(LONE_LEAF), COUNTS, 2, 2, {"put 10", "scan", "scan"}, "bypass yield"},
    {"yield-twice", ON(TWO_LEAVES), COUNTS, 1, 1, {"put 10", "put 30", "paused scan 10 40 3", "scan"}, "bypass"},
    {"yield-to-merge", ON(THIN), COUNTS, 1, 1, {"remove 30", "scan", "rscan"}, "bypass leaf-merge"},
    {"yield-stray-wakes", ON(LONE_LEAF), &restless, 2, 2, {"put 10", "scan", "verify"}, "yield"},
    {"yield-to-inner-merge", ON(TALL), COUNTS, 1, 1, {"remove 80", "verify", "verify"}, "yield inner-merge"},
    {"opposite-scans", ON(TWO_LEAVES), COUNTS, 1, 2, {"put 10", "put 30", "scan", "rscan"},
     "bypass drainer-park yield"},

    /* Revoking a bias. */
    {"readers-share", ON(TWO_LEAVES), SLOTS, 2, 4, {"get 10", "get 10; get 30"}, "fast-path"},
    {"revoke-once", ON(LONE_LEAF), SLOTS, 2, 3, {"put 10", "get 10"}, "revocation slot-wait timeout"},
    {"revoke", ON(LONE_LEAF), SLOTS, 2, 2, {"put 10", "get 10", "get 10"}, "revocation slot-wait"},
    {"revoke-twice", ON(LONE_LEAF), SLOTS, 2, 2, {"put 10", "put 10", "get 10"}, "revocation slot-wait"},
    {"revoke-from-scan", ON(LONE_LEAF), SLOTS, 2, 2, {"put 10", "values", "scan"}, "slot-wait reopen"},
    {"revoke-second-leaf", ON(TWO_LEAVES), SLOTS, 2, 3, {"put 30", "values"}, "slot-wait"},
    /* The insert tries to spill into the visitor's leaf, gives up, and never comes back to it. */
    {"sibling-passed-over", &roomy, SLOTS, 1, 1, {"paused scan 90 90", "insert 15", FREE "get 90"}, "reader-park leaf-split"},
    {"revoke-root", ON(LONE_LEAF), SLOTS, 2, 2, {"insert 15", "get 20; get 15"}, "root-growth slot-wait"},
    {"revoke-stray-wakes", ON(TWO_LEAVES), &fitful, 1, 2, {"put 10", "put 30", "scan"}, "slot-wait"},
    {"root-grows-above", ON(LENDER), COUNTS, 1, 2, {"insert 35", "remove 10"}, "root-growth"},
    {"retain", ON(LONE_LEAF), &retaining, 2, 3, {"put 10; cas 20 0", "get 10; get 20"}, "fast-path slot-wait"},
    {"far-slots", ON(TWO_LEAVES), SLOTS, 2, 3, {"get_many 10 11 30", "put 30"}, "far-slot slot-wait"},
    {"get-many-falls-back", ON(TWO_LEAVES), COUNTS, 1, 2, {"get_many 10 30 40", "put 30", "insert 15"},
     "wait leaf-split"},

    /* Becoming a sharer. */
    {"join", ON(LONE_LEAF), &joining, 2, 3, {"get 10; get 10", "update_store 10; update_store 10"}, "join slot-wait"},
    {"join-to-scan", ON(LONE_LEAF), &joining, 2, 3, {"values", "update_store 10; update_store 20"}, "join slot-wait"},
    {"earn-bias", ON(LONE_LEAF), &warming, 2, 2, {"get 10; get 10; get 10", "update_store 10; update_store 10"},
     "join revocation slot-wait"},
    {"bias-returns", ON(LONE_LEAF), CROWDED, 1, 2, {"update_store 10", "update_store 10", "get 10; get 10"},
     "join slot-wait hand-over"},
    {"sharers-forgotten", ON(TWO_LEAVES), CROWDED, 2, 2, {"insert 15; insert 35", "get 40"},
     "sharers-forgotten join root-growth"},

    /* More threads than sharer bits. */
    {"two-bits", ON(LONE_LEAF), &two_bits, 1, 2, {"get 10", "update_store 10", "get 10"}, "shared-bit slot-wait"},
    {"bit-set-by-another", ON(LONE_LEAF), &one_bit, 2, 2, {"get 10", "update_store 10", "get 10"}, "shared-bit join"},
    {"bit-set-for-scan", ON(LONE_LEAF), &one_bit, 1, 2, {"values", "put 10; put 10; put 20"},
     "shared-bit overwritable"},
    {"bit-set-for-overwrite", ON(LONE_LEAF), &one_bit_overwrites, 1, 2, {"put 10", "paused scan", "get 10"},
     "shared-bit overwrite-drain"},

    /* Overwrites through slots. */
    {"overwrites-share", ON(LONE_LEAF), OVERWRITES, 2, 3, {"put 10", "cas 10 0", "get 10; get 10"},
     "overwrite-beside-read"},
    /* Each must see the other's store, or both fit no order. */
    {"overwrites-cross", ON(LONE_LEAF), OVERWRITES, 2, 4, {"put 10; get 20", "put 20; get 10"}, "overwrite-beside-read"},
    {"overwrite-and-scan", ON(LONE_LEAF), OVERWRITES, 3, 3, {"put 10; put 20", "values"}, "overwrite-drain slot-wait"},
    {"overwrite-and-scans", ON(LONE_LEAF), OVERWRITES, 2, 2, {"put 10", "values", "scan"}, "overwrite-drain slot-wait"},
    {"overwrite-and-writer", ON(LONE_LEAF), OVERWRITES, 1, 1, {"put 10", "insert 5", "scan"},
     "overwrite-drain revocation leaf-split"},
    {"overwrite-and-ends", ON(LONE_LEAF), OVERWRITES, 2, 2, {"put 10; put 15", "first; cursor"}, "overwrite-beside-read"},
    {"take-turns", ON(LONE_LEAF), &fickle, 2, 3, {"put 10; put 20; put 10", "scan; values"},
     "overwritable overwrite-drain"},
    {"three-take-turns", ON(LONE_LEAF), &fickle, 1, 2, {"put 10; put 20", "put 20", "scan; values"},
     "overwritable overwrite-drain"},

    /* Waiting for a leaf that changes or goes. */
    {"stale-after-split", ON(TWO_LEAVES), COUNTS, 2, 3, {"insert 15", "get 20"}, "stale-waiter"},
    {"stale-writer-after-split", ON(TWO_LEAVES), COUNTS, 2, 3, {"insert 15", "put 20"}, "stale-waiter"},
    {"stale-after-borrow", ON(LENDER), COUNTS, 1, 1, {"remove 60", "put 30", "get 40"}, "stale-waiter leaf-borrow-left"},
    {"stale-after-merge", ON(THIN), COUNTS, 2, 3, {"remove 30", "get 30"}, "stale-waiter retired-pinned"},
    {"stale-writer", ON(THIN), COUNTS, 2, 3, {"remove 30", "put 30"}, "retired-pinned"},
    {"retired-with-two", ON(THIN), COUNTS, 1, 2, {"remove 30", "get 30", "insert 35"}, "retired-pinned"},
    {"left-of-split", ON(TWO_LEAVES), COUNTS, 2, 3, {"insert 15", "rscan"}, "stale-link"},
    {"left-of-merge", ON(THIN), COUNTS, 2, 3, {"remove 30", "rscan"}, "stale-link retired-pinned guard-wait"},
    {"first-guard", ON(THIN), &joining, 2, 2, {"remove 30", "rvalues"}, "guard-wait"},
    {"shared-guard-bit", ON(THIN), CROWDED, 1, 1, {"remove 30", "rscan", "last 0 45"}, "guard-wait shared-bit"},
    /* Threads without slots take turns with the spare guard. */
    {"two-guard-a-merge", ON(THIN), COUNTS, 1, 2, {"remove 30", "rscan", "rvalues"}, "guard-wait mutex-wait"},
    {"pop-left-of-split", ON(LENDER), COUNTS, 2, 3, {"insert 35", "pop_last 0 55"}, "stale-link"},
    {"two-step-left", ON(TWO_LEAVES), COUNTS, 1, 2, {"insert 15", "rscan", "rvalues"}, "mutex-wait"},

    /* The updater splits its leaf and then pauses. Those who were asleep by then leave. */
    {"parks-on-split", &full_tuned, &packed, 2, 3, {"paused update_store 5", FREE "get 200"}, "version-wake"},
    {"woken-readers", &full_tuned, &packed, 1, 2, {"paused update_store 5", FREE "get 200", FREE "scan 200 200"},
     "version-wake hand-over"},
    {"woken-writer", &full_tuned, &packed, 1, 2, {"paused update_store 5", FREE "put 200", "put 10"},
     "version-wake hand-over writer-park"},
    {"woken-writers", &full_tuned, &packed, 1, 1, {"paused update_keep 5", FREE "put 200", FREE "put 190", "put 10"},
     "version-wake writer-park"},

    /* Leaf sets that are blocked. */
    {"merge-retries", ON(THIN), COUNTS, 1, 2, {"remove 10", "put 30", "scan"}, "retry leaf-merge"},
    {"merge-in-order", ON(THIN), &impatient, 2, 3, {"remove 10", "rscan"}, "wait-in-order reopen"},
    {"merge-in-order-on-reader", ON(THIN), &impatient, 1, 2, {"remove 10", "rscan", "get 10"},
     "wait-in-order reopen"},
    {"merges-in-order", ON(THIN), &impatient, 1, 1, {"remove 10", "remove 30", "remove 50"},
     "wait-in-order return-to-inline"},
    {"pops-meet", ON(THIN), &impatient, 2, 3, {"pop_first 15 99", "pop_last 0 45"}, "wait-in-order sidestep"},
    {"merge-in-order-after-split", ON(LENDER), &impatient, 1, 1, {"remove 60", "insert 35", "scan"},
     "wait-in-order leaf-split"},
    /* The emptied leaf stays so while its only sibling is held. The pause gets all three there. */
    {"sidestep-over-empty", ON(TALL), COUNTS, 1, 1,
     {"paused update_keep 10; pop_first 15 99", "remove 30", "get 10; insert 20; insert 55"},
     "over-empty"},
    {"sidestep-back-over-empty", ON(TALL), COUNTS, 1, 1, {"pop_last 0 75", "remove 60", "insert 75"},
     "over-empty"},
    {"walk-retries", ON(THIN), COUNTS, 2, 3, {"put 30; put 50", "values"}, "retry"},
    {"walk-in-order", ON(THIN), &impatient, 1, 2, {"put 30; put 50", "count", "last 0 45"}, "wait-in-order"},
    {"load-helps", ON(SPARSE), COUNTS, 1, 1, {"remove 10", "remove 30", "load 20 40"},
     "return-to-inline leave-inline"},
};
// clang-format on

void visit_latch_paths(scenario_visitor *visit)
{
    visit_sketches(visit, "latch", paths, COUNT_OF(paths), 1);
}
