/* Scenarios that are written out one by one, each in a row of a table, on trees with few nodes. */
#ifndef EXPLORE_SKETCHES_H
#define EXPLORE_SKETCHES_H

#include "climates.h"

#include <crabtree.h>

typedef struct sketch {
    const char *name;
    const stage *stage;
    const climate *climate;
    unsigned preemptions, deep_preemptions;
    const char *programs[MAX_THREADS];
    const char *reaches;
} sketch;

/* Each is named FAMILY/NAME, and runs on weak memory with this many misses. */
void visit_sketches(scenario_visitor *visit, const char *family, const sketch *rows, size_t count,
                    unsigned misses);

// clang-format off
#define ON(build) (&(const stage){"", build, 2, 3, 0})
#define ON_DUPLICATES(build) (&(const stage){"", build, 2, 3, CRAB_DUPLICATES})

/* [10 20] */
#define LONE_LEAF "load 10 20"
/* [10 20] [30 40] */
#define TWO_LEAVES "load 10 40"
/* [10 20] [30 40] [50 60] */
#define THREE_LEAVES "load 10 60"
/* [10] [30] [50] */
#define THIN "load 10 60; remove 20; remove 40; remove 60"
/* [10] [30] */
#define SPARSE "load 10 40; remove 20; remove 40"
/* [10] [30 40] [60], with the separator 50 */
#define LENDER "load 10 60; remove 20; remove 50"
/* ([10] [30]) ([60] [80]), with the separators 30, 50 and 70 */
#define TALL "load 10 80; remove 20; remove 40; remove 50; remove 70"
#define OPEN "; open 1"
/* Before a program: its thread must finish while a callback is paused. */
#define FREE "!"

#define COUNTS (&climates[BY_COUNTS])
#define SLOTS (&climates[BY_SLOTS])
#define OVERWRITES (&climates[OVERWRITING])
#define CROWDED (&climates[HARSH])

/* Each waiter is handed the latch, and each retry waits in order. */
static const climate impatient = {.name = "impatient", .tuning = {.retries = 1, NO_BIAS}, SLOTLESS};
static const climate comparing = {.name = "comparing", .tuning = CALM, .byte_keys = true, .compares = true, .retains = true, SLOTLESS};
// clang-format on

#endif
