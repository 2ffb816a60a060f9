/* The latch's rare paths, which need three or four threads, on trees with few nodes to latch. */
#include "sketches.h"

/* [10 ... 200], of byte keys. An update of an absent key splits it before the updater runs. */
static const stage full_tuned = {"", "load 10 200", 0, 0, 0};

// clang-format off
/* A waiter spins, sleeps, is woken for nothing, and only then makes sure. */
static const climate restless =
    {.name = "restless", .tuning = {.spins = 1, .patience = 1, .stalls = 2, NO_BIAS}, .stray_wakes = true, SLOTLESS};
/* A bias is earned within the schedule, by threads that have yet to list themselves. */
static const climate warming = {.name = "warming", .tuning = {.patience = 4, .stalls = 4, .sweep_after = OUT_OF_REACH}};
/* The same, from a bias for reads: one overwrite opens a leaf to swaps, and one scan closes it. */
static const climate fickle =
    {.name = "fickle", .tuning = {.patience = 4, .stalls = 4, .sweep_after = OUT_OF_REACH}, .bias = FOR_READS, ALL_LISTED};
/* Everyone starts on the list, and each walk of the slots is a sweep. */
static const climate sweeping =
    {.name = "sweeping", .tuning = {.patience = 4, .stalls = 4, .run_per_thread = OUT_OF_REACH},
     .bias = FOR_READS, ALL_LISTED};
/* As impatient, with byte keys. */
static const climate packed = {.name = "packed", .tuning = {.stalls = 1, NO_BIAS}, .byte_keys = true, SLOTLESS};
/* Nobody may swap, and a hurried get has a callback to run. */
static const climate retaining = {.name = "retaining", .tuning = CALM, .bias = FOR_READS, .retains = true, ALL_LISTED};

static const sketch paths[] = {
    /* Sleeping, on each channel. */
    {"writers-sleep", ON(LONE_LEAF), COUNTS, 2, 2, {"put 10", "put 10", "put 10"},
     "ticket waiter-sleeps ticket-sleeps"},
    {"readers-sleep", ON(LONE_LEAF), COUNTS, 2, 2, {"put 10", "get 10", "get 10"},
     "waiter-sleeps drainer-sleeps"},
    {"scans-sleep", ON(LONE_LEAF), COUNTS, 2, 2, {"put 10", "scan", "get 10"},
     "waiter-sleeps drainer-sleeps scan-reopens"},
    {"all-sleep", ON(LONE_LEAF), COUNTS, 1, 1, {"put 10", "put 10", "get 10", "scan"}, "waiter-sleeps"},
    {"stray-wakes", ON(LONE_LEAF), &restless, 2, 2, {"put 10; put 10", "put 10", "get 10"},
     "ticket reservation"},
    {"writers-reserve", ON(LONE_LEAF), &impatient, 2, 2, {"put 10; put 10", "put 10", "put 10"},
     "reservation ticket-sleeps"},
    {"readers-reserve", ON(LONE_LEAF), &impatient, 2, 2, {"put 10; put 10", "get 10", "values"},
     "reservation waiter-sleeps"},

    /* Scans that pass a writer. */
    {"give-way", ON(LONE_LEAF), COUNTS, 2, 2, {"put 10", "scan", "scan"}, "pass debtor-sleeps"},
    {"give-way-twice", ON(TWO_LEAVES), COUNTS, 1, 1, {"put 10", "put 30", "paused scan 10 40 3", "scan"},
     "pass"},
    {"give-way-to-merge", ON(THIN), COUNTS, 1, 1, {"remove 30", "scan", "rscan"}, "pass leaf-merge"},
    {"give-way-stray-wakes", ON(LONE_LEAF), &restless, 2, 2, {"put 10", "scan", "verify"},
     "debtor-sleeps"},
    {"give-way-to-mender", ON(TALL), COUNTS, 1, 1, {"remove 80", "verify", "verify"},
     "debtor-sleeps inner-merge"},
    {"opposite-scans", ON(TWO_LEAVES), COUNTS, 1, 2, {"put 10", "put 30", "scan", "rscan"},
     "pass drainer-sleeps debtor-sleeps"},

    /* Bias. */
    {"readers-share", ON(TWO_LEAVES), SLOTS, 2, 4, {"get 10", "get 10; get 30"}, "hurried"},
    {"revoke-once", ON(LONE_LEAF), SLOTS, 2, 3, {"put 10", "get 10"}, "revocation nap"},
    {"revoke", ON(LONE_LEAF), SLOTS, 2, 2, {"put 10", "get 10", "get 10"},
     "revocation nap drain-gives-up"},
    {"revoke-twice", ON(LONE_LEAF), SLOTS, 2, 2, {"put 10", "put 10", "get 10"}, "revocation nap"},
    {"revoke-from-scan", ON(LONE_LEAF), SLOTS, 2, 2, {"put 10", "values", "scan"}, "nap scan-reopens"},
    {"revoke-top", ON(LONE_LEAF), SLOTS, 2, 2, {"insert 15", "get 20; get 15"}, "root-growth nap"},
    {"root-grows-above", ON(LENDER), COUNTS, 1, 2, {"insert 35", "remove 10"}, "root-growth"},
    {"retain", ON(LONE_LEAF), &retaining, 2, 3, {"put 10; cas 20 0", "get 10; get 20"}, "hurried nap"},
    {"earn-bias", ON(LONE_LEAF), &warming, 2, 2, {"get 10; get 10; get 10", "update_store 10; update_store 10"},
     "listing revocation nap"},
    {"bias-returns", ON(LONE_LEAF), SWEEPS, 1, 2, {"update_store 10", "update_store 10", "get 10; get 10"},
     "revocation nap ticket"},
    /* A batch holds its seventh leaf in a slot past the near ones. */
    {"wide-slots", ON(TWO_LEAVES), SLOTS, 2, 3, {"get_many 10 11 12 13 14 15 30", "put 30"},
     "wide-slot nap"},
    {"batch-falls-back", ON(TWO_LEAVES), COUNTS, 1, 2, {"get_many 10 30 40", "put 30", "insert 15"},
     "wait leaf-split"},

    /* Swaps. */
    {"swaps-share", ON(LONE_LEAF), SWAPS, 2, 3, {"put 10", "cas 10 0", "get 10; get 10"},
     "swap-beside-look"},
    /* Each must see the other's store, or both fit no order. */
    {"swaps-cross", ON(LONE_LEAF), SWAPS, 2, 4, {"put 10; get 20", "put 20; get 10"}, "swap-beside-look"},
    {"swap-and-scan", ON(LONE_LEAF), SWAPS, 3, 3, {"put 10; put 20", "values"},
     "swaps-close swap-drain nap"},
    {"swap-and-scans", ON(LONE_LEAF), SWAPS, 2, 2, {"put 10", "values", "scan"}, "swap-drain nap"},
    {"swap-and-writer", ON(LONE_LEAF), SWAPS, 1, 1, {"put 10", "insert 5", "scan"},
     "swap-drain revocation leaf-split"},
    {"swap-and-ends", ON(LONE_LEAF), SWAPS, 2, 2, {"put 10; put 15", "first; cursor"}, "swap-beside-look"},
    {"flavours", ON(LONE_LEAF), &fickle, 2, 3, {"put 10; put 20; put 10", "scan; values"},
     "swaps-open swaps-close swap"},
    {"flavours-three", ON(LONE_LEAF), &fickle, 1, 2, {"put 10; put 20", "put 20", "scan; values"},
     "swaps-open swaps-close swap"},

    /* The writer's first walks sweep the reader off the list, if they can; the last needs it. */
    {"sweep", ON(THREE_LEAVES), SWEEPS, 2, 2, {"get 10; get 10", "put 30; put 50; put 10"},
     "unlisting listing nap"},
    {"sweep-doubted", ON(TWO_LEAVES), SWEEPS, 2, 3, {"put 30; put 10", "get 10; get 10"},
     "unlisting listing nap"},
    {"sweep-in-one-call", ON(SPARSE), &sweeping, 2, 2, {"pop_first 15 99", "get 10"}, "unlisting nap"},
    /* The batch lets go of its near slots first, so the sweeps may find it in wide ones alone. */
    {"sweep-wide-slots", ON(THREE_LEAVES), SWEEPS, 1, 2,
     {"get_many 10 11 12 13 14 15 16 20", "put 30; put 50; put 10"}, "wide-slot unlisting nap"},
    {"two-sweepers", ON(TWO_LEAVES), SWEEPS, 1, 2, {"put 30", "get 10", "put 10"}, "unlisting"},

    /* Waiting for a leaf that changes or goes. */
    {"stale-after-split", ON(TWO_LEAVES), COUNTS, 2, 3, {"insert 15", "get 20"}, "stale-waiter"},
    {"stale-after-merge", ON(THIN), COUNTS, 2, 3, {"remove 30", "get 30"}, "stale-waiter retired-pinned"},
    {"stale-writer", ON(THIN), COUNTS, 2, 3, {"remove 30", "put 30"}, "retired-pinned"},
    {"retired-with-two", ON(THIN), COUNTS, 1, 2, {"remove 30", "get 30", "insert 35"}, "retired-pinned"},
    {"left-of-split", ON(TWO_LEAVES), COUNTS, 2, 3, {"insert 15", "rscan"}, "stale-link nap"},
    {"left-of-merge", ON(THIN), COUNTS, 2, 3, {"remove 30", "rscan"}, "stale-link retired-pinned"},
    {"row-left-of-split", ON(LENDER), COUNTS, 2, 3, {"insert 35", "pop_last 0 55"}, "stale-link"},
    {"two-step-left", ON(TWO_LEAVES), COUNTS, 1, 2, {"insert 15", "rscan", "last 0 35"}, "left-step nap"},

    /* The updater splits its leaf and then pauses. Those who were asleep by then leave. */
    {"lapse-in-count", &full_tuned, &packed, 1, 2, {"paused update_store 5", "get 200", "scan 200 200"},
     "lapse reservation"},
    {"lapse-first-in-line", &full_tuned, &packed, 1, 2, {"paused update_store 5", "put 200", "put 10"},
     "lapse reservation ticket-sleeps"},
    {"lapse-in-long-line", &full_tuned, &packed, 1, 1, {"paused update_keep 5", "put 200", "put 190", "put 10"},
     "lapse ticket-sleeps"},

    /* Stalls. */
    {"row-stalls", ON(THIN), COUNTS, 1, 2, {"remove 10", "put 30", "scan"}, "retry leaf-merge"},
    {"row-insists", ON(THIN), &impatient, 2, 3, {"remove 10", "rscan"}, "insist row-reopens"},
    {"row-insists-on-reader", ON(THIN), &impatient, 1, 2, {"remove 10", "rscan", "get 10"},
     "insist row-reopens"},
    {"rows-insist", ON(THIN), &impatient, 1, 1, {"remove 10", "remove 30", "remove 50"},
     "insist return-to-seed"},
    {"rows-meet", ON(THIN), &impatient, 2, 3, {"pop_first 15 99", "pop_last 0 45"}, "insist sidestep"},
    {"row-insists-after-split", ON(LENDER), &impatient, 1, 1, {"remove 60", "insert 35", "scan"},
     "insist leaf-split"},
    /* The emptied leaf stays so while its only sibling is held. The pause gets all three there. */
    {"sidestep-over-empty", ON(TALL), COUNTS, 1, 1,
     {"paused update_keep 10; pop_first 15 99", "remove 30", "get 10; insert 20; insert 55"},
     "over-empty"},
    {"sidestep-back-over-empty", ON(TALL), COUNTS, 1, 1, {"pop_last 0 75", "remove 60", "insert 75"},
     "over-empty"},
    {"walk-stalls", ON(THIN), COUNTS, 2, 3, {"put 30; put 50", "values"}, "retry"},
    {"walk-insists", ON(THIN), &impatient, 1, 2, {"put 30; put 50", "count", "last 0 45"}, "insist"},
    {"load-helps", ON(SPARSE), COUNTS, 1, 1, {"remove 10", "remove 30", "load 20 40"},
     "return-to-seed leave-seed"},
};
// clang-format on

void visit_latch_paths(scenario_visitor *visit)
{
    visit_sketches(visit, "latch", paths, COUNT_OF(paths), 1);
}
