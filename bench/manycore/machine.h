/* The simulated machine as a whole. */
#ifndef MANYCORE_MACHINE_H
#define MANYCORE_MACHINE_H

#include "scheduler.h"

typedef struct machine {
    unsigned cores;
    picos transfer; /* of a cache line from one core to another */
    bool fair_cas;  /* the retry of a failed compare-and-swap may lose its line again */
} machine;

/* Runs program on every core, from time 0 and with empty caches, until all have returned. Returns
 * false on a deadlock. */
bool machine_run(const machine *model, core_program *program);

#endif
