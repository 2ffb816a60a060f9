/* One round: a new tree, its workers, and the check of their history. */
#ifndef STRESS_ROUND_H
#define STRESS_ROUND_H

#include "events.h"

/* Returns only if the round passes. */
void round_run(const plan *p, tally *t);

#endif
