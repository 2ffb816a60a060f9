/* Checks that each use of a node happens before the later ones that conflict with it. Otherwise
 * the node's contents are in a data race, even if the latch keeps its holders apart in time.
 * Nothing is checked unless the model of weak memory is on. All is done by the running thread. */
#ifndef EXPLORE_HANDOVER_H
#define EXPLORE_HANDOVER_H

#include "chunks.h"

void handover_allocate(const chunk *b);
/* An atomic step, which must be ordered after the allocation. */
void handover_touch(const chunk *b);
/* Must be ordered after each earlier hold that it could not have shared the node with. */
void handover_hold(const chunk *b, int mode);
/* The thread has finished with the node, and has yet to take the releasing step. */
void handover_drop(const chunk *b, int mode);
/* Must be ordered after every hold and every step. */
void handover_free(const chunk *b);

#endif
