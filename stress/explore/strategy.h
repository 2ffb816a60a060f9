/* Three ways to decide which thread takes the next step. */
#ifndef EXPLORE_STRATEGY_H
#define EXPLORE_STRATEGY_H

#include "random.h"
#include "threads.h"

enum { MAX_STEPS = 20000 }; /* a schedule that needs more is taken for a livelock */

/* On weak memory, a load that could miss a store asks the strategy to pick between its own thread
 * and MISS, with NOBODY current. */
enum { MISS = DIRECTOR + 1 };

/* Picks one of the ready threads to take a step. `current` took the last one and could go on, so to
 * pick another is a preemption; it is NOBODY if that thread has blocked or finished. */
typedef int strategy(thread_set ready, int current);

/* Every schedule with at most this many preemptions, depth first (Musuvathi and Qadeer, 2007). Run
 * one, then call exhaustive_advance, until that returns false. */
strategy *exhaustive_start(unsigned preemptions);
bool exhaustive_advance(void);

/* One schedule by PCT (Burckhardt, Kothari, Musuvathi and Nagarakatte, 2010): the ready thread of
 * highest random priority runs, and at `drops` random steps of the first `steps` it falls last.
 * It goes on drawing from *random, for the misses. */
enum { MAX_DROPS = 8 };
strategy *priorities_start(generator *random, unsigned drops, unsigned steps);

/* The schedule that a failure printed: THREADxSTEPS,THREADxSTEPS..., with m for MISS. NULL if the
 * text is not one. */
strategy *replay_start(const char *text);

#endif
