/* A place in the tree that a call can come back to after it has let go of its latches. */
#ifndef CRAB_BOOKMARK_H
#define CRAB_BOOKMARK_H

#include "node/node.h"
#include "node/probe.h"

/* An entry or a separator as a probe, which outlasts it. */
typedef struct bookmark {
    probe probe;
    key_block *block; /* of which it has a share, for the caller to drop; or NULL */
    key_room room;
} bookmark;

/* Entry and return: holds n. */
static inline void bookmark_set(bookmark *mark, const crab_tree *tree, const node *n, unsigned at)
{
    item what = node_item(tree, n, at, &mark->room);
    mark->block = key_share(what.block);
    probe_set(&mark->probe, tree, item_key(tree, &what), what.value, variant_of(tree));
}

#endif
