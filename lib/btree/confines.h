/* A run of leaves that a batch holds while it inserts. None of the run's entries may leave it, so
 * it takes in the new half of a split, and the sibling of a spill. */
#ifndef CRAB_CONFINES_H
#define CRAB_CONFINES_H

#include "crab/leafset.h"

typedef struct confines {
    leaf_run *run;
    bool may_spill;
} confines;

#endif
