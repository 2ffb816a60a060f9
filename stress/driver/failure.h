/* How a run ends when it fails: the cause, the round, its history in a file, and the command that
 * runs it again. Any thread may end it; the first to try is the one that reports. */
#ifndef STRESS_FAILURE_H
#define STRESS_FAILURE_H

#include "journal.h"
#include "plan.h"

/* Also has a crash, or a sanitizer's report, print that command. */
void failure_prepare(const options *o);
/* No worker may be running. */
void failure_set_round(const plan *p);

/* A report in parts: print the rest of the cause to stderr between these two. */
void failure_begin(const char *format, ...) __attribute__((format(printf, 1, 2)));
_Noreturn void failure_end(exit_code code, journal_view saved);

#define fail(...) (failure_begin(__VA_ARGS__), failure_end(EXIT_FAILED, AS_CALLED))
/* For want of time, memory or threads: no fault of the library's, and no pass either. */
#define give_up(...) (failure_begin(__VA_ARGS__), failure_end(EXIT_UNDECIDED, AS_CALLED))

void *allocate_or_give_up(size_t size);
/* A signal handler cannot safely save the history, so another thread must call this often. */
void failure_report_any_crash(void);

#endif
