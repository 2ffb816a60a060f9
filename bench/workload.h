/* What each workload does. script.c turns one into operations. */
#ifndef BENCH_WORKLOAD_H
#define BENCH_WORKLOAD_H

#include "plugin.h"

enum { MAX_THREADS = 1024 };

/* The order matters: those up to BULK are loads, and those from CHURN on remove keys. */
typedef enum pattern {
    PATTERN_SHUFFLED,      /* insert every key */
    PATTERN_ASCENDING,     /* the same, each thread its own stretch */
    PATTERN_BULK,          /* the same, in one call */
    PATTERN_COUNTER,       /* insert the key whose rank a shared counter gives */
    PATTERN_QUEUE,         /* the same, and after each insert pop the lowest key */
    PATTERN_MIX,           /* draw each operation by the percentages */
    PATTERN_BATCHES,       /* look up with get_many */
    PATTERN_HOT_COUNTER,   /* add 1 to the value of one key */
    PATTERN_HOLD,          /* look up a key that an updater holds, beside a busy thread */
    PATTERN_TRANSFER,      /* move 1 between two of the thread's own keys, whose values it knows */
    PATTERN_TWO_PUTS,      /* the same, by two overwrites */
    PATTERN_READ_TRANSFER, /* move 1 between any two keys, whatever their values */
    PATTERN_CHURN,         /* remove runs of neighbours and put them back, reading in between */
    PATTERN_SCANS_SEEN,    /* half the threads churn, half make long scans; count the scans */
    PATTERN_WRITES_SEEN,   /* the same; count the writes */
    PATTERN_LOOKUPS_SEEN   /* half the threads churn, half look up; count the lookups */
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
    bool visitor;                          /* has one more thread, which sleeps inside scans */
    unsigned rate; /* calls due each second on each thread, without --rate; 0 for no pause */
} workload;

extern const workload workloads[];
extern const size_t workload_count;

/* Exits if there is none. */
const workload *workload_named(const char *name);
start_state workload_start(const workload *work);
/* Whether it inserts every key, however long that takes. */
bool workload_is_load(const workload *work);
/* Whether its keys come from a counter as it runs, and not from a script. */
bool workload_draws_ids(const workload *work);
/* Whether each call is a transfer, which takes two operations of its script. */
bool workload_transfers(const workload *work);
/* NULL, or why the workload cannot run on the index; or under those conditions. */
const char *workload_lacks(const workload *work, const crab_bench_index *index);
const char *workload_obstacle(const workload *work, unsigned threads, size_t keys, unsigned rate);

#endif
