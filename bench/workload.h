/* What each workload does. script.c turns one into operations. */
#ifndef BENCH_WORKLOAD_H
#define BENCH_WORKLOAD_H

#include "plugin.h"

/* The order matters: those up to BULK are loads, and those from CHURN on remove keys. */
typedef enum pattern {
    PATTERN_SHUFFLED,   /* insert every key */
    PATTERN_ASCENDING,  /* the same, each thread its own stretch */
    PATTERN_BULK,       /* the same, in one call */
    PATTERN_MIX,        /* draw each operation by the percentages */
    PATTERN_BATCHES,    /* look up with get_many */
    PATTERN_CHURN,      /* remove runs of neighbours and put them back, reading in between */
    PATTERN_SCANS_SEEN, /* half the threads churn, half make long scans; count the scans */
    PATTERN_WRITES_SEEN /* the same; count the writes */
} pattern;

typedef enum choice { CHOOSE_UNIFORM, CHOOSE_ZIPF, CHOOSE_LATEST } choice;

typedef enum start_state {
    START_EMPTY,
    START_WITHOUT_SPARES, /* one key in ten is held back, for the workload to insert */
    START_FULL            /* and ends so: only these can loop, and share an index */
} start_state;

typedef struct workload {
    const char *name, *summary;
    pattern pattern;
    choice choice;
    unsigned update, modify, insert, scan; /* percentages; lookups are the rest */
    unsigned reads_per_write;              /* for PATTERN_CHURN */
    bool weighs;                           /* reports bytes a key in place of speed */
} workload;

extern const workload workloads[];
extern const size_t workload_count;

/* Exits if there is none. */
const workload *workload_named(const char *name);
start_state workload_start(const workload *work);
/* NULL, or why the workload cannot run. */
const char *workload_obstacle(const workload *work, const crab_bench_index *index, unsigned threads,
                              size_t keys);

#endif
