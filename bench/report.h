/* The four reports of a comparison. docs/benchmark.md defines their fields. */
#ifndef BENCH_REPORT_H
#define BENCH_REPORT_H

#include "output.h"
#include "results.h"
#include "roster.h"

typedef struct report {
    const results *results;
    const options *options;
    roster indexes;   /* those chosen, then any others that a target brought in */
    int longest_name; /* of those */
    char cpu[128];
    unsigned cores;
    const char *allocator;
    char huge_pages[16]; /* the kernel's setting: always, madvise, never; or unknown */
} report;

report report_on(const results *all, const options *chosen, const roster *indexes);

void report_table(const report *run, FILE *out);
void report_csv(const report *run, FILE *out);
void report_json(const report *run, FILE *out);
void report_svg(const report *run, FILE *out); /* in chart.c */

/* Writes the size of a cell's key set and its threads, as in "20,000 keys, 2 threads". */
void write_conditions(FILE *out, const cell *c);

#endif
