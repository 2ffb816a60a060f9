/* What one round will do, drawn from the seed and the round's number alone. */
#ifndef STRESS_PLAN_H
#define STRESS_PLAN_H

#include "keys.h"
#include "options.h"
#include "tuning.h"

/* The library's calls, by their usual effect on the size of the tree. */
typedef enum call_kind {
    CALL_INSERT,
    CALL_PUT,
    CALL_UPDATE_STORE,
    CALL_APPLY_ADDING,
    CALL_LOAD, /* made only when the tree has just been empty */

    FIRST_REMOVING_CALL,
    CALL_REMOVE = FIRST_REMOVING_CALL,
    CALL_REMOVE_PAIR,
    CALL_UPDATE_REMOVE,
    CALL_POP_FIRST,
    CALL_POP_LAST,
    CALL_REMOVE_RANGE,
    CALL_APPLY_REMOVING,

    FIRST_NEUTRAL_CALL,
    CALL_GET = FIRST_NEUTRAL_CALL,
    CALL_GET_MANY,
    CALL_OVERWRITE, /* a put, of a key that was there a moment ago */
    CALL_COMPARE_SWAP,
    CALL_UPDATE_KEEP,
    CALL_FIRST,
    CALL_LAST,
    CALL_SCAN_UP,
    CALL_SCAN_DOWN,
    CALL_VALUES_UP,
    CALL_VALUES_DOWN,
    CALL_COUNT,
    CALL_CURSOR_UP,
    CALL_CURSOR_DOWN,
    CALL_VERIFY,
    CALL_APPLY_MIXED,
    CALL_CURSOR_RESET,
    CALL_CURSOR_RESUME,
    CALL_ESTIMATE,
    CALL_SNAPSHOT_OPEN,
    CALL_SNAPSHOT_GET,
    CALL_SNAPSHOT_CURSOR_UP,
    CALL_SNAPSHOT_CURSOR_DOWN,
    CALL_SNAPSHOT_CLOSE,
    /* The report's order is released, so later calls come here whatever they do. */
    CALL_LOAD_FROM, /* as CALL_LOAD */
    CALL_DRAIN,
    CALL_COMPACT,
    CALL_KINDS
} call_kind;

/* What a run must meet, beyond the calls and the library's own events. */
typedef enum rare_case {
    CASE_MISMATCH,
    CASE_LARGEST_BATCH,
    CASE_SEVERAL_SNAPSHOTS,
    CASE_FOREIGN_READ,
    CASE_EXPIRY,
    CASES
} rare_case;

/* The ways through the library, as the report names them. Plain is the fast path, or an overwrite
 * through a slot. */
typedef enum route {
    ROUTE_GENERAL,
    ROUTE_PLAIN,
    ROUTE_BOTH, /* it took a latch that way, and then fell back */
    ROUTES
} route;

typedef enum skew {
    SKEW_UNIFORM,
    SKEW_HOT_SPOT,
    SKEW_ASCENDING, /* all threads move through the keys together */
    SKEW_DESCENDING,
    SKEWS
} skew;

typedef struct plan {
    uint64_t number, seed;
    unsigned threads;
    unsigned calls; /* by each thread in each phase */

    key_style key_style;
    unsigned key_count, fanout, leaf_capacity;
    tuning tuning;
    bool duplicates, merge_first;
    bool counts_references;      /* the tree has retain and release */
    bool has_allocator;          /* the tree has allocate and deallocate */
    unsigned out_of_memory_odds; /* one allocation in so many fails; 0 for none */
    bool
        has_limit; /* it is never reached, but a write then packs leaves when an allocation fails */

    skew skew;
    bool adds_in_order; /* each call that adds takes the next key, whichever thread makes it */
    unsigned hot_key;
    unsigned nap_odds; /* a thread sleeps before one latch step in so many; 0 for none */
    bool hogs;    /* a writer sleeps in each leaf that it takes, and a waiter is slow to wake */
    bool lingers; /* an overwrite sleeps between seeing no snapshot and storing its value */
    unsigned snapshots; /* the most that are open at once */
    unsigned weights[CALL_KINDS];
} plan;

/* threads is 0 to let the plan choose. */
plan plan_make(uint64_t seed, uint64_t number, unsigned threads);
void plan_describe(const plan *p, FILE *out);
const char *call_name(call_kind kind);

#endif
