/* The latch's rare paths, which need three or four threads, on trees with few nodes to latch. */
#include "climates.h"

/* [10 20] */
static const stage lone_leaf = {"lone-leaf", "load 10 20", 2, 3, 0};
/* [10 20] [30 40] */
static const stage two_leaves = {"two-leaves", "load 10 40", 2, 3, 0};
/* [10 20] [30 40] [50 60] */
static const stage three_leaves = {"three-leaves", "load 10 60", 2, 3, 0};
/* [10] [30] [50] */
static const stage thin = {"thin", "load 10 60; remove 20; remove 40; remove 60", 2, 3, 0};
/* [10] [30] */
static const stage sparse = {"sparse", "load 10 40; remove 20; remove 40", 2, 3, 0};
/* [10] [30 40] [60], with the separator 50 */
static const stage lender = {"lender", "load 10 60; remove 20; remove 50", 2, 3, 0};
/* ([10] [30]) ([60] [80]), with the separators 30, 50 and 70 */
static const stage tall = {"tall", "load 10 80; remove 20; remove 40; remove 50; remove 70", 2, 3,
                           0};

// clang-format off
#define NO_BIAS .run_per_thread = OUT_OF_REACH, .sweep_after = OUT_OF_REACH
#define ALL_LISTED .standings = ALL_THREADS(STARTS_LISTED)
#define SLOTLESS .standings = ALL_THREADS(HAS_NO_SLOTS)

/* Each waiter makes sure of being next, and each stall insists. */
static const climate impatient = {.name = "impatient", .tuning = {.stalls = 1, NO_BIAS}, SLOTLESS};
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
/* Nobody may swap, and a hurried get has a callback to run. */
static const climate retaining = {.name = "retaining", .tuning = CALM, .bias = FOR_READS, .retains = true, ALL_LISTED};

typedef struct latch_path {
    const char *name;
    const stage *stage;
    const climate *climate;
    unsigned preemptions, deep_preemptions;
    const char *programs[MAX_THREADS];
    const char *reaches;
} latch_path;

#define COUNTS (&climates[COUNTED])
#define SLOTS (&climates[BIASED])
#define SWAPS (&climates[SWAPPING])
#define SWEEPS (&climates[HARSH])

static const latch_path paths[] = {
    /* Sleeping, on each channel. */
    {"writers-sleep", &lone_leaf, COUNTS, 2, 2, {"put 10", "put 10", "put 10"},
     "ticket waiter-sleeps ticket-sleeps"},
    {"readers-sleep", &lone_leaf, COUNTS, 2, 2, {"put 10", "get 10", "get 10"},
     "waiter-sleeps drainer-sleeps"},
    {"scans-sleep", &lone_leaf, COUNTS, 2, 2, {"put 10", "scan", "get 10"},
     "waiter-sleeps drainer-sleeps scan-reopens"},
    {"all-sleep", &lone_leaf, COUNTS, 1, 1, {"put 10", "put 10", "get 10", "scan"}, "waiter-sleeps"},
    {"stray-wakes", &lone_leaf, &restless, 2, 2, {"put 10; put 10", "put 10", "get 10"},
     "ticket reservation"},
    {"writers-reserve", &lone_leaf, &impatient, 2, 2, {"put 10; put 10", "put 10", "put 10"},
     "reservation ticket-sleeps"},
    {"readers-reserve", &lone_leaf, &impatient, 2, 2, {"put 10; put 10", "get 10", "values"},
     "reservation waiter-sleeps"},

    /* Scans that pass a writer. */
    {"give-way", &lone_leaf, COUNTS, 2, 2, {"put 10", "scan", "scan"}, "pass debtor-sleeps"},
    {"give-way-twice", &two_leaves, COUNTS, 1, 1, {"put 10", "put 30", "paused scan 10 40 3", "scan"},
     "pass"},
    {"give-way-to-merge", &thin, COUNTS, 1, 1, {"remove 30", "scan", "rscan"}, "pass leaf-merge"},
    {"give-way-stray-wakes", &lone_leaf, &restless, 2, 2, {"put 10", "scan", "verify"},
     "debtor-sleeps"},
    {"give-way-to-mender", &tall, COUNTS, 1, 1, {"remove 80", "verify", "verify"},
     "debtor-sleeps inner-merge"},
    {"opposite-scans", &two_leaves, COUNTS, 1, 2, {"put 10", "put 30", "scan", "rscan"},
     "pass drainer-sleeps debtor-sleeps"},

    /* Bias. */
    {"readers-share", &two_leaves, SLOTS, 2, 4, {"get 10", "get 10; get 30"}, "hurried"},
    {"revoke-once", &lone_leaf, SLOTS, 2, 3, {"put 10", "get 10"}, "revocation nap"},
    {"revoke", &lone_leaf, SLOTS, 2, 2, {"put 10", "get 10", "get 10"},
     "revocation nap drain-gives-up"},
    {"revoke-twice", &lone_leaf, SLOTS, 2, 2, {"put 10", "put 10", "get 10"}, "revocation nap"},
    {"revoke-from-scan", &lone_leaf, SLOTS, 2, 2, {"put 10", "values", "scan"}, "nap scan-reopens"},
    {"revoke-top", &lone_leaf, SLOTS, 2, 2, {"insert 15", "get 20; get 15"}, "root-growth nap"},
    {"root-grows-above", &lender, COUNTS, 1, 2, {"insert 35", "remove 10"}, "root-growth"},
    {"retain", &lone_leaf, &retaining, 2, 3, {"put 10; cas 20 0", "get 10; get 20"}, "hurried nap"},
    {"earn-bias", &lone_leaf, &warming, 2, 2, {"get 10; get 10; get 10", "update_store 10; update_store 10"},
     "listing revocation nap"},
    {"bias-returns", &lone_leaf, SWEEPS, 1, 2, {"update_store 10", "update_store 10", "get 10; get 10"},
     "revocation nap ticket"},
    /* A batch holds its seventh leaf in a slot past the near ones. */
    {"wide-slots", &two_leaves, SLOTS, 2, 3, {"get_many 10 11 12 13 14 15 30", "put 30"},
     "wide-slot nap"},
    {"batch-falls-back", &two_leaves, COUNTS, 1, 2, {"get_many 10 30 40", "put 30", "insert 15"},
     "wait leaf-split"},

    /* Swaps. */
    {"swaps-share", &lone_leaf, SWAPS, 2, 3, {"put 10", "cas 10 0", "get 10; get 10"},
     "swap-beside-look"},
    /* Each must see the other's store, or both fit no order. */
    {"swaps-cross", &lone_leaf, SWAPS, 2, 4, {"put 10; get 20", "put 20; get 10"}, "swap-beside-look"},
    {"swap-and-scan", &lone_leaf, SWAPS, 3, 3, {"put 10; put 20", "values"},
     "swaps-close swap-drain nap"},
    {"swap-and-scans", &lone_leaf, SWAPS, 2, 2, {"put 10", "values", "scan"}, "swap-drain nap"},
    {"swap-and-writer", &lone_leaf, SWAPS, 1, 1, {"put 10", "insert 5", "scan"},
     "swap-drain revocation leaf-split"},
    {"swap-and-ends", &lone_leaf, SWAPS, 2, 2, {"put 10; put 15", "first; cursor"}, "swap-beside-look"},
    {"flavours", &lone_leaf, &fickle, 2, 3, {"put 10; put 20; put 10", "scan; values"},
     "swaps-open swaps-close swap"},
    {"flavours-three", &lone_leaf, &fickle, 1, 2, {"put 10; put 20", "put 20", "scan; values"},
     "swaps-open swaps-close swap"},

    /* The writer's first walks sweep the reader off the list, if they can; the last needs it. */
    {"sweep", &three_leaves, SWEEPS, 2, 2, {"get 10; get 10", "put 30; put 50; put 10"},
     "unlisting listing nap"},
    {"sweep-doubted", &two_leaves, SWEEPS, 2, 3, {"put 30; put 10", "get 10; get 10"},
     "unlisting listing nap"},
    {"sweep-in-one-call", &sparse, &sweeping, 2, 2, {"pop_first 15 99", "get 10"}, "unlisting nap"},
    /* The batch lets go of its near slots first, so the sweeps may find it in wide ones alone. */
    {"sweep-wide-slots", &three_leaves, SWEEPS, 1, 2,
     {"get_many 10 11 12 13 14 15 16 20", "put 30; put 50; put 10"}, "wide-slot unlisting nap"},
    {"two-sweepers", &two_leaves, SWEEPS, 1, 2, {"put 30", "get 10", "put 10"}, "unlisting"},

    /* Waiting for a leaf that changes or goes. */
    {"stale-after-split", &two_leaves, COUNTS, 2, 3, {"insert 15", "get 20"}, "stale-waiter"},
    {"stale-after-merge", &thin, COUNTS, 2, 3, {"remove 30", "get 30"}, "stale-waiter retired-pinned"},
    {"stale-writer", &thin, COUNTS, 2, 3, {"remove 30", "put 30"}, "retired-pinned"},
    {"retired-with-two", &thin, COUNTS, 1, 2, {"remove 30", "get 30", "insert 35"}, "retired-pinned"},
    {"left-of-split", &two_leaves, COUNTS, 2, 3, {"insert 15", "rscan"}, "stale-link nap"},
    {"left-of-merge", &thin, COUNTS, 2, 3, {"remove 30", "rscan"}, "stale-link retired-pinned"},
    {"row-left-of-split", &lender, COUNTS, 2, 3, {"insert 35", "pop_last 0 55"}, "stale-link"},
    {"two-step-left", &two_leaves, COUNTS, 1, 2, {"insert 15", "rscan", "last 0 35"}, "left-step nap"},

    /* Stalls. */
    {"row-stalls", &thin, COUNTS, 1, 2, {"remove 10", "put 30", "scan"}, "retry leaf-merge"},
    {"row-insists", &thin, &impatient, 2, 3, {"remove 10", "rscan"}, "insist row-reopens"},
    {"row-insists-on-reader", &thin, &impatient, 1, 2, {"remove 10", "rscan", "get 10"},
     "insist row-reopens"},
    {"rows-insist", &thin, &impatient, 1, 1, {"remove 10", "remove 30", "remove 50"},
     "insist return-to-seed"},
    {"rows-meet", &thin, &impatient, 2, 3, {"pop_first 15 99", "pop_last 0 45"}, "insist sidestep"},
    {"row-insists-after-split", &lender, &impatient, 1, 1, {"remove 60", "insert 35", "scan"},
     "insist leaf-split"},
    /* The emptied leaf stays so while its only sibling is held. The pause gets all three there. */
    {"sidestep-over-empty", &tall, COUNTS, 1, 1,
     {"paused update_keep 10; pop_first 15 99", "remove 30", "get 10; insert 20; insert 55"},
     "over-empty"},
    {"sidestep-back-over-empty", &tall, COUNTS, 1, 1, {"pop_last 0 75", "remove 60", "insert 75"},
     "over-empty"},
    {"walk-stalls", &thin, COUNTS, 2, 3, {"put 30; put 50", "values"}, "retry"},
    {"walk-insists", &thin, &impatient, 1, 2, {"put 30; put 50", "count", "last 0 45"}, "insist"},
    {"load-helps", &sparse, COUNTS, 1, 1, {"remove 10", "remove 30", "load 20 40"},
     "return-to-seed leave-seed"},
};
// clang-format on

void visit_latch_paths(scenario_visitor *visit)
{
    for (const latch_path *p = paths; p < paths + COUNT_OF(paths); p++) {
        scenario s = {.stage = *p->stage,
                      .climate = *p->climate,
                      .reaches = p->reaches,
                      .preemptions = p->preemptions,
                      .deep_preemptions = p->deep_preemptions};
        s.climate.weak_memory = true;
        s.climate.misses = 1;
        snprintf(s.name, sizeof s.name, "latch/%s", p->name);
        for (; s.threads < MAX_THREADS && p->programs[s.threads]; s.threads++)
            snprintf(s.programs[s.threads], PROGRAM_SIZE, "%s", p->programs[s.threads]);
        visit(&s);
    }
}
