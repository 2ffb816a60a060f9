/* Histories of an ordered map: build, read, write, check and explain them. The text format and the
 * meaning of each operation are in docs/histories.md. The CMake target is crab_history.
 *
 *     history h = {0};
 *     history_add(&h, &(history_op){.thread = 0, .call = 1, .ret = 4, .kind = HISTORY_PUT,
 *                                   .key = 7, .value = 70, .outcome = HISTORY_NONE}, NULL, 0);
 *     history_report report;
 *     if (history_check(&h, NULL, &report) != HISTORY_LINEARIZABLE)
 *         history_explain(&h, &report, stderr);
 *     history_free(&h);
 *
 * There is no global state and no locking: record in a history for each thread, then join them. */
#ifndef CRAB_HISTORY_H
#define CRAB_HISTORY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#define HISTORY_VERSION 3        /* the newest that history_read knows */
#define HISTORY_NEVER UINT64_MAX /* the ret of an operation that never returned */

/* Beside each kind: the fields that it reads, and its outcomes other than HISTORY_UNKNOWN. */
typedef enum history_kind {
    HISTORY_GET,           /* key                  NUMBER, NONE */
    HISTORY_INSERT,        /* key value            OK, NO */
    HISTORY_PUT,           /* key value            NUMBER (the old value), NONE */
    HISTORY_REMOVE,        /* key                  NUMBER (the old value), NONE */
    HISTORY_REMOVE_PAIR,   /* key value            OK, NO */
    HISTORY_CAS,           /* key expected value   OK, NONE (absent), NUMBER (seen), NO (either) */
    HISTORY_UPDATE_KEEP,   /* key                  NUMBER (what the updater saw), NONE */
    HISTORY_UPDATE_STORE,  /* key value            the same */
    HISTORY_UPDATE_REMOVE, /* key                  the same */
    HISTORY_SCAN,          /* key high [limit]     PAIRS, in the order seen */
    HISTORY_RSCAN,         /* key high [limit]     PAIRS */
    HISTORY_FIRST,         /* key high             PAIRS, one at most */
    HISTORY_LAST,          /* key high             the same */
    HISTORY_POP_FIRST,     /* key high             the same */
    HISTORY_POP_LAST,      /* key high             the same */
    HISTORY_COUNT,         /* key high             NUMBER */
    HISTORY_LOAD,          /* the pairs to load    OK, NO */
    HISTORY_CURSOR,  /* key high [limit] [after]  PAIRS; from open, reset or resume to last next */
    HISTORY_RCURSOR, /* key high [limit] [after]  the same */
    HISTORY_REMOVE_RANGE,  /* key high             NUMBER (entries removed) */
    HISTORY_ESTIMATE,      /* key high             NUMBER, which may be any */
    HISTORY_SNAPSHOT,      /* snapshot             OK: opens it */
    HISTORY_CLOSE,         /* snapshot             OK */
    HISTORY_APPLY,         /* the steps            OK, NUMBER (the index of a failed expectation) */
    HISTORY_EXPECT,        /* key value            OK; only as a step */
    HISTORY_EXPECT_ABSENT, /* key                  the same */
    HISTORY_KINDS
} history_kind;

typedef enum history_outcome {
    HISTORY_UNKNOWN, /* not recorded: any result is accepted */
    HISTORY_OK,
    HISTORY_NO,
    HISTORY_NONE, /* also stands for PAIRS when there are no pairs */
    HISTORY_NUMBER,
    HISTORY_PAIRS
} history_outcome;

typedef struct history_pair {
    uint64_t key, value;
} history_pair;

/* A call that failed and changed nothing is left out of the history. */
typedef struct history_op {
    uint64_t thread;
    uint64_t call, ret; /* a precedes b only if a.ret < b.call */
    history_kind kind;
    history_outcome outcome;
    uint64_t key, high; /* a range is key to high, both included */
    uint64_t value, expected;
    uint64_t number; /* the result, with HISTORY_NUMBER */
    uint64_t limit;  /* if limited: the scan or cursor was to stop after this many entries */
    /* A snapshot's number, from 1, used by one open only. Set in a GET, CURSOR or RCURSOR, it makes
     * that a read of the snapshot. */
    uint64_t snapshot;
    history_pair after; /* if resumed: the cursor gives only what comes after this */
    bool limited, resumed;
    bool expired; /* the read of a snapshot said so, after its pairs if any; outcome is ignored */
    size_t first_pair, pair_count;   /* its part of history.pairs; set by history_add */
    uint32_t first_step, step_count; /* its part of history.steps; set by history_add_batch */
    size_t line;                     /* in the file that it was read from, or 0 */
} history_op;

/* All zeros is an empty history. Set duplicates before adding to it; only read the rest. */
typedef struct history {
    bool duplicates;
    history_op *ops;
    history_pair *pairs;
    history_op *steps;
    size_t op_count, op_capacity, pair_count, pair_capacity, step_count, step_capacity;
    /* From a file in Jepsen's formats or in version 2 or 3, keys and values are ids in this table.
     * Add nothing to such a history. */
    struct name_table *names;
    bool of_registers; /* it is Jepsen's, and reports speak of reads and writes */
} history;

/* Appends a copy of op and its pairs; operations may come in any order. Returns NULL, or why it
 * added nothing: history_no_memory, or what is wrong with op, in static storage. */
const char *history_add(history *h, const history_op *op, const history_pair *pairs, size_t count);
/* The same for an APPLY. Each step is a GET, INSERT, PUT, REMOVE, REMOVE_PAIR, EXPECT or
 * EXPECT_ABSENT with its key and value and, if the batch is OK, its outcome and number. */
const char *history_add_batch(history *h, const history_op *op, const history_op *steps,
                              size_t count);
/* Appends every operation of another history. Returns as history_add does. */
const char *history_join(history *h, const history *other);
extern const char history_no_memory[];
/* Forgets the operations, but keeps their memory and the duplicates flag. */
void history_clear(history *h);
void history_free(history *h);

/* ---- Text ---- */

typedef struct history_error {
    size_t line;    /* 0 if no line is to blame */
    bool no_memory; /* the input may be fine */
    char cause[200];
} history_error;

/* Fills an empty history from a file in any of the formats. On failure it sets error, and h must
 * still be freed. */
bool history_read(history *h, FILE *in, history_error *error);
/* The same, where Jepsen's registers start with this value, in EDN, rather than nil. */
bool history_read_with_initial(history *h, FILE *in, const char *initial, history_error *error);
/* Writes the oldest version that can hold it. False if the stream reports an error. */
bool history_write(const history *h, FILE *out);

/* ---- Checking ---- */

/* The values are crab-check's exit codes. */
typedef enum history_verdict {
    HISTORY_LINEARIZABLE = 0,
    HISTORY_VIOLATION = 1,
    HISTORY_UNDECIDED = 3 /* out of time or memory: never a pass */
} history_verdict;

typedef struct history_budget { /* zero means no limit */
    double seconds;
    size_t bytes; /* beyond the history itself */
    /* Set this for long histories with remove_range, which are too hard to check in full. Among
     * the keys that one reaches, it leaves out what does not name its entries: the number removed,
     * count, a batch that failed, and an insert or load that says NO. */
    bool loose_ranges;
} history_budget;

#define HISTORY_MAX_CULPRITS 16

typedef struct history_report {
    history_verdict verdict;
    bool out_of_memory; /* if undecided; otherwise it was time */
    bool was_loose;     /* loose_ranges applied to some of the history */
    uint64_t moves;     /* how much searching it took */
    /* After a violation, indexes into ops: the one that no order can get past, and, by time of
     * call, that one and the few that bear on it. */
    size_t stuck;
    size_t culprits[HISTORY_MAX_CULPRITS];
    size_t culprit_count;
} history_report;

/* budget and report may be NULL. The memory that it takes is in proportion to the history. */
history_verdict history_check(const history *h, const history_budget *budget,
                              history_report *report);
/* Prints the verdict and, after a violation, the operations that cannot be ordered. */
void history_explain(const history *h, const history_report *report, FILE *out);
/* Writes a self-contained timeline. False if memory runs out or the stream reports an error. */
bool history_write_html(const history *h, const history_report *report, const char *title,
                        FILE *out);

#endif
