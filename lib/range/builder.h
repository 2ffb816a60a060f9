/* Building a tree from ascending entries, where no other call can see it. It fills the last node of
 * each level, and starts a new one when that has its share. */
#ifndef CRAB_BUILDER_H
#define CRAB_BUILDER_H

#include "node/node.h"

/* It starts with its first four fields set, and the rest zero. */
typedef struct builder {
    crab_tree *tree;
    crab_source source;
    void *context;
    /* For crab_load, the number of entries, and otherwise 0. Their values outlive the load, and
     * are not retained here. */
    size_t known;

    crab_status end; /* OK until the source has ended, with NOT_FOUND, or failed */
    size_t entries;
    unsigned height;
    node *first_leaf;
    struct {
        node *last;
        size_t share; /* of entries or children, for that node */
        size_t nodes;
    } levels[MAX_HEIGHT];

    item latest; /* entry, whose key the source no longer lends */
    key_room room;
    bool is_pending; /* the source has given this entry, and there was no memory for it */
    crab_key key;
    crab_value value;
} builder;

/* Takes entries until the source ends. False if there is no memory; a later call goes on from
 * there. */
INTERNAL bool builder_fill(builder *b);

static inline node *builder_root(const builder *b)
{
    return b->levels[b->height - 1].last;
}

#endif
