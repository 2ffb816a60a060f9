/* The record of a round's calls, kept so that it orders nothing between the threads that make
 * them: a race in the library stays a race for ThreadSanitizer.
 *
 * Each thread appends to a list of its own, which it publishes with a release store. No worker
 * acquires one until the run has failed, when any thread may collect them all. */
#ifndef STRESS_JOURNAL_H
#define STRESS_JOURNAL_H

#include "history.h"

/* Two times, perhaps the same, between which a call changed the tree. Both are 0 if unknown. */
typedef struct moment {
    uint64_t from, to;
} moment;

/* What an operation has beside its history_op, which gives the number of steps. */
typedef struct details {
    const history_pair *pairs;
    size_t pair_count;
    const history_op *steps;
} details;

/* Takes a time that no other caller gets. */
uint64_t journal_tick(void);

/* Stamps the call, and notes that op's thread is in it. Only a load has pairs by now. */
void journal_call(history_op *op, details more);
/* Records an operation with its ret and its result. */
void journal_return(const history_op *op, details more, moment effect);
/* The thread's call failed, and so has no place in the history. */
void journal_cancel(const history_op *op);

typedef enum journal_view {
    AS_CALLED,
    PINNED /* each write is cut down to its moment, which leaves the checker little to guess */
} journal_view;

/* Adds all that has been recorded, and each call in progress as one that never returned. Returns
 * as history_add does. */
const char *journal_collect(history *h, journal_view view);
/* No thread may be recording. */
void journal_clear(void);

#endif
