/* The workloads: mixtures of operations. */
#ifndef MANYCORE_WORKLOADS_H
#define MANYCORE_WORKLOADS_H

#include "operations.h"

typedef struct mixture {
    const char *name, *summary;
    unsigned warm_up; /* untimed operations, in which the latches adapt to the workload */
    bool skewed;
    struct {
        unsigned percent;
        operation *perform;
    } parts[3];
} mixture;

extern const mixture mixtures[];
extern const size_t mixture_count;

/* Exits if there is none. */
const mixture *mixture_named(const char *name);
/* Performs one operation, and exits with EXIT_WRONG on a wrong answer. */
void mixture_step(const mixture *work, client *self);

#endif
