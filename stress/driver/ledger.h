/* Accounts for a round's values and memory.
 *
 * Each store has a value of its own, which lets the checker tell who wrote what. A value stands for
 * a record that its maker fills in with plain writes and its finders read, as a service's would be:
 * only the tree orders the two. The counts are relaxed, and order nothing. */
#ifndef STRESS_LEDGER_H
#define STRESS_LEDGER_H

#include "plan.h"

typedef struct ledger {
    const plan *plan;
    struct record *records;
    size_t capacity;
    _Atomic int64_t bytes;
    _Atomic uint64_t allocations;
    bool may_refuse; /* the allocator fails now and then; set while no worker runs */
} ledger;

/* Values are the numbers below capacity. Sets the callbacks that the plan asks for. */
void ledger_open(ledger *l, const plan *p, size_t capacity, crab_options *tree_options);
/* Once the tree is gone: the run fails if a reference or a byte is still out. */
void ledger_close(ledger *l);

/* The maker gets a reference. */
void ledger_issue(ledger *l, crab_value value, unsigned key);
/* For a value that the caller holds or has been lent: the run fails if it is not a live one. */
unsigned ledger_key_of(const ledger *l, crab_value value);
/* Gives up a reference, in a round that counts them. */
void ledger_release(ledger *l, crab_value value);

#endif
