/* What a run has been asked to do. */
#ifndef BENCH_OPTIONS_H
#define BENCH_OPTIONS_H

#include <stddef.h>
#include <stdint.h>

enum { MAX_LIST = 32 };

typedef struct names {
    size_t count;
    const char *items[MAX_LIST];
} names;

/* An initializer. */
#define NAMES(...)                                                                                 \
    {                                                                                              \
        sizeof((const char *[]){__VA_ARGS__}) / sizeof(const char *),                              \
        {                                                                                          \
            __VA_ARGS__                                                                            \
        }                                                                                          \
    }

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
    names keys, workloads, indexes, skipped, plugins, trees, targets;
    numbers threads, idle_threads;
    unsigned rounds;
    unsigned rate; /* calls due each second on each thread; 0 if not given */
    double seconds;
    uint64_t seed;
    const char *csv, *json, *svg;
} options;

#endif
