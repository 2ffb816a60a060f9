/* How often each call and each of the library's events has happened. A run that never reached one
 * has not tested it. */
#ifndef STRESS_EVENTS_H
#define STRESS_EVENTS_H

#include "plan.h"
#include "platform/events.h"
#include "platform/isa.h"

typedef struct tally {
    uint64_t rounds, operations;
    uint64_t calls[CALL_KINDS];             /* that stored, removed or found something */
    uint64_t routes[2][CALL_KINDS][ROUTES]; /* with numbers for keys, and with bytes */
    uint64_t events[LIBRARY_EVENTS];
    uint64_t cases[CASES];
    uint64_t searches[ISAS]; /* rounds */
} tally;

/* Adds what has happened in a round, which used this tree. */
void events_add(tally *t, crab_tree *tree);
/* The name of a call, a route, an event or a search that has not happened, or NULL. */
const char *events_missing(const tally *t);
void events_print(const tally *t, FILE *out);

#endif
