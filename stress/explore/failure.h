/* How crab-explore words a failure. */
#ifndef EXPLORE_FAILURE_H
#define EXPLORE_FAILURE_H

#include "report.h"

#include <stdlib.h>

#define fail(kind, ...) (failure_print("FAILED, ", kind, __VA_ARGS__), failure_end(EXIT_FAILED))
/* For trouble that says nothing about the library, and so has no epilogue. */
#define give_up(...) (failure_print("", "crab-explore", __VA_ARGS__), _Exit(EXIT_USAGE))

#endif
