/* One latch on its own, and workers that take it. */
#ifndef THREADS_LATCH_RIG_H
#define THREADS_LATCH_RIG_H

#include "latch/latch.h"

#include "event_counts.h"
#include "harness.h"

#define LATCH_HOLDERS (LATCH_READERS | LATCH_SCANNERS | LATCH_PENDING | LATCH_CLOSED)

typedef struct rig {
    latch latch;
    uint64_t guarded[2];    /* plain, and equal whenever no writer is inside */
    _Atomic uint64_t value; /* which overwrites change, and scans must see stand still */
    atomic_size_t entries;
    gate gate;
} rig;

typedef enum flavour { UNBIASED, BIASED, OVERWRITABLE, FLAVOURS } flavour;

/* Each way to hold the latch. A slot is only a wish, which the latch's flavour may not grant. */
typedef enum manner {
    READ_BY_COUNT,
    READ_BY_SLOT,
    READ_BY_FAR_SLOT,
    SCAN_BY_COUNT,
    SCAN_BY_SLOT,
    OVERWRITE_BY_SLOT,
    AS_WRITER,
    MANNERS
} manner;

typedef struct visit {
    manner how;
    latch_hold hold;
    uint64_t value; /* on entry */
} visit;

/* It also forgets the events so far. */
rig *rig_open(flavour kind);
/* Requires that the latch is free. */
void rig_close(rig *r);
/* Those of these bits that the latch's word has. */
uint64_t rig_has(rig *r, uint64_t bits);
/* Waits until it has them all. */
void rig_await(rig *r, uint64_t bits);

latch_mode mode_of(manner how);
/* Its hold is NOT_HELD if the latch is busy. */
visit rig_try(rig *r, manner how);
visit rig_take(rig *r, manner how);
void rig_drop(rig *r, visit v);
/* Takes the latch and lets go, and says how it held it. */
latch_hold rig_pass(rig *r, manner how);

/* A worker that takes the latch, counts itself in entries, and lets go. */
worker *start_passing(rig *r, manner how);
/* Returns once a worker holds the latch, as it will until the rig's gate opens. */
worker *start_holding(rig *r, manner how);

#endif
