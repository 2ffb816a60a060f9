/* How each kind of operation is spelled, and what it takes and gives. */
#ifndef CRAB_HISTORY_KINDS_H
#define CRAB_HISTORY_KINDS_H

#include "history.h"

enum {
    /* Operands after the key, in the order in which they are written. */
    TAKES_HIGH = 1 << 0,
    TAKES_EXPECTED = 1 << 1,
    TAKES_VALUE = 1 << 2,
    TAKES_LIMIT = 1 << 3, /* optional */
    TAKES_PAIRS = 1 << 4, /* in place of the key */

    GIVES_OK_OR_NO = 1 << 5,
    GIVES_NONE = 1 << 6,
    GIVES_NUMBER = 1 << 7,
    GIVES_PAIRS = 1 << 8,

    ONE_PAIR = 1 << 9,
    DESCENDS = 1 << 10,
    UNIQUE_ONLY = 1 << 11, /* has no meaning with duplicates */
    IS_CURSOR = 1 << 12,

    /* From version 3. */
    TAKES_SNAPSHOT = 1 << 13, /* in place of the key */
    TAKES_STEPS = 1 << 14,    /* the same */
    GIVES_OK = 1 << 15,
    MAY_BE_STEP = 1 << 16,
    IS_EXPECTATION = 1 << 17, /* and so is only ever a step */
    MAY_READ_SNAPSHOT = 1 << 18
};

typedef struct history_kind_info {
    const char *name;
    const char *action; /* the word after an update's key, or NULL */
    unsigned traits;
    const char *usage; /* the complaint about a wrong result */
} history_kind_info;

extern const history_kind_info history_kinds[HISTORY_KINDS];

static inline bool op_has(const history_op *op, unsigned traits)
{
    return (history_kinds[op->kind].traits & traits) != 0;
}

static inline history_pair op_pair(const history *h, const history_op *op, size_t i)
{
    return h->pairs[op->first_pair + i];
}

static inline const history_op *op_step(const history *h, const history_op *op, size_t i)
{
    return &h->steps[op->first_step + i];
}

static inline bool op_has_key(const history_op *op)
{
    return !op_has(op, TAKES_PAIRS | TAKES_SNAPSHOT | TAKES_STEPS);
}

static inline bool op_is_mismatch(const history_op *op)
{
    return op->kind == HISTORY_APPLY && op->outcome == HISTORY_NUMBER;
}

/* Whether its result, if a NUMBER, is one of the map's values. */
static inline bool op_gives_value(const history_op *op)
{
    return !op_has(op, TAKES_HIGH | TAKES_STEPS);
}

static inline bool op_needs_version_3(const history_op *op)
{
    return op->kind >= HISTORY_ESTIMATE || op->snapshot || op->resumed;
}

/* Writes "OPERATION -> RESULT", with "..." for the pairs or steps beyond max_pairs. */
void history_print_op(const history *h, const history_op *op, size_t max_pairs, FILE *out);
/* The same after "THREAD CALL RETURN ". */
void history_print_line(const history *h, const history_op *op, size_t max_pairs, FILE *out);
/* One sentence, with no newline. */
void history_print_verdict(const history *h, const history_report *report, FILE *out);

#endif
