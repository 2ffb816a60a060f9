/* crab_apply, with steps that mostly add, that add nothing, or of every kind. */
#ifndef STRESS_BATCH_H
#define STRESS_BATCH_H

#include "request.h"

/* Returns whether it stored, removed or found anything. */
bool call_apply(request *r);

#endif
