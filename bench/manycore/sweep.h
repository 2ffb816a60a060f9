/* Measures every cell of a plan. A process loads each key set, and forks once for each cell: so all
 * start from the same tree at the same addresses, whatever else the plan holds. */
#ifndef MANYCORE_SWEEP_H
#define MANYCORE_SWEEP_H

#include "plan.h"

/* Returns cell_count(run) cells. One that failed has been reported on standard error. */
const cell *sweep(const plan *run);

#endif
