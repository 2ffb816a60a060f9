/* Sleeping and waking, with the meaning of a futex. A sleeper names the word that it watches and a
 * channel, a bit of its choice; a wake reaches only the sleepers of that word and channel. A waker
 * uses the word's address alone, so its node may already be freed.
 *
 * Nothing here changes errno or is a cancellation point. Nothing yields either: that would give a
 * busy neighbour a whole time slice. */
#ifndef CRAB_PARK_H
#define CRAB_PARK_H

#include "platform/hooks.h"
#include "platform/platform.h"

#define MILLISECOND UINT64_C(1000000)

/* Nanoseconds since some fixed time. */
INTERNAL uint64_t park_clock(void);

/* A wait that is worth making only while a word keeps its value. Nobody wakes the sleeper when that
 * changes, for it seldom matters: it looks for itself after 50 ms, and then ever more seldom. */
typedef struct proviso {
    _Atomic uint32_t *word;
    uint32_t value;
    uint64_t due;   /* of the next look, in nanoseconds; at first 0 */
    unsigned looks; /* so far */
    bool lapsed;    /* a sleep has run its length, and found it broken */
} proviso;

static inline bool is_broken(const proviso *terms)
{
    return atomic_load_explicit(terms->word, memory_order_relaxed) != terms->value;
}

/* Sleeps unless the low 32 bits of the word are no longer those of `seen`. True if a wake ended the
 * sleep, which now and then is one that was meant for another. terms may be NULL. */
INTERNAL bool park_sleep(_Atomic uint64_t *word, uint64_t seen, uint32_t channel, proviso *terms);
INTERNAL void park_wake(_Atomic uint64_t *word, uint32_t channels);

/* For a wait that nobody will end with a wake: sleeps longer as round rises from 0. */
INTERNAL void park_nap(unsigned round);

#ifndef TUNE_POLL_SPINS
#define TUNE_POLL_SPINS 256 /* a few microseconds */
#endif

/* One pause of such a wait: spins at first, and then naps. *polls starts at 0. */
static inline void park_poll(unsigned *polls)
{
    if (*polls < TUNE_POLL_SPINS)
        cpu_relax();
    else
        park_nap(*polls - TUNE_POLL_SPINS);
    ++*polls;
}

#endif
