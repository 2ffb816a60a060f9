/* Builds with CRAB_DEBUG keep track of the latches that a call holds. They abort when it waits
 * against the order of crab.h, or does not hold what a function's "Entry" line says. In other
 * builds all of this compiles to nothing. */
#ifndef CRAB_HOLDINGS_H
#define CRAB_HOLDINGS_H

#include "node/tree.h"

#ifdef CRAB_DEBUG

enum { LISTED_HOLDS = 40 };

typedef struct holdings {
    size_t leaves[LATCH_EXCLUSIVE + 1]; /* by mode */
    size_t inner[SNAPSHOT_LEVEL + 1];   /* by level */
    const node *last_pending;           /* of the leaves for which it is only pending */
    size_t listed, unlisted;            /* a long scan holds more than the list has room for */
    struct {
        const latch *l;
        latch_mode mode;
    } list[LISTED_HOLDS];
} holdings;

INTERNAL void holdings_will_wait(const holdings *held, const latch *l, latch_mode mode);
INTERNAL void holdings_add(holdings *held, const latch *l, latch_mode mode);
INTERNAL void holdings_remove(holdings *held, const latch *l, latch_mode mode);
/* The call has become the leaf's pending writer. NULL says that it has closed them all. */
INTERNAL void holdings_add_pending(holdings *held, const crab_tree *tree, const node *leaf);

INTERNAL void holdings_require(const holdings *held, const latch *l, latch_mode mode);
INTERNAL void holdings_require_no_inner(const holdings *held);
INTERNAL void holdings_require_none(const holdings *held);

#else

#define holdings_will_wait(held, l, mode) ((void)0)
#define holdings_add(held, l, mode) ((void)0)
#define holdings_remove(held, l, mode) ((void)0)
#define holdings_add_pending(held, tree, leaf) ((void)0)
#define holdings_require(held, l, mode) ((void)0)
#define holdings_require_no_inner(held) ((void)0)
#define holdings_require_none(held) ((void)0)

#endif

/* What "Entry" lines say, of a call. Any mode will do for LATCH_READ. */
#define assert_holds(c, l, mode) ((void)(c), holdings_require(&(c)->held, l, mode))
#define assert_writes(c, n) assert_holds(c, &(n)->latch, LATCH_EXCLUSIVE)
#define assert_holds_no_inner(c) ((void)(c), holdings_require_no_inner(&(c)->held))
#define assert_holds_nothing(c) ((void)(c), holdings_require_none(&(c)->held))

#endif
