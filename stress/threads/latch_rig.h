/* One latch on its own, and workers that take it. */
#ifndef THREADS_LATCH_RIG_H
#define THREADS_LATCH_RIG_H

#include "latch/latch.h"

#include "harness.h"

typedef struct rig {
    latch_group group;
    latch latch;
    uint64_t guarded[2]; /* plain, and equal whenever no writer is inside */
    atomic_size_t entries;
    gate gate;
} rig;

/* Each way to hold the latch. A reader's slot is only a wish: an unbiased latch counts it. */
typedef enum manner { BY_COUNT, BY_SLOT, BY_FAR_SLOT, BY_OVERTAKING, AS_WRITER } manner;

rig *rig_open(bool biased);
/* Requires that the latch is free. */
void rig_close(rig *r);
uint64_t rig_counted(rig *r, counter which);
bool rig_is_biased(rig *r);

/* The calling thread, with its slots. */
latch_user rig_user(rig *r);
latch_hold rig_take(rig *r, manner how);
void rig_drop(rig *r, manner how, latch_hold hold);

/* A worker that takes the latch, counts itself in entries, and lets go. */
worker *start_passing(rig *r, manner how);
/* Returns once a worker holds the latch, as it will until the rig's gate opens. */
worker *start_holding(rig *r, manner how);

#endif
