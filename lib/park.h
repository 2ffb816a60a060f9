/* Sleeping and waking. Sleepers wait in a fixed table, found by the address that they watch, so a
 * waker never touches that address: its node may already be freed.
 *
 * A waiter takes a token, checks its condition, and sleeps with the token. A wake since the token
 * was taken ends the sleep at once, so none is lost. A sleep may also end for no reason.
 * Nothing here changes errno or is a cancellation point. */
#ifndef CRAB_PARK_H
#define CRAB_PARK_H

#include "platform.h"

INTERNAL uint32_t park_token(const void *address);
INTERNAL void park_sleep(const void *address, uint32_t token);
INTERNAL void park_wake_all(const void *address);

/* For a wait that nobody will end with a wake: sleeps longer as round rises from 0. */
INTERNAL void park_nap(unsigned round);

#endif
