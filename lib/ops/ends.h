/* Removing from the end of a range. */
#ifndef CRAB_ENDS_H
#define CRAB_ENDS_H

#include "crab/descent.h"

/* Neighbouring entries of one leaf. */
typedef struct run {
    node *leaf;
    unsigned at, count;
    bool ends_range; /* the range has nothing beyond them */
} run;

/* Finds the range's first entries in this direction: up to `most`, all in one leaf.
 * Entry: holds nothing. Return: holds that leaf exclusively; or, with a count of 0, nothing. */
INTERNAL run take_end(call *c, const interval *edges, crab_direction direction, unsigned most);

/* An entry's key and value as a probe, which outlasts the entry. */
typedef struct bookmark {
    probe probe;
    key_block *block; /* of which it has a share, for the caller to drop */
    key_room room;
} bookmark;

/* Entry and return: holds the leaf exclusively. */
INTERNAL void bookmark_set(bookmark *mark, const crab_tree *tree, const node *leaf, unsigned at);

/* Removes a run of one entry, and returns its value for the caller to release.
 * Entry: holds its leaf exclusively. Return: holds nothing. */
INTERNAL crab_value remove_end(call *c, run end);

#endif
