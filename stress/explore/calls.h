/* Makes a program's calls through the public API, and records them for the checker. */
#ifndef EXPLORE_CALLS_H
#define EXPLORE_CALLS_H

#include "program.h"

#include <crabtree.h>

enum { MAX_PAIRS = 640 };

typedef struct record {
    history_op op;
    bool will_pause;
    history_pair pairs[MAX_PAIRS]; /* op.pair_count of them */
} record;

/* One thread's calls. get_many makes a record for each key, and verify none. */
typedef struct journal {
    record records[MAX_ACTIONS * MAX_ARGUMENTS];
    unsigned length;
} journal;

typedef struct subject {
    crab_tree *tree;
    bool byte_keys;
} subject;

/* Fails on an error, or if verify finds fault. Adds to the journal. */
void perform(const subject *on, const action *a, journal *log);

#endif
