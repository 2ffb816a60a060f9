/* A write that lacks memory looks for some, and tries again: first in what snapshots have saved,
 * and then by packing leaves. */
#ifndef CRAB_RETRY_H
#define CRAB_RETRY_H

#include "btree/snapshots.h"

/* For a tree with a limit. It frees leaves, twice as many in each round, unless the tree is a
 * textbook one. True if another attempt is worth making. Entry and return: no call is running on
 * the tree. */
INTERNAL bool pack_for_room(crab_tree *tree, unsigned *rounds);

/* Returns the result of the write, which it repeats while that is NO_MEMORY and there is hope.
 * Reclaiming runs release, which may resume on another thread, so the write is a call of its own
 * and out of line. */
#define RETURN_RECLAIMING(tree, write)                                                             \
    for (attempts so_far = {.sheddings = sheddings_of(tree)};;) {                                  \
        crab_status result = write;                                                                \
        if (likely(result != CRAB_NO_MEMORY) ||                                                    \
            !(snapshots_reclaim(tree, &so_far) || pack_for_room(tree, &so_far.packings)))          \
            return result;                                                                         \
    }

#endif
