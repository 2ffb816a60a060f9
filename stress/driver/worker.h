/* The threads of a round, and what they share. */
#ifndef STRESS_WORKER_H
#define STRESS_WORKER_H

#include "history.h"
#include "ledger.h"
#include "shelf.h"

#include <pthread.h>

enum { LARGEST_LOAD = 40 };

/* Workers only read it, apart from the counts, the shelves and what lies behind the
 * pointers. */
typedef struct stage {
    shelf shelves[MOST_SHELVES];
    plan plan;
    key_table keys;
    ledger ledger;
    crab_tree *tree;
    uint64_t empty_bytes;
    _Atomic unsigned keys_taken; /* in order; relaxed */
    pthread_barrier_t barrier;
    struct worker *workers;
} stage;

typedef struct worker {
    _Alignas(64) stage *stage;
    pthread_t thread;
    unsigned number;
    generator random;
    unsigned values_made, batch_values_left;
    uint64_t snapshots_opened;
    shelf *shelf;           /* that its next call will use, if that is on a snapshot */
    history_pair last_seen; /* for calls that must name a stored pair to do anything */
    bool has_seen;
    int64_t growth; /* entries that its calls said they added, less those that they removed */
    uint64_t useful_calls[CALL_KINDS];
    uint64_t routes[CALL_KINDS][ROUTES];
    uint64_t cases[CASES];

    /* The entries of the call in progress. There is room for every value of the round. */
    history_pair *pairs;
    crab_value *values;
    size_t pair_count;
} worker;

/* worker.c */
/* The most values that a round's workers can make. */
size_t workers_value_limit(const plan *p);
/* What the tree has allocated, as crab_stats counts it, but for the counters' stripes, which stay.
 */
uint64_t stage_bytes(const stage *s);
/* A thread's function: takes the worker through every phase. */
void *worker_run(void *self);

/* calls.c */
/* Makes a call on the key low, or on about the keys from low to high, and records it. Returns
 * whether it stored, removed or found anything. */
bool worker_call(worker *w, call_kind kind, unsigned low, unsigned high);
bool worker_call_takes_range(call_kind kind);
/* Records a scan of the whole tree, and returns its number of entries. */
size_t worker_scan_all(worker *w);
/* Records a walk of the whole snapshot on the worker's shelf, if there is one. */
void worker_walk_snapshot(worker *w);
/* Estimates the entries of about the keys from low to *high, which it sets as keys_range does. */
size_t worker_estimate(worker *w, unsigned low, unsigned *high);

#endif
