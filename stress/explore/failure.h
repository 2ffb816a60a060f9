/* Ending the run with a report that says how to see the failure again. */
#ifndef EXPLORE_FAILURE_H
#define EXPLORE_FAILURE_H

#include "scenario.h"

#define PRINTS(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

enum { EXIT_FOUND = 1, EXIT_USAGE = 2 };

/* Turns a crash, an abort or a loop with no step in it into a failure like any other. */
void failure_watch(const char *program);
/* The scenario that a failure from now on belongs to. */
void failure_set_scene(const scenario *s);

/* Prints "FAILED, KIND: ...", the scenario and the schedule so far, and exits with EXIT_FOUND. */
_Noreturn void fail(const char *kind, const char *format, ...) PRINTS(2);
/* For trouble that says nothing about the library. Exits with EXIT_USAGE. */
_Noreturn void give_up(const char *format, ...) PRINTS(1);

#endif
