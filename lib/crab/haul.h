/* A haul: rows of leaves, anywhere in the tree, that one writer takes from left to right.
 *
 * As a row does, it only tries for each leaf after its first. If one is busy it has stalled: it
 * lets go of all, waits for that one, and starts again. After too many stalls it insists: it takes
 * the turn of each leaf, waiting if it must, and shuts them all once it has them all. */
#ifndef CRAB_HAUL_H
#define CRAB_HAUL_H

#include "crab/descent.h"
#include "crab/row.h"

typedef struct haul {
    call *call;
    row *rows; /* room for one for each haul_take */
    size_t count;
    unsigned stalls;
    /* Once it insists, the entry that led to the last row. */
    crab_key anchor_key;
    crab_value anchor_value;
} haul;

/* These two give NULL if the haul has stalled. What they give is in its last row, and its keys may
 * be read. Entry and return: holds the haul, or if it insists has its turns. */

/* The leaf of a probe that is no less than the last one. */
INTERNAL place haul_take(haul *h, const probe *p);
/* The leaf after one of the last row, which must have one. */
INTERNAL node *haul_step(haul *h, node *from);

/* Starts the cache misses of a later haul_take. Entry and return: holds no inner node. */
INTERNAL void haul_foresee(const haul *h, const probe *p);

/* False if waiting cannot help, for the comparator contradicts itself.
 * Entry: holds a haul that has stalled. Return: holds nothing. */
INTERNAL bool haul_wait(haul *h);
/* Entry: as for haul_take. Return: holds every row exclusively. */
INTERNAL void haul_close(haul *h);
/* Where the probe falls, in a row that may have split. Entry and return: holds a closed haul. */
INTERNAL place haul_find(const haul *h, const row *r, const probe *p);
/* Entry: holds a closed haul. Return: holds nothing. */
INTERNAL void haul_drop(haul *h);

#endif
