/* Making room in a full leaf. The writer keeps its leaf throughout, and takes the inner nodes that
 * must change only when it has all the memory. */
#ifndef CRAB_SPLIT_H
#define CRAB_SPLIT_H

#include "btree/confines.h"

/* New nodes for a split. All zero is none. */
typedef struct spares {
    node *leaf, *inner; /* the inner nodes are linked by `next` */
    unsigned inner_count;
} spares;

INTERNAL void spares_free(crab_tree *tree, spares *left);

/* Grows, spills or splits until the entry's leaf has room for it, and frees the spares that it did
 * not use. OK; NO_MEMORY; or EXISTS, if a comparator contradicts itself. `within` may be NULL.
 * Entry: holds where->leaf exclusively. Return: the same, though that may be another leaf by now.
 */
INTERNAL crab_status make_room(call *c, const probe *p, const item *entry, place *where,
                               const confines *within, spares *kept);
/* The same for an entry that may not be stored after all. A textbook leaf must not split for that,
 * so this only gets the spares that make_room would need just now. The caller frees them. */
INTERNAL crab_status provide_room(call *c, const probe *p, const item *entry, place *where,
                                  spares *kept);

#endif
