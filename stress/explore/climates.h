/* The states of the latches in which the fixed scenarios run. */
#ifndef EXPLORE_CLIMATES_H
#define EXPLORE_CLIMATES_H

#include "scenario.h"

enum { COUNTED, BIASED, HARSH, PLAIN, CLIMATES };

enum { OUT_OF_REACH = 1 << 16 };

/* Nobody spins in these: a look that sees no change only makes more schedules of the same kind. */
static const climate climates[CLIMATES] = {
    /* No latch has a bias, or earns one. */
    [COUNTED] = {.name = "counted",
                 .tuning = {.patience = 4,
                            .overtakes = 8,
                            .run_per_thread = OUT_OF_REACH,
                            .sweep_after = OUT_OF_REACH}},
    /* Readers use their slots, and each write revokes a bias. */
    [BIASED] = {.name = "biased",
                .tuning = {.patience = 4,
                           .overtakes = 8,
                           .run_per_thread = OUT_OF_REACH,
                           .sweep_after = OUT_OF_REACH},
                .biased = true,
                .byte_keys = true,
                .standings = {STARTS_LISTED, STARTS_LISTED, STARTS_LISTED, STARTS_LISTED}},
    /* Each wait takes a ticket, one overtake starves a writer, one read brings the bias back, and
     * each walk of the slots is a sweep. */
    [HARSH] = {.name = "harsh",
               .tuning = {.overtakes = 1},
               .biased = true,
               .standings = {STARTS_UNLISTED, STARTS_DOUBTED, STARTS_UNLISTED, STARTS_DOUBTED}},
    /* As the biased one, but with integer keys: each call that has a plain path starts on it. */
    [PLAIN] = {.name = "plain",
               .tuning = {.patience = 4,
                          .overtakes = 8,
                          .run_per_thread = OUT_OF_REACH,
                          .sweep_after = OUT_OF_REACH},
               .biased = true,
               .standings = {STARTS_LISTED, STARTS_LISTED, STARTS_LISTED, STARTS_LISTED}},
};

#endif
