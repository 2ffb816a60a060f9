/* crab_apply, and the haul by which it takes its leaves. plays.c has batches that change a tree's
 * structure, against every other kind of call. */
#include "sketches.h"

// clang-format off
/* Each haul insists from the start, which saves the preemptions that a stall would take. */
static const climate stubborn = {.name = "stubborn", .tuning = {.patience = 4, NO_BIAS}, SLOTLESS};
static const climate stubborn_swaps = {.name = "stubborn", .tuning = {.patience = 4, NO_BIAS}, .bias = FOR_SWAPS, ALL_LISTED};
/* A hurried batch finds each leaf idle. */
static const climate idle = {.name = "idle", .tuning = CALM, .bias = ABOVE_LEAVES, ALL_LISTED};
static const climate idle_bytes = {.name = "idle", .tuning = CALM, .bias = ABOVE_LEAVES, .byte_keys = true, ALL_LISTED};
/* There is memory for one more leaf. */
static const climate cramped = {.name = "cramped", .tuning = CALM, SLOTLESS, .headroom = 500};

/* [10.0 10.2] [10.4 20.0] [20.2 20.4], as key.tag */
#define STRADDLING "load 10 20 3"

static const sketch batches[] = {
    /* Against each other. */
    {"opposite-orders", ON(THIN), COUNTS, 2, 3, {"apply put 10, put 50", "apply put 50, put 30; apply put 50, put 10"},
     "rows-apart retry"},
    {"opposite-orders-insist", ON(THIN), &impatient, 2, 3,
     {"apply put 10, put 50", "apply put 50, put 30; apply put 50, put 10"}, "rows-apart insist"},
    {"opposite-orders-biased", ON(THIN), SLOTS, 1, 2, {"apply put 10, put 50", "apply put 50, put 10"},
     "rows-apart revocation"},
    {"ring", ON(THIN), &impatient, 1, 2,
     {"apply put 10, put 30", "apply put 30, put 50", "apply put 50, put 10"}, "rows-apart insist"},
    {"one-wins", ON(THIN), COUNTS, 2, 3,
     {"apply expect 10, expect 50, put 10", "apply expect 50, expect 10, put 50"}, "mismatch wait"},
    {"one-claims", ON(THIN), &stubborn, 2, 3,
     {"apply absent 55, insert 15", "apply absent 15, insert 55"}, "mismatch rows-apart ticket"},
    /* More steps than fit on the stack. */
    {"many-steps", ON(THIN), &impatient, 1, 2,
     {"apply get 50, put 10, remove 10, insert 10, put 35, get 35, put 55, remove 30, absent 30", "apply get 30, put 50"},
     "insist"},

    /* Against readers, who must see all of it or none. */
    {"gets", ON(THIN), SLOTS, 2, 3, {"apply put 10, put 50", "get 10; get 50; get 10"}, "rows-apart hurried nap"},
    {"scan", ON(THIN), COUNTS, 2, 3, {"apply remove 10, insert 55", "scan"}, "rows-apart retry"},
    {"rscan", ON(THIN), COUNTS, 2, 3, {"apply remove 10, insert 55", "rscan"}, "rows-apart retry left-step"},
    {"insists-on-scan", ON(THIN), &stubborn, 2, 3, {"apply put 10, put 50", "scan"}, "rows-apart row-reopens"},
    {"insists-on-rscan", ON(THIN), &stubborn, 2, 3, {"apply put 10, put 50", "rscan"},
     "rows-apart row-reopens"},
    {"insists-on-both", ON(THIN), &stubborn, 1, 2, {"apply put 10, put 50", "scan", "rscan"}, "row-reopens pass"},
    /* A swap may get in while the haul has only the turn. */
    {"insists-on-swap", ON(THIN), &stubborn_swaps, 2, 3, {"apply get 10, put 50", "put 10; put 50"}, "swap nap"},

    /* It has the turn of the first leaf for as long as the visitor stays, and lookups go on. */
    {"insists-on-visitor", ON(THIN), &stubborn, 1, 2,
     {"paused scan 50 50", "apply put 10, put 50", "get 10"}, "wait-for-pause row-reopens"},

    /* Against leaves that change or go. */
    {"stalls-on-split", ON(TWO_LEAVES), &impatient, 2, 3, {"apply put 10, put 40", "insert 35"},
     "insist leaf-split"},
    {"insists-on-split", ON(TWO_LEAVES), &stubborn, 2, 3, {"apply put 10, put 40", "insert 35"},
     "stale-waiter leaf-split"},
    {"stalls-on-merge", ON(THIN), COUNTS, 2, 3, {"apply put 10, insert 55", "remove 50"},
     "retry leaf-merge retired-pinned"},
    {"insists-on-merge", ON(THIN), &stubborn, 2, 3, {"apply put 10, insert 55", "remove 50"},
     "stale-waiter leaf-merge retired-pinned"},
    {"insists-on-borrow", ON(LENDER), &stubborn, 2, 3, {"apply put 10, put 40", "remove 60"},
     "stale-waiter leaf-borrow-left"},
    {"insists-on-root", ON(LONE_LEAF), &stubborn, 2, 3, {"apply put 10, put 20", "insert 15"},
     "stale-waiter root-growth"},
    {"insists-on-seed", ON("insert 20"), &stubborn, 2, 3, {"apply put 10, put 20", "insert 15"},
     "stale-waiter leave-seed"},
    {"insists-on-cousins", ON(TALL), &stubborn, 1, 2, {"apply put 10, put 60, put 80", "remove 30"},
     "rows-apart inner-merge root-collapse"},
    {"pop-first", ON(THIN), &impatient, 2, 3, {"apply insert 20, put 50", "pop_first 15 99"}, "sidestep insist"},
    {"pop-last", ON(LENDER), &impatient, 2, 3, {"apply put 10, insert 55", "pop_last 0 55"}, "sidestep insist"},

    /* Hurried, and so in the order of its steps. */
    {"hurried-opposite-orders", ON(THIN), &idle, 2, 3, {"apply put 10, put 50", "apply put 50, put 10"},
     "hurried rows-apart wait"},
    {"hurried-one-wins", ON(THIN), &idle_bytes, 2, 3,
     {"apply expect 10, expect 50, put 10", "apply expect 50, expect 10, put 50"}, "hurried mismatch"},
    {"hurried-gets", ON(THIN), &idle, 2, 3, {"apply put 50, put 10", "get 10; get 50; get 10"}, "hurried rows-apart"},
    {"hurried-scan", ON(THIN), &idle, 2, 3, {"apply put 50, put 10", "scan"}, "hurried rows-apart"},
    {"hurried-one-leaf", ON(LONE_LEAF), &idle, 2, 3, {"apply put 20, get 10, put 10", "insert 15"},
     "hurried root-growth"},
    {"hurried-split", ON(TWO_LEAVES), &idle_bytes, 2, 3, {"apply put 40, put 10", "insert 35"}, "hurried leaf-split"},
    {"hurried-merge", ON(THIN), &idle, 2, 3, {"apply put 30, put 10", "remove 50"}, "hurried leaf-merge"},
    {"hurried-new-key", ON(THIN), &idle, 1, 2, {"apply put 10, put 55", "get 10; get 55"}, "hurried rows-apart"},
    {"hurried-open", ON(THIN), &idle, 2, 3, {"apply put 10, put 50", "open 1; get 10"}, "hurried save"},

    /* A key's values lie in several leaves. */
    {"duplicates", ON_DUPLICATES(STRADDLING), COUNTS, 1, 2,
     {"apply remove 20, remove 20, get 20", "apply insert 20 1, remove 10"}, "retry leaf-split"},
    {"duplicates-insist", ON_DUPLICATES(STRADDLING), &stubborn, 1, 2,
     {"apply remove 10, remove 10, get 10, expect 20 4", "remove_pair 10 4; remove 20"}, "ticket leaf-merge"},
    {"duplicates-rscan", ON_DUPLICATES(STRADDLING), &stubborn, 1, 2,
     {"apply remove 10, remove 10, remove 10, absent 10, insert 10 3", "rscan"}, "row-reopens"},

    /* Under a comparator, an entry that is removed and inserted again leaves its leaf meanwhile. */
    {"renewed", ON(TWO_LEAVES OPEN), &comparing, 1, 2, {"apply remove 10, insert 10, insert 15", "get 10; in 1 get 10"},
     "leaf-split read-saved"},
    /* The second split fails, and nobody may have seen the first insert. */
    {"taken-back", ON(TWO_LEAVES), &cramped, 2, 3, {"try apply insert 15, insert 35", "get 15; count"},
     "leaf-split no-memory"},
};
// clang-format on

void visit_batches(scenario_visitor *visit)
{
    visit_sketches(visit, "batch", batches, COUNT_OF(batches), 0);
}
