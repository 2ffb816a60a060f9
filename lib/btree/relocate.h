/* Moving nodes and long keys out of sparse slabs, so that those can be freed. Whatever is busy, or
 * can get no memory, stays where it is. */
#ifndef CRAB_RELOCATE_H
#define CRAB_RELOCATE_H

#include "crab/call.h"

/* In these two, entry and return: holds nothing. */

/* Moves the probe's leaf and its keys, as far as they are stranded. If the probe is the separator
 * to the left of that leaf, then `separator` is its block, of which the caller has a share, and it
 * moves too. Otherwise that is NULL. */
INTERNAL void relocate_leaf(call *c, const probe *p, key_block *separator);
INTERNAL void relocate_inner(call *c, const probe *p, unsigned level);

#endif
