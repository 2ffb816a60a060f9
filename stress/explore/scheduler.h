/* Runs a scenario's threads as fibers, one step at a time. A step is one atomic operation of a
 * latch, a slot or the park, with the plain code that follows it; so what is explored is every
 * sequentially consistent order. It also stands in for park.c. */
#ifndef EXPLORE_SCHEDULER_H
#define EXPLORE_SCHEDULER_H

#include "scenario.h"
#include "strategy.h"

/* Runs body on each of the scenario's threads until all have returned. Fails if they cannot. */
void scheduler_run(const scenario *s, strategy *choose, void (*body)(void));
/* Forgets the last schedule, so that a failure before the next does not print it. */
void scheduler_clear(void);

/* Times for a history. A call starts at its first step, the latest that it could have, so that it
 * overlaps as little as possible: *time is set then, or by scheduler_time_return. */
void scheduler_time_call(uint64_t *time);
uint64_t scheduler_time_return(void);

unsigned scheduler_steps(void);
uint64_t scheduler_total_steps(void);
void scheduler_print_schedule(FILE *out);

#endif
