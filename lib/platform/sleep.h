/* Sleeping and waking, with the meaning of a futex, and the clock. Nothing here changes errno or is
 * a cancellation point. */
#ifndef CRAB_SLEEP_H
#define CRAB_SLEEP_H

#include "platform/hooks.h"
#include "platform/platform.h"

#define FOR_EVER UINT64_C(0)

/* Sleeps, unless the word no longer has this value, for at most so many nanoseconds or FOR_EVER. It
 * may also return for no reason. */
INTERNAL void os_sleep(_Atomic uint32_t *word, uint32_t value, uint64_t timeout);
/* Wakes at least one of the word's sleepers. It uses only the address, so the word may be gone. */
INTERNAL void os_wake(_Atomic uint32_t *word);
/* Lets another thread have this core, if one is waiting for it. */
INTERNAL void os_yield(void);

/* Nanoseconds since some fixed time. */
INTERNAL uint64_t os_clock(void);

#endif
