/* Runs a scenario's threads as fibers, one step at a time. A step is one atomic operation of a
 * latch, a slot, a leaf or the parking lot, with the plain code that follows it; so what is
 * explored is every sequentially consistent order and, on weak memory, the loads that miss a store.
 */
#ifndef EXPLORE_SCHEDULER_H
#define EXPLORE_SCHEDULER_H

#include "scenario.h"
#include "strategy.h"

/* Runs body on each of the scenario's threads until all have returned. Fails if they cannot. */
void scheduler_run(const scenario *s, strategy *choose, void (*body)(void));
/* Forgets the last schedule, so that a failure before the next does not print it. */
void scheduler_clear(void);
/* Gives the scenario's threads their slots. Returns the bits of those that start as sharers. */
uint64_t scheduler_enrol(const scenario *s);

/* Returns when it is this thread's turn to take a step on the address. */
void scheduler_step(const void *address, const char *site);
/* Returns only when no other thread can run, and pauses.h has been satisfied. */
void scheduler_pause(void);

typedef enum sleep_end {
    WOKEN,
    TIMED_OUT, /* no thread could run, and this one was in the set */
    RESCUED    /* no thread could run, which is a failure; whether they now finish tells its kind */
} sleep_end;

/* Blocks the running thread. may_time_out is NULL for a sleep that never does. */
sleep_end scheduler_sleep(const void *word, const thread_set *may_time_out);
/* Takes a step that wakes one of the word's sleepers; or with NULL, every sleeper. */
void scheduler_wake(const void *word, const char *site);

/* Times for a history. A call starts at its first step, the latest that it could have, so that it
 * overlaps as little as possible: *time is set then, or by scheduler_time_return. On weak memory
 * a call misses no store of one that returned before it started. */
void scheduler_time_call(uint64_t *time);
uint64_t scheduler_time_return(void);

unsigned scheduler_steps(void);
uint64_t scheduler_total_steps(void);
void scheduler_print_schedule(FILE *out);

#endif
