/* The reports of a run. docs/manycore.md explains them. */
#ifndef MANYCORE_REPORT_H
#define MANYCORE_REPORT_H

#include "plan.h"

typedef void report_writer(const plan *run, const cell *cells, FILE *out);

report_writer write_table, write_csv;
report_writer write_chart;    /* in chart.c */
report_writer write_profiles; /* in hotspots.c */

/* One sentence on the settings of the model. */
void write_settings(const plan *run, FILE *out);

#endif
