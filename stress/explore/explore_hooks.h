/* The CRAB_HOOKS_HEADER that puts the library under the explorer's scheduler. */
#ifndef EXPLORE_HOOKS_H
#define EXPLORE_HOOKS_H

#include <stdbool.h>

/* The library's constants become variables, so each scenario can bring the rare paths near. */
typedef struct tuning {
    unsigned spins, patience, overtakes, run_per_thread, sweep_after;
} tuning;

extern tuning tuned;

#define TUNE_LATCH_SPINS tuned.spins
#define TUNE_SLOT_SPINS tuned.spins
#define TUNE_PATIENCE tuned.patience
#define TUNE_OVERTAKES tuned.overtakes
#define TUNE_RUN_PER_THREAD tuned.run_per_thread
#define TUNE_SWEEP_AFTER tuned.sweep_after

void scheduler_step(const void *address, const char *site);
void watch_await(const void *n, bool exclusive);
void watch_hold(const void *n, bool exclusive);
void watch_drop(const void *n);
void events_note_sidestep(void);

#define HOOK_PARK
#define HOOK_STEP(address) scheduler_step(address, __func__)
#define HOOK_AWAIT(n, exclusive) watch_await(n, exclusive)
#define HOOK_HOLD(n, exclusive) watch_hold(n, exclusive)
#define HOOK_DROP(n) watch_drop(n)
#define HOOK_SIDESTEP() events_note_sidestep()

#endif
