/* Packing: moving the keys of a *window* of siblings to the left, so that fewer nodes hold them.
 *
 * It holds the window and its parent, allocates nothing, and only tries for leaves: the window ends
 * at the first that is busy. So it never waits for a callback. */
#ifndef CRAB_PACK_H
#define CRAB_PACK_H

#include "crab/call.h"
#include "node/bookmark.h"

typedef struct packing {
    unsigned kept, freed; /* nodes */
} packing;

/* Fills each node of the window at this level that starts at `from`, and ends no later than at
 * `to`. If it keeps more than one, it marks the last. Entry and return: holds nothing. */
INTERNAL packing pack_from(call *c, const probe *from, const probe *to, unsigned level,
                           bookmark *last);

/* Frees one leaf near the probe, if the others have room for its entries. It spreads those evenly,
 * so that the next insert need not split. Entry and return: holds nothing. */
INTERNAL bool pack_around(call *c, const probe *p);

#endif
