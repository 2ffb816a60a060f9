/* Snapshots against writers. changes.c has an open, and a reader, against each structural change.
 * Whatever snapshot is left open is read in full after the threads have finished. */
#include "node/shape.h"
#include "sketches.h"

enum { PRIVATE_TREE = sizeof(crab_tree) + INLINE_LEAF_SIZE };

// clang-format off
/* There is no memory for a private tree; or for one, and then too little for a split. */
static const climate starved = {.name = "starved", .tuning = CALM, .bias = FOR_OVERWRITES, ALL_SHARERS, .headroom = PRIVATE_TREE - 1};
static const climate cramped = {.name = "cramped", .tuning = CALM, SLOTLESS, .headroom = PRIVATE_TREE + 100};
/* The build's private tree must go before there is memory for anything. */
static const climate full = {.name = "full", .tuning = CALM, SLOTLESS, .headroom = 1};
/* As the biased climate, whose byte keys have larger private leaves. */
static const climate numbers = {.name = "numbers", .tuning = CALM, .bias = FOR_READS, ALL_SHARERS};

/* The private tree's leaves hold eight entries. */
#define EIGHT_ADDED "open 1; load 10 80"
#define NINE_ADDED EIGHT_ADDED "; insert 90"
/* Both leaves can split without the root. */
static const stage wide = {"", TWO_LEAVES OPEN "; put 10", 2, 4, 0};

static const sketch snapshots[] = {
    /* An open against each kind of write. A plain read after it pins down which came first. */
    {"open-and-overwrite", ON(LONE_LEAF), OVERWRITES, 2, 3, {"put 10", "open 1; in 1 get 10"},
     "open-meets-overwrite overwrite-meets-open save"},
    {"open-and-unseen-overwrite", ON(LONE_LEAF), OVERWRITES, 2, 3, {"put 10", "open 1; get 10"},
     "open-meets-overwrite overwrite-meets-open"},
    {"open-and-cas", ON(LONE_LEAF), OVERWRITES, 2, 3, {"cas 10 0", "open 1; get 10"},
     "open-meets-overwrite overwrite-meets-open save"},
    {"open-and-two-overwrites", ON(LONE_LEAF), OVERWRITES, 1, 2, {"put 10", "put 20", "open 1; get 10"},
     "open-meets-overwrite overwrite-meets-open save"},
    {"open-and-shared-bit", ON(LONE_LEAF), CROWDED, 1, 2, {"put 10; put 10; put 10", "open 1; get 10"},
     "open-meets-overwrite shared-bit"},
    {"open-and-insert", ON(SPARSE), &numbers, 1, 2, {"remove 5; insert 15", "open 1; get 15"},
     "save"},
    {"open-and-update", ON(LONE_LEAF), COUNTS, 2, 3, {"update_store 10", "open 1; in 1 get 10"},
     "list-wait read-saved"},
    {"open-and-batch", ON(THIN), COUNTS, 1, 2, {"apply put 10, insert 55, remove 30", "open 1; in 1 get 10"},
     "save read-saved"},
    {"open-and-load", ON(""), COUNTS, 1, 2, {"load 10 30", "open 1; in 1 get 30"}, "leave-inline read-saved"},
    /* Nothing may get in behind the pop, and then into a snapshot with what the pop took. */
    {"open-and-pop", ON(SPARSE), COUNTS, 1, 2, {"pop_first 15 99", "insert 20; open 1"}, "sidestep save"},
    {"open-and-pop-over-empty", ON(TALL), COUNTS, 1, 1,
     {"paused update_keep 10; pop_first 15 99", "remove 30", "get 10; insert 20; open 1"}, "over-empty save"},

    /* Readers. */
    {"get-overwritten", ON(LONE_LEAF OPEN), OVERWRITES, 2, 3, {"put 10; put 10", "in 1 get 10"}, "read-saved"},
    {"get-forgotten", ON(SPARSE OPEN "; insert 15"), COUNTS, 2, 3, {"remove 15", "in 1 get 15"},
     "read-saved save"},
    {"get-restored", ON(LONE_LEAF OPEN), SLOTS, 1, 2, {"remove 10; insert 10", "in 1 get 10"}, "read-saved"},
    {"get-beside-first-save", ON(TWO_LEAVES OPEN), SLOTS, 2, 3, {"put 30", "in 1 get 10"}, "read-saved"},
    {"get-duplicates", ON_DUPLICATES("insert 10 8" OPEN "; insert 10 2; insert 10 4; insert 10 6"), COUNTS, 1, 2,
     {"remove 10; remove_pair 10 8", "in 1 get 10"}, "read-saved save"},
    {"cursor", ON(SPARSE OPEN), SLOTS, 1, 2, {"apply remove 10, insert 35", "in 1 cursor"}, "read-saved leaf-borrow-right"},
    {"rcursor", ON(SPARSE OPEN), &comparing, 1, 2, {"apply remove 30, insert 15", "in 1 rcursor"},
     "read-saved leaf-borrow-left"},
    {"cursor-moves", ON(TWO_LEAVES OPEN), COUNTS, 1, 2, {"remove 30; insert 15", "in 1 reset after 10 0 cursor 0 35"},
     "read-saved leaf-split"},
    {"cursor-in-order", ON(THIN OPEN "; put 30"), &impatient, 1, 2, {"put 30; put 50", "in 1 cursor 15 25; in 1 get 50"},
     "wait-in-order read-saved"},

    /* The private trees are as concurrent as any. */
    {"first-saves-race", ON(TWO_LEAVES OPEN), COUNTS, 2, 3, {"put 10", "put 30"}, "private-race"},
    {"private-split", ON(EIGHT_ADDED), &numbers, 1, 2, {"insert 5", "in 1 get 80"}, "private-root read-saved"},
    {"private-split-and-save", ON(EIGHT_ADDED), COUNTS, 1, 2, {"insert 5", "remove 80"}, "private-root"},
    {"private-merge", ON(NINE_ADDED "; remove_range 20 70"), COUNTS, 1, 2, {"remove 10", "in 1 rcursor 75 99"},
     "private-root read-saved"},

    /* Two snapshots. */
    {"two-opens", ON(LONE_LEAF), OVERWRITES, 1, 2, {"put 10; put 20", "open 1", "open 2"},
     "list-wait open-meets-overwrite"},
    {"old-and-new", ON(LONE_LEAF OPEN), COUNTS, 1, 2, {"remove 10; insert 10", "open 2; in 2 get 10; in 1 get 10"},
     "list-wait read-saved"},

    /* Closing. */
    {"close-and-save", ON(LONE_LEAF OPEN), COUNTS, 2, 3, {"put 10; insert 15", "close 1"}, "list-wait shed"},
    {"close-and-overwrite", ON(LONE_LEAF OPEN "; put 20"), OVERWRITES, 2, 2, {"put 10", "close 1; open 2; get 10"},
     "shed open-meets-overwrite"},
    {"close-and-reader", ON(LONE_LEAF OPEN "; open 2; put 10"), SLOTS, 2, 3, {"in 1 get 10", "close 2"},
     "shed read-saved slot-wait"},
    {"close-in-pieces", ON(NINE_ADDED), COUNTS, 1, 2, {"remove 90; insert 95", "close 1"}, "shed list-wait"},
    {"two-closes", ON(LONE_LEAF OPEN "; open 2; open 3; put 10"), COUNTS, 1, 2, {"put 20", "close 1", "close 3"},
     "shed writer-park"},

    /* Memory runs out. No write may fail for it, and no read may give what the snapshot never had. */
    {"expires", ON(LONE_LEAF OPEN), &starved, 2, 3, {"put 10", "in 1 get 10"}, "expired"},
    {"expires-under-reader", ON(TWO_LEAVES OPEN), &starved, 2, 3, {"put 30; put 10", "in 1 get 10"}, "expired"},
    {"expires-for-another", ON(TWO_LEAVES OPEN), &starved, 1, 2, {"put 30", "put 10", "in 1 get 10"}, "expired"},
    {"reclaim", ON(TWO_LEAVES OPEN), &cramped, 1, 2, {"put 10; insert 35", "in 1 get 10"},
     "read-saved shed expired leaf-split"},
    {"reclaim-and-save", ON(TWO_LEAVES OPEN), &cramped, 2, 3, {"put 10", "insert 35"}, "shed leaf-split"},
    {"reclaim-and-close", ON(TWO_LEAVES OPEN "; put 10"), &full, 2, 3, {"apply insert 35, put 10", "close 1"},
     "shed writer-park leaf-split"},
    {"two-reclaim", &wide, &full, 1, 2, {"insert 35", "update_keep 5"},
     "shed writer-park leaf-split"},
};
// clang-format on

void visit_snapshots(scenario_visitor *visit)
{
    visit_sketches(visit, "snapshot", snapshots, COUNT_OF(snapshots), 1);
}
