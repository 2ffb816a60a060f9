/* Sleeping and waking. Sleepers wait in a fixed table, found by the address that they watch, so a
 * waker never touches that address: its node may already be freed.
 *
 * A waiter takes a token, checks its condition, and sleeps with the token. A wake since the token
 * was taken ends the sleep at once, so none is lost. A sleep may also end for no reason.
 * Nothing here changes errno or is a cancellation point. */
#ifndef CRAB_PARK_H
#define CRAB_PARK_H

#include "platform/hooks.h"
#include "platform/platform.h"

#include <sched.h>

INTERNAL uint32_t park_token(const void *address);
INTERNAL void park_sleep(const void *address, uint32_t token);
INTERNAL void park_wake_all(const void *address);

/* For a wait that nobody will end with a wake: sleeps longer as round rises from 0. */
INTERNAL void park_nap(unsigned round);

/* With more threads than cores, the thread that we wait for is often just not running. Offering it
 * our core a few times is far cheaper than a sleep, whose wake would preempt yet another holder. */
#ifdef HOOK_PARK
#define TUNE_YIELDS 0
#elif !defined(TUNE_YIELDS)
#define TUNE_YIELDS 4
#endif

/* Pauses once, by spinning or by yielding. False, without a pause, when it is time to sleep. */
static inline bool pause_briefly(unsigned *pauses, unsigned spins)
{
    if (*pauses >= spins + TUNE_YIELDS)
        return false;
    if (++*pauses <= spins)
        cpu_relax();
    else
        sched_yield();
    return true;
}

#endif
