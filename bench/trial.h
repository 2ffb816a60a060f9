/* One index's turn in a round. Each index is built in a new process, so that none inherits
 * another's heap, and one that crashes or hangs spoils only its own cell. */
#ifndef BENCH_TRIAL_H
#define BENCH_TRIAL_H

#include "options.h"
#include "results.h"
#include "script.h"

typedef struct task {
    cell *cell;
    const script *plan;
    const script *setup; /* the load that goes before it, if any */
} task;

/* Brings each task's cell up to `rounds` rounds. They share their index, keys and threads. */
void trial_run(const task *tasks, size_t n, unsigned rounds, double seconds);

#endif
