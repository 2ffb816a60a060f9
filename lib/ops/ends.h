/* Removing from the end of a range. */
#ifndef CRAB_ENDS_H
#define CRAB_ENDS_H

#include "crab/descent.h"
#include "crab/row.h"

/* Neighbouring entries of one leaf. */
typedef struct run {
    node *leaf;
    unsigned at, count;
    bool ends_range; /* the range has nothing beyond them */
    row leaves;      /* that leaf, and those that were passed on the way from the range's edge */
} run;

/* Finds the range's first entries in this direction: up to `most`, all in one leaf.
 * Entry: holds nothing. Return: holds the run's leaves; or, with a count of 0, nothing. */
INTERNAL run take_end(call *c, const interval *edges, crab_direction direction, unsigned most);

/* An entry's key and value as a probe, which outlasts the entry. */
typedef struct bookmark {
    probe probe;
    key_block *block; /* of which it has a share, for the caller to drop */
    key_room room;
} bookmark;

/* Removes the run, and marks its last entry. Its values are left for the caller to release.
 * Entry: holds the run's leaves. Return: holds nothing. */
INTERNAL void remove_run(call *c, run *end, bookmark *last);
/* The same for a run of one entry, whose value it returns. */
INTERNAL crab_value remove_end(call *c, run *end);

#endif
