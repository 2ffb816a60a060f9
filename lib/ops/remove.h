/* Taking entries out of a leaf, and mending the tree above it. None of this allocates. */
#ifndef CRAB_REMOVE_H
#define CRAB_REMOVE_H

#include "crab/descent.h"

/* Removes count entries from the path's leaf, starting `at`. Their values are left for the caller
 * to release. Entry: holds the path, with NEEDS_SPARE met unless the leaf can spare them all.
 * Return: holds nothing. */
INTERNAL void remove_entries(path *way, unsigned at, unsigned count);

#endif
