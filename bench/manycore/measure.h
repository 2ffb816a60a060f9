#ifndef MANYCORE_MEASURE_H
#define MANYCORE_MEASURE_H

#include "plan.h"

/* Runs a cell's workload and fills in its figures, or exits with EXIT_WRONG. It changes the tree,
 * so call it in a process of its own. */
void measure(const plan *run, loaded_tree *loaded, cell *c);

#endif
