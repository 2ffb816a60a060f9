/* Where the cores wait: simulated time, summed by cause and by instruction. */
#ifndef MANYCORE_PROFILE_H
#define MANYCORE_PROFILE_H

#include "costs.h"

/* In a function that simulated code calls: an address within the calling instruction. */
#define CALL_SITE ((uintptr_t)__builtin_return_address(0) - 1)

typedef enum wait_cause { WAIT_CACHE, WAIT_SPIN, WAIT_SYSCALL, WAIT_SLEEP, WAIT_CAUSES } wait_cause;

typedef struct wait_site {
    uintptr_t address;
    wait_cause cause;
    picos time;
} wait_site;

enum { PROFILE_SITES = 128 };

typedef struct profile {
    picos by_cause[WAIT_CAUSES];
    wait_site sites[PROFILE_SITES]; /* the costliest first; those left over have no time */
} profile;

/* Starts afresh, and from now on counts what falls between the two times. */
void profile_reset(picos from, picos to);
void profile_record(uintptr_t site, wait_cause cause, picos from, picos to);
/* Call it once, after the run. */
void profile_collect(profile *result);

#endif
