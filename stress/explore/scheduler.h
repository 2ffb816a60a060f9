/* Runs a scenario's threads as fibers, one step at a time. A step is one atomic operation of a
 * latch, a slot, a leaf or the park, with the plain code that follows it; so what is explored is
 * every sequentially consistent order and, on weak memory, the loads that miss a store. It also
 * stands in for park.c. */
#ifndef EXPLORE_SCHEDULER_H
#define EXPLORE_SCHEDULER_H

#include "scenario.h"
#include "strategy.h"

/* Runs body on each of the scenario's threads until all have returned. Fails if they cannot. */
void scheduler_run(const scenario *s, strategy *choose, void (*body)(void));
/* Forgets the last schedule, so that a failure before the next does not print it. */
void scheduler_clear(void);

/* Returns when it is this thread's turn to take a step on the address. */
void scheduler_step(const void *address, const char *site);
/* What that step found there, and whether it wrote. */
void scheduler_stepped(const void *address, uint64_t found, bool wrote);
/* Returns only when no other thread can run, and pauses.h has been satisfied. */
void scheduler_pause(void);

/* Times for a history. A call starts at its first step, the latest that it could have, so that it
 * overlaps as little as possible: *time is set then, or by scheduler_time_return. On weak memory
 * a call misses no store of one that returned before it started. */
void scheduler_time_call(uint64_t *time);
uint64_t scheduler_time_return(void);

unsigned scheduler_steps(void);
uint64_t scheduler_total_steps(void);
void scheduler_print_schedule(FILE *out);

#endif
