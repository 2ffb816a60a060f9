/* Adding an entry, in two steps: prepare gets all the memory, and commit cannot fail. */
#ifndef CRAB_INSERT_H
#define CRAB_INSERT_H

#include "crab/descent.h"

typedef struct insertion {
    item entry;
    unsigned at;     /* its place in the leaf */
    unsigned spares; /* the nodes for its splits, in the order that they are used */
    node *spare[MAX_HEIGHT + 1];
} insertion;

/* False if there is no memory. Entry: holds a path from path_to_entry with NEEDS_ROOM, which placed
 * the probe `at`. Return: holds a path, perhaps to a sibling of that leaf. */
INTERNAL bool insert_prepare(path *way, const probe *p, unsigned at, insertion *plan);
/* One of these two follows a successful prepare. Entry: holds the path. Return: holds nothing. */
INTERNAL void insert_commit(path *way, insertion *plan, crab_value value);
INTERNAL void insert_abandon(path *way, insertion *plan);

#endif
