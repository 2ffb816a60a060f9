/* crab_apply, and the leaf set in which it takes its leaves. plays.c has batches that change a
 * tree's structure, against every other kind of call. */
#include "sketches.h"

// clang-format off
/* Each batch waits in order from the start, which saves the preemptions that a retry would take. */
static const climate stubborn = {.name = "stubborn", .tuning = {.patience = 4, NO_BIAS}, SLOTLESS};
static const climate stubborn_overwrites = {.name = "stubborn", .tuning = {.patience = 4, NO_BIAS}, .bias = FOR_OVERWRITES, ALL_SHARERS};
/* No leaf has sharers to drain. */
static const climate idle = {.name = "idle", .tuning = CALM, .bias = ABOVE_LEAVES, ALL_SHARERS};
/* There is memory for one more leaf. */
static const climate cramped = {.name = "cramped", .tuning = CALM, SLOTLESS, .headroom = 500};

/* [10.0 10.2] [10.4 20.0] [20.2 20.4], as key.tag */
#define STRADDLING "load 10 20 3"

static const sketch batches[] = {
    /* Against each other. */
    {"opposite-orders", ON(THIN), COUNTS, 2, 3, {"apply put 10, put 50", "apply put 50, put 30; apply put 50, put 10"},
     "leaves-apart retry"},
    {"opposite-orders-in-order", ON(THIN), &impatient, 2, 3,
     {"apply put 10, put 50", "apply put 50, put 30; apply put 50, put 10"}, "leaves-apart wait-in-order"},
    {"opposite-orders-biased", ON(THIN), SLOTS, 1, 2, {"apply put 10, put 50", "apply put 50, put 10"},
     "leaves-apart revocation"},
    {"ring", ON(THIN), &impatient, 1, 2,
     {"apply put 10, put 30", "apply put 30, put 50", "apply put 50, put 10"}, "leaves-apart wait-in-order"},
    {"one-wins", ON(THIN), COUNTS, 2, 3,
     {"apply expect 10, expect 50, put 10", "apply expect 50, expect 10, put 50"}, "mismatch wait"},
    {"one-claims", ON(THIN), &stubborn, 2, 3,
     {"apply absent 55, insert 15", "apply absent 15, insert 55"}, "mismatch leaves-apart writer-park"},
    /* More steps than fit on the stack. */
    {"many-steps", ON(THIN), &impatient, 1, 2,
     {"apply get 50, put 10, remove 10, insert 10, put 35, get 35, put 55, remove 30, absent 30", "apply get 30, put 50"},
     "wait-in-order"},

    /* Against readers, who must see all of it or none. */
    {"gets", ON(THIN), SLOTS, 2, 3, {"apply put 10, put 50", "get 10; get 50; get 10"}, "leaves-apart fast-path slot-wait"},
    {"scan", ON(THIN), COUNTS, 2, 3, {"apply remove 10, insert 55", "scan"}, "leaves-apart retry"},
    {"rscan", ON(THIN), COUNTS, 2, 3, {"apply remove 10, insert 55", "rscan"}, "leaves-apart retry"},
    {"in-order-on-scan", ON(THIN), &stubborn, 2, 3, {"apply put 10, put 50", "scan"}, "leaves-apart reopen"},
    {"in-order-on-rscan", ON(THIN), &stubborn, 2, 3, {"apply put 10, put 50", "rscan"},
     "leaves-apart reopen"},
    {"in-order-on-both", ON(THIN), &stubborn, 1, 2, {"apply put 10, put 50", "scan", "rscan"}, "reopen bypass"},
    /* An overwrite may get in while the batch is only pending. */
    {"in-order-on-overwrite", ON(THIN), &stubborn_overwrites, 2, 3, {"apply get 10, put 50", "put 10; put 50"}, "slot-wait"},

    /* It is pending for the first leaf for as long as the visitor stays, and lookups go on. */
    {"in-order-on-visitor", ON(THIN), &stubborn, 1, 2,
     {"paused scan 50 50", "apply put 10, put 50", "get 10"}, "wait-for-pause reopen"},

    /* Against leaves that change or go. */
    {"retries-on-split", ON(TWO_LEAVES), &impatient, 2, 3, {"apply put 10, put 40", "insert 35"},
     "wait-in-order leaf-split"},
    {"in-order-on-split", ON(TWO_LEAVES), &stubborn, 2, 3, {"apply put 10, put 40", "insert 35"},
     "stale-waiter leaf-split"},
    {"retries-on-merge", ON(THIN), COUNTS, 2, 3, {"apply put 10, insert 55", "remove 50"},
     "retry leaf-merge retired-pinned"},
    {"in-order-on-merge", ON(THIN), &stubborn, 2, 3, {"apply put 10, insert 55", "remove 50"},
     "stale-waiter leaf-merge retired-pinned"},
    {"in-order-on-borrow", ON(LENDER), &stubborn, 2, 3, {"apply put 10, put 40", "remove 60"},
     "stale-waiter leaf-borrow-left"},
    {"in-order-on-root", ON(LONE_LEAF), &stubborn, 2, 3, {"apply put 10, put 20", "insert 15"},
     "stale-waiter root-growth"},
    {"in-order-on-inline", ON("insert 20"), &stubborn, 2, 3, {"apply put 10, put 20", "insert 15"},
     "stale-waiter leave-inline"},
    {"in-order-on-cousins", ON(TALL), &stubborn, 1, 2, {"apply put 10, put 60, put 80", "remove 30"},
     "leaves-apart inner-merge root-collapse"},
    {"pop-first", ON(THIN), &impatient, 2, 3, {"apply insert 20, put 50", "pop_first 15 99"}, "sidestep wait-in-order"},
    {"pop-last", ON(LENDER), &impatient, 2, 3, {"apply put 10, insert 55", "pop_last 0 55"}, "sidestep wait-in-order"},

    /* Each leaf is taken in one step. */
    {"idle-opposite-orders", ON(THIN), &idle, 2, 3, {"apply put 10, put 50", "apply put 50, put 10"},
     "leaves-apart wait"},
    {"idle-gets", ON(THIN), &idle, 2, 3, {"apply put 50, put 10", "get 10; get 50; get 10"}, "fast-path leaves-apart"},
    {"one-leaf", ON(LONE_LEAF), &idle, 2, 3, {"apply put 20, get 10, put 10", "insert 15"}, "root-growth"},
    {"open", ON(THIN), &idle, 2, 3, {"apply put 10, put 50", "open 1; get 10"}, "save"},

    /* A key's values lie in several leaves. */
    {"duplicates", ON_DUPLICATES(STRADDLING), COUNTS, 1, 2,
     {"apply remove 20, remove 20, get 20", "apply insert 20 1, remove 10"}, "retry leaf-split"},
    {"duplicates-in-order", ON_DUPLICATES(STRADDLING), &stubborn, 1, 2,
     {"apply remove 10, remove 10, get 10, expect 20 4", "remove_pair 10 4; remove 20"}, "writer-park leaf-merge"},
    {"duplicates-rscan", ON_DUPLICATES(STRADDLING), &stubborn, 1, 2,
     {"apply remove 10, remove 10, remove 10, absent 10, insert 10 3", "rscan"}, "reopen"},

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
