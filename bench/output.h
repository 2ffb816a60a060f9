/* Where reports go: to a file, or for the path "-" to standard output. Every failure exits. */
#ifndef BENCH_OUTPUT_H
#define BENCH_OUTPUT_H

#include <math.h>
#include <stdio.h>

/* Checks a report's path, which may be NULL, before a long run rather than after it. A report for
 * standard output displaces the table, whose path becomes NULL. */
void plan_report(const char *path, const char **table_path);
FILE *open_report(const char *path);
/* Leaves standard output open. */
void close_report(FILE *out, const char *path);
void close_output(FILE *file, const char *name);

/* The decimals that show three significant digits. */
static inline int decimals_for(double number)
{
    return number >= 100 || !(number > 0) ? 0 : 2 - (int)floor(log10(number));
}

#endif
