/* One call on its way, and the steps that the calls have in common. */
#ifndef STRESS_REQUEST_H
#define STRESS_REQUEST_H

#include "worker.h"

typedef struct request {
    worker *w;
    crab_tree *tree;
    ledger *ledger;
    call_kind kind;
    history_op op;
    history_op *steps;       /* of a batch: op.step_count of them */
    crab_snapshot *snapshot; /* that it reads, or NULL */
    crab_key key;
    crab_range range;
    crab_direction direction;
    unsigned updater_runs;
} request;

/* ---- Arguments ---- */

/* The caller releases it. */
crab_value new_value(const request *r, uint64_t key);
/* Turns to the pair that this worker saw last, which may well be in the tree still. */
crab_value recall(request *r);
/* About the keys from low to high. */
void choose_range(request *r, unsigned low, unsigned high);
/* Sometimes, a number of entries after which to stop. */
void choose_limit(request *r);
bool wants_more(const request *r);

/* ---- Results ---- */

/* The run fails unless the value is alive, and is this key's. */
void see_pair(const request *r, uint64_t key, crab_value value);
/* These also add it to the call's entries. */
void add_pair(const request *r, uint64_t key, crab_value value);
void add_entry(const request *r, crab_key key, crab_value value);

void record_call(request *r);
/* For calls that need memory: one that was refused it has changed nothing, and is over. */
bool was_refused(const request *r, crab_status status);
/* Stamps the return, and says which of its two proper results the call gave. */
bool said(request *r, crab_status status, crab_status yes, crab_status no);

/* Those that return something say whether the call stored, removed or found anything. */
void record_outcome(request *r, history_outcome outcome);
bool record_answer(request *r, bool yes, int growth);
/* For a value that came through an out-parameter, and so with a reference. */
bool record_value(request *r, bool found, crab_value value);
bool record_pairs(request *r);
bool record_amount(request *r, size_t amount);

#endif
