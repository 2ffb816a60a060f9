/* Builds with CRAB_DEBUG count the latches that a call holds, and abort when it waits against the
 * order of crab.h or ends with one held. In other builds all of this compiles to nothing. */
#ifndef CRAB_LATCH_ORDER_H
#define CRAB_LATCH_ORDER_H

#include "node/tree.h"

/* The level that the tree's top latch counts as, above every node; and the snapshot latch's. */
enum { TOP_LEVEL = MAX_HEIGHT, SNAPSHOT_LEVEL };

#ifdef CRAB_DEBUG

typedef struct holdings {
    size_t leaves[LATCH_WRITE + 1];   /* by mode */
    size_t inner[SNAPSHOT_LEVEL + 1]; /* by level */
} holdings;

INTERNAL void order_will_wait(const holdings *held, latch_mode mode, unsigned level);
INTERNAL void order_holds(holdings *held, latch_mode mode, unsigned level);
INTERNAL void order_drops(holdings *held, latch_mode mode, unsigned level);
INTERNAL void order_holds_nothing(const holdings *held);

#else

#define order_will_wait(held, mode, level) ((void)(mode), (void)(level))
#define order_holds(held, mode, level) ((void)(mode), (void)(level))
#define order_drops(held, mode, level) ((void)(mode), (void)(level))
#define order_holds_nothing(held) ((void)0)

#endif
#endif
