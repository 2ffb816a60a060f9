/* The CRAB_HOOKS_HEADER that puts the library under the explorer's scheduler. */
#ifndef EXPLORE_HOOKS_H
#define EXPLORE_HOOKS_H

#include <stdbool.h>
#include <stdint.h>

/* The library's constants become variables, so each scenario can bring the rare paths near. */
typedef struct tuning {
    unsigned spins, patience, stalls, run_per_thread, sweep_after;
} tuning;

extern tuning tuned;

#define TUNE_TRY_SPINS tuned.spins
#define TUNE_WAIT_SPINS tuned.spins
#define TUNE_POLL_SPINS tuned.spins
#define TUNE_ABSENCES tuned.spins /* staying away is a way of spinning */
#define TUNE_PATIENCE tuned.patience
#define TUNE_STALLS tuned.stalls
#define TUNE_RUN_PER_THREAD tuned.run_per_thread
#define TUNE_SWEEP_AFTER tuned.sweep_after

/* The smallest nodes that a tuned tree can have. */
#define TUNE_REACH 6
#define TUNE_PACKED_LEAF 512
#define TUNE_PACKED_INNER 512
#define TUNE_LEAF_CAPACITY 8
#define TUNE_FANOUT 8

typedef enum step_kind {
    STEP_LOAD,
    STEP_STORE,
    STEP_EXCHANGE,
    STEP_CAS,
    STEP_ADD,
    STEP_SUB,
    STEP_OR,
    STEP_AND
} step_kind;

typedef struct atomic_step {
    step_kind kind;
    int order;
    const void *address;
    uint64_t operand, expected;
    const char *site;
    unsigned line, size;
} atomic_step;

uint64_t steps_take(const atomic_step *s);
void watch_await(const void *l);
void watch_hold(const void *l, int mode);
void watch_drop(const void *l, int mode);

#define HOOK_PARK
#define HOOK_ATOMIC(kind, ptr, operand, expected, order)                                           \
    steps_take(                                                                                    \
        &(atomic_step){kind, order, ptr, operand, expected, __func__, __LINE__, sizeof *(ptr)})
#define HOOK_AWAIT(latch, mode) watch_await(latch)
#define HOOK_HOLD(latch, mode, level) watch_hold(latch, mode)
#define HOOK_DROP(latch, mode) watch_drop(latch, mode)

#endif
