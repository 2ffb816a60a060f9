/* Builds with CRAB_DEBUG track the latches that each thread holds, and abort when one is asked for
 * out of order or outlives its call. In other builds all of this compiles to nothing. */
#ifndef CRAB_LATCH_ORDER_H
#define CRAB_LATCH_ORDER_H

#include "node/tree.h"

#ifdef CRAB_DEBUG

/* The thread is about to wait for n, reached through `from`: NULL for the root. */
INTERNAL void order_will_wait(const crab_tree *tree, const node *from, const node *n);
/* The thread is about to overtake into the leaf before `from`. */
INTERNAL void order_will_overtake(const crab_tree *tree, const node *from);
INTERNAL void order_holds(const crab_tree *tree, const node *from, const node *n, bool exclusive);
INTERNAL void order_drops(const node *n, bool exclusive);
INTERNAL void order_call_ends(const crab_tree *tree);

#else

#define order_will_wait(tree, from, n) ((void)(from))
#define order_will_overtake(tree, from) ((void)0)
#define order_holds(tree, from, n, exclusive) ((void)(from))
#define order_drops(n, exclusive) ((void)0)
#define order_call_ends(tree) ((void)0)

#endif
#endif
