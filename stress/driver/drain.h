/* crab_drain, in a history's terms. */
#ifndef STRESS_DRAIN_H
#define STRESS_DRAIN_H

#include "request.h"

bool call_drain(request *r);

#endif
