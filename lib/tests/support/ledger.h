/* Callbacks that account for a tree's memory and references, and can refuse it memory. */
#ifndef TESTS_LEDGER_H
#define TESTS_LEDGER_H

#include "basics.h"

#define UNLIMITED SIZE_MAX

typedef struct ledger {
    size_t bytes, peak_bytes;
    size_t requests, refusals;
    size_t grants_left; /* requests to grant before the next is refused, or UNLIMITED */
    bool keep_refusing; /* refuse all later requests too, rather than that one alone */

    /* The sum of fingerprint(value) over all references: it tells which values are held. */
    uint64_t references;
} ledger;

/* Each makes the ledger the options' context. */
void ledger_watch_memory(ledger *book, crab_options *options);
void ledger_watch_values(ledger *book, crab_options *options);

uint64_t fingerprint(crab_value value);

#endif
