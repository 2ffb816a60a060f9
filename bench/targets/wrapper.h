/* The target that sets crabtree.hpp against the C calls. */
#ifndef BENCH_WRAPPER_H
#define BENCH_WRAPPER_H

#include "context.h"

void target_cpp(context *run, const char *keys);

#endif
