/* The command line. */
#ifndef BENCH_OPTIONS_H
#define BENCH_OPTIONS_H

#include <stddef.h>
#include <stdint.h>

enum { MAX_LIST = 32 };

typedef struct names {
    size_t count;
    const char *items[MAX_LIST];
} names;

typedef struct numbers {
    size_t count;
    unsigned items[MAX_LIST];
} numbers;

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
    names keys, workloads, indexes, skipped, plugins, targets;
    numbers threads, idle_threads;
    unsigned rounds;
    double seconds;
    uint64_t seed;
    const char *csv, *json, *svg;
    void (*describe_targets)(void); /* the end of --help */
} options;

/* Exits after --help, --version or a mistake. It cuts lists in argv at their commas. */
options options_parse(int argc, char **argv, void (*describe_targets)(void));

#endif
