/* How a run ends when it fails. Any thread may end it; the first to try is the one that reports. */
#ifndef STRESS_FAILURE_H
#define STRESS_FAILURE_H

#include "options.h"

#include <stddef.h>

/* What to print after the cause. Set it before any thread starts. */
void failure_set_epilogue(void (*print)(void));

/* A report in parts: print the rest of the cause to stderr between these two. */
void failure_begin(const char *format, ...) __attribute__((format(printf, 1, 2)));
_Noreturn void failure_end(exit_code code);

#define fail(...) (failure_begin(__VA_ARGS__), failure_end(EXIT_FAILED))
/* For want of time, memory or threads: no fault of the library's, and no pass either. */
#define give_up(...) (failure_begin(__VA_ARGS__), failure_end(EXIT_UNDECIDED))

void *allocate_or_give_up(size_t size);

#endif
