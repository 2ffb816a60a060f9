/* The states of the latches in which the fixed scenarios run. */
#ifndef EXPLORE_CLIMATES_H
#define EXPLORE_CLIMATES_H

#include "scenario.h"

enum { BY_COUNTS, BY_SLOTS, OVERWRITING, HARSH, CLIMATES };

enum { OUT_OF_REACH = 512 /* the most that a bias can cost */ };

// clang-format off
#define ALL_SHARERS .standings = {SHARER, SHARER, SHARER, SHARER}
#define SLOTLESS .standings = {HAS_NO_SLOTS, HAS_NO_SLOTS, HAS_NO_SLOTS, HAS_NO_SLOTS}
#define PATIENT .patience = 4, .retries = 4
#define NO_BIAS .bias_cost = OUT_OF_REACH
#define CALM {PATIENT, NO_BIAS}
// clang-format on

/* Nobody spins in these: a look that sees no change only makes more schedules of the same kind. */
static const climate climates[CLIMATES] = {
    /* Every hold is through a count, and no call takes the fast path. */
    [BY_COUNTS] = {.name = "counted", .tuning = CALM, SLOTLESS},
    /* Lookups and scans use their slots, and each write revokes a bias. */
    [BY_SLOTS] =
        {.name = "biased", .tuning = CALM, .bias = FOR_READS, .byte_keys = true, ALL_SHARERS},
    /* Overwrites use their slots too, and each scan has to turn them away. */
    [OVERWRITING] = {.name = "overwriting", .tuning = CALM, .bias = FOR_OVERWRITES, ALL_SHARERS},
    /* Each waiter is handed the latch, and each retry waits in order. Each write forgets the
     * sharers and keeps the bias. All threads have one sharer bit, and park in one bucket. */
    [HARSH] = {.name = "harsh",
               .tuning = {.retries = 1, .sharer_bits = 1, .sharers_kept = 1, .one_bucket = true},
               .bias = FOR_READS,
               ALL_SHARERS},
};

#endif
