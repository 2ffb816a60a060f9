/* Ending a run with a report. Any thread may end it; the first to try is the one that reports.
 * Each program's failure.h gives the wording. */
#ifndef STRESS_REPORT_H
#define STRESS_REPORT_H

/* As crab-check's. */
typedef enum exit_code { EXIT_PASSED, EXIT_FAILED, EXIT_USAGE, EXIT_UNDECIDED } exit_code;

/* What failure_end prints, or NULL. Set it while no other thread can fail. */
void failure_set_epilogue(void (*print)(void));

/* Prints the report's first line to stderr: the lead, the topic, a colon and the cause. */
void failure_print(const char *lead, const char *topic, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
_Noreturn void failure_end(exit_code code);

/* Has the handler run on a crash or an abort, even if the calling thread has overrun its stack. */
void failure_catch_crashes(void (*handler)(int signal_number));

#endif
