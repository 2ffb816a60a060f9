/* The simulated cores. Each is a fiber with a clock, and the one that is furthest behind runs. */
#ifndef MANYCORE_SCHEDULER_H
#define MANYCORE_SCHEDULER_H

#include "costs.h"
#include "fiber.h"

#include <stddef.h>

enum {
    START_INTERVAL = 100 * NS, /* between one core's start and the next's */
    MAX_LEAD = 40 * NS         /* over the slowest other core; it saves most switches */
};

typedef struct core {
    picos now;
    picos turn_ends;       /* past this, another core must catch up */
    picos stores_drain;    /* when its store buffer will be empty */
    unsigned id;           /* from 0 */
    unsigned unbroken_run; /* accesses that it may yet make before any other core runs */
    fiber thread;
} core;

typedef void core_program(unsigned id);

/* NULL outside scheduler_run, where nothing is charged. */
extern core *running;

/* Calls program as that core's thread, but at once and outside simulated time. */
void scheduler_call_untimed(unsigned id, core_program *program);
/* Runs program on each core from time 0. Returns false if some core was left asleep for ever. */
bool scheduler_run(unsigned core_count, core_program *program);

/* Stops the running core until that time, which may be NEVER, or until it is resumed. */
void scheduler_suspend(picos until);
void scheduler_resume(unsigned id, picos when);

/* A point at which other cores may run. */
static inline void scheduler_keep_pace(core *self)
{
    if (self->unbroken_run > 0)
        self->unbroken_run--;
    else if (self->now > self->turn_ends)
        scheduler_suspend(self->now);
}

#endif
