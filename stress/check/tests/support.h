/* What the checker's tests share. None of it uses the checker's own model or search. */
#ifndef CRAB_HISTORY_TEST_SUPPORT_H
#define CRAB_HISTORY_TEST_SUPPORT_H

#include "history.h"

#include <stdlib.h>

#define REQUIRE(condition)                                                                         \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            fprintf(stderr, "%s:%d: failed: %s\n", __FILE__, __LINE__, #condition);                \
            exit(EXIT_FAILURE);                                                                    \
        }                                                                                          \
    } while (0)

static inline uint64_t random_below(uint64_t *state, uint64_t bound)
{
    *state = *state * 6364136223846793005 + 1442695040888963407;
    return (*state >> 32) % bound;
}

static inline bool is_cursor(const history_op *op)
{
    return op->kind == HISTORY_CURSOR || op->kind == HISTORY_RCURSOR;
}

/* ---- reference.c: the map as a sorted array ---- */

enum { MOST_STEPS = 4 };

typedef struct reference {
    bool duplicates;
    history_pair *entries; /* the caller provides enough room */
    size_t count;
} reference;

bool reference_before(const reference *r, history_pair a, history_pair b);
void reference_erase(reference *r, size_t index);
/* Runs an atomic operation and sets its result. pairs is a load's input, or gets the result. */
void reference_run(reference *r, history_op *op, history_pair *pairs);
/* The same for a batch of op->step_count steps, at most MOST_STEPS. */
void reference_apply(reference *r, history_op *op, history_op *steps);
/* Whether the entry is in the operation's range, and beyond where it resumed. */
bool reference_reaches(const reference *r, const history_op *op, history_pair entry);

/* ---- simulate.c: correct histories, from threads that take turns on a few cores ---- */

#define KIND(name) (1u << HISTORY_##name)
#define CALL_KINDS HISTORY_EXPECT /* those from here on are only steps */
#define ALL_KINDS ((1u << CALL_KINDS) - 1)
#define KINDS_OF_VERSION_1 (KIND(ESTIMATE) - 1)
#define POINT_KINDS (KIND(SCAN) - 1)

typedef struct workload {
    uint64_t seed;
    unsigned threads, cores;
    unsigned time_slice; /* the mean number of steps between preemptions */
    size_t operations;
    uint64_t keys;
    uint64_t values; /* 0 makes each written value unique */
    unsigned kinds;  /* a bit for each kind; cursors resume if there is any from version 3 */
    bool duplicates;
} workload;

/* Fills an empty history. */
void simulate(const workload *w, history *h);

/* ---- events.c: Jepsen's histories of one register or two ---- */

enum { MOST_CALLS = 7 };

typedef struct register_call {
    char function;                 /* r, w or c: read, write or cas */
    char end;                      /* o, f, i or n: ok, fail, info or none */
    unsigned key, expected, value; /* value 0 is nil, and 1 is -1 */
    unsigned call, ret;
} register_call;

typedef struct register_history {
    bool is_keyed;
    size_t count;
    register_call calls[MOST_CALLS];
} register_history;

typedef enum spelling { AS_MAPS, AS_VECTOR, AS_RECORDS, AS_TEXT, AS_LOG, SPELLINGS } spelling;

void events_invent(uint64_t seed, register_history *h);
/* The caller frees the text. */
char *events_spell(const register_history *h, spelling how, size_t *size);

#endif
