/* Giving the tree the net effect of a batch's steps, all or nothing.
 *
 * Only an insert can fail, and how much memory several need is not known until they are made. So
 * they come first, unseen and uncounted, and if one fails the others are taken out again. */
#ifndef CRAB_EFFECT_H
#define CRAB_EFFECT_H

#include "batch/plan.h"

/* OK; NO_MEMORY; or INVALID, if a comparator contradicts itself.
 * Entry and return: holds the leaf set. */
INTERNAL crab_status effect_prepare(batch *b);
/* Leaves the values of the `dropped` targets to be released.
 * Entry and return: holds the leaf set. */
INTERNAL void effect_commit(batch *b);
/* Comes last, however far the batch got. Entry: holds the leaf set. Return: holds nothing. */
INTERNAL void effect_finish(batch *b);

#endif
