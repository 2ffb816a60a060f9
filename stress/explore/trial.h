/* Sets a scenario up, and runs and checks one schedule of it after another. */
#ifndef EXPLORE_TRIAL_H
#define EXPLORE_TRIAL_H

#include "events.h"
#include "scenario.h"
#include "strategy.h"

/* Builds the tree. The scenario must last until the next call. */
void trial_prepare(const scenario *s);
/* Runs one schedule from that tree, and says what happened in it. It returns only if all is well:
 * the history is linearizable, with a last read of the tree and of each open snapshot; the trees
 * are sound, the latches are idle and no memory is lost. */
event_set trial_run(strategy *choose);
/* How many histories have gone to the checker. One that it has just passed is not sent again. */
uint64_t trial_histories(void);

#endif
