/* Ending the run with a report. */
#ifndef EXPLORE_FAILURE_H
#define EXPLORE_FAILURE_H

#define PRINTS(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

enum { EXIT_FOUND = 1, EXIT_USAGE = 2 };

/* What a failure prints after its cause, or NULL. */
void failure_set_epilogue(void (*print)(void));

/* Prints "FAILED, KIND: ..." and the epilogue, and exits with EXIT_FOUND. */
_Noreturn void fail(const char *kind, const char *format, ...) PRINTS(2);
/* For trouble that says nothing about the library. Exits with EXIT_USAGE. */
_Noreturn void give_up(const char *format, ...) PRINTS(1);

#endif
