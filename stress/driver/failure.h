/* How crab-stress words a failure. */
#ifndef STRESS_FAILURE_H
#define STRESS_FAILURE_H

#include "report.h"

#include <stdlib.h>

/* A report in parts: print the rest of the cause to stderr, then call failure_end. */
#define failure_begin(...) failure_print("crab-stress: ", "FAILED", __VA_ARGS__)
#define fail(...) (failure_begin(__VA_ARGS__), failure_end(EXIT_FAILED))
/* For want of time, memory or threads: no fault of the library's, and no pass either. */
#define give_up(...) (failure_begin(__VA_ARGS__), failure_end(EXIT_UNDECIDED))

static inline void *allocate_or_give_up(size_t size)
{
    void *block = malloc(size ? size : 1);
    if (!block)
        give_up("out of memory");
    return block;
}

#endif
