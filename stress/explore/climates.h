/* The states of the latches in which the fixed scenarios run. */
#ifndef EXPLORE_CLIMATES_H
#define EXPLORE_CLIMATES_H

#include "scenario.h"

enum { COUNTED, BIASED, SWAPPING, HARSH, CLIMATES };

enum { OUT_OF_REACH = 1 << 16 };

// clang-format off
#define ALL_THREADS(standing) {standing, standing, standing, standing}
#define CALM {.patience = 4, .stalls = 4, .run_per_thread = OUT_OF_REACH, .sweep_after = OUT_OF_REACH}
// clang-format on

/* Nobody spins in these: a look that sees no change only makes more schedules of the same kind. */
static const climate climates[CLIMATES] = {
    /* Every hold is through a count, and every get is patient. */
    [COUNTED] = {.name = "counted", .tuning = CALM, .standings = ALL_THREADS(HAS_NO_SLOTS)},
    /* Lookups and brief scans use their slots, and each write revokes a bias. */
    [BIASED] = {.name = "biased",
                .tuning = CALM,
                .bias = FOR_READS,
                .byte_keys = true,
                .standings = ALL_THREADS(STARTS_LISTED)},
    /* Overwrites use their slots too, and each scan has to turn them away. */
    [SWAPPING] = {.name = "swapping",
                  .tuning = CALM,
                  .bias = FOR_SWAPS,
                  .standings = ALL_THREADS(STARTS_LISTED)},
    /* Each waiter makes sure of being next, each stall insists, one entry brings a bias back, and
     * each walk of the slots is a sweep. */
    [HARSH] = {.name = "harsh",
               .tuning = {.stalls = 1},
               .bias = FOR_READS,
               .standings = {STARTS_UNLISTED, STARTS_DOUBTED, STARTS_UNLISTED, STARTS_DOUBTED}},
};

#endif
