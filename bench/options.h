/* What a run has been asked to do. */
#ifndef BENCH_OPTIONS_H
#define BENCH_OPTIONS_H

#include "lists.h"

#include <stdint.h>

typedef enum command {
    COMMAND_JOB,
    COMMAND_COMPARE,
    COMMAND_GRID,
    COMMAND_TARGETS,
    COMMAND_KEYS
} command;

/* A list that is empty was not given, and stands for the command's default. */
typedef struct options {
    command command;
    names keys, workloads, indexes, skipped, plugins, trees, targets;
    numbers threads, idle_threads;
    unsigned rounds;
    unsigned rate; /* calls due each second on each thread; 0 if not given */
    double seconds;
    uint64_t seed;
    const char *csv, *json, *svg;
} options;

#endif
