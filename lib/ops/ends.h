/* Finding the end of a range in order to remove it. */
#ifndef CRAB_ENDS_H
#define CRAB_ENDS_H

#include "crab/descent.h"

/* Neighbouring entries of one leaf. */
typedef struct run {
    unsigned at, count;
    bool ends_range; /* the range has nothing beyond them */
} run;

/* Finds the range's first entries in this direction: up to `most`, all in one leaf.
 * Entry: holds nothing. Return: holds a path on which remove_entries can take them out; or, with a
 * count of 0, nothing. */
INTERNAL run path_to_end(path *way, const call *c, const interval *edges, crab_direction direction,
                         unsigned most);

#endif
