/* What the calls of one thread did, for the checker. */
#ifndef EXPLORE_JOURNAL_H
#define EXPLORE_JOURNAL_H

#include "program.h"

#include <crabtree.h>

enum { MAX_PAIRS = 640 };

typedef struct record {
    history_op op;
    const action *action;
    bool will_pause;
    bool lacked_memory; /* so it did nothing, and is left out of the history */
    union {
        history_pair pairs[MAX_PAIRS]; /* op.pair_count of them */
        history_op steps[MAX_BATCH];   /* as many as the action has */
    };
} record;

/* get_many makes a record for each key, a drain one more for each entry, a cursor one more each
 * time it moves, and verify and compact none. */
typedef struct journal {
    record records[MAX_ACTIONS * MAX_ARGUMENTS];
    unsigned length;
} journal;

/* What the calls are made on. */
typedef struct subject {
    crab_tree *tree;
    bool byte_keys, may_expire;
    crab_snapshot *snapshots[MAX_SNAPSHOT + 1]; /* by number; NULL unless open */
} subject;

/* The running thread's next call starts, and returns. */
record *journal_begin(journal *log, const action *a, history_kind kind);
void record_end(record *r, history_outcome outcome);
/* One more record of the call that has just returned. */
record *journal_repeat(journal *log);

void record_pair(record *r, uint64_t key, uint64_t value);
/* Passes a call's result on. Fails if it is an error that the scenario does not allow. */
crab_status record_status(record *r, const subject *on, crab_status status);

/* Tells apart the journals of one program. */
uint64_t journal_hash(const journal *log, uint64_t hash);
/* Adds the records, `delay` later than they say. Returns as history_add does. */
const char *journal_copy(const journal *log, uint64_t delay, history *h);

#endif
