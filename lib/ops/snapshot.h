/* A write that lacks memory takes it from snapshots, and tries again. */
#ifndef CRAB_SNAPSHOT_H
#define CRAB_SNAPSHOT_H

#include "node/tree.h"

typedef struct attempts {
    unsigned made, most;
    unsigned sheddings; /* the tree's, before the latest */
} attempts;

static inline unsigned sheddings_of(crab_tree *tree)
{
    return atomic_load_explicit(&tree->sheddings, memory_order_acquire);
}

/* Frees what expired snapshots have saved; if there is nothing, it first expires the oldest that
 * has saved anything. True if another attempt is worth making.
 * Entry and return: no call is running on the tree. */
INTERNAL bool reclaim(crab_tree *tree, attempts *so_far);

/* Returns the result of the write, which it repeats while that is NO_MEMORY and reclaim has hope.
 * reclaim runs release, which may resume on another thread, so the write is a call of its own and
 * out of line. */
#define RETURN_RECLAIMING(tree, write)                                                             \
    for (attempts so_far = {.sheddings = sheddings_of(tree)};;) {                                  \
        crab_status result = write;                                                                \
        if (likely(result != CRAB_NO_MEMORY) || !reclaim(tree, &so_far))                           \
            return result;                                                                         \
    }

#endif
