/* The command line. */
#ifndef STRESS_OPTIONS_H
#define STRESS_OPTIONS_H

#include <stdint.h>

enum { MAX_THREADS = 64 };

typedef struct options {
    const char *program, *save_directory;
    uint64_t seed, seconds, hang_seconds;
    uint64_t threads; /* 0: each round chooses */
    uint64_t round;   /* 0: one after another, from 1 */
} options;

/* Exits after --help, --version or a mistake. */
options options_parse(int argc, char **argv);

#endif
