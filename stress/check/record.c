/* The list of operations. Nothing malformed gets in, so nothing downstream checks for it. */
#include "history.h"
#include "kinds.h"
#include "names.h"

#include <stdlib.h>
#include <string.h>

const char history_no_memory[] = "out of memory";

#define VALUE GIVES_NUMBER | GIVES_NONE, "the result must be a value, none or ?"
#define ANSWER GIVES_OK_OR_NO, "the result must be ok, no or ?"
#define AMOUNT GIVES_NUMBER, "the result must be a number or ?"
#define PAIRS GIVES_PAIRS | GIVES_NONE, "the result must be KEY=VALUE pairs, none or ?"
#define PAIR ONE_PAIR | GIVES_PAIRS | GIVES_NONE, "the result must be one KEY=VALUE, none or ?"

const history_kind_info history_kinds[HISTORY_KINDS] = {
    [HISTORY_GET] = {"get", NULL, VALUE},
    [HISTORY_INSERT] = {"insert", NULL, TAKES_VALUE | ANSWER},
    [HISTORY_PUT] = {"put", NULL, UNIQUE_ONLY | TAKES_VALUE | VALUE},
    [HISTORY_REMOVE] = {"remove", NULL, VALUE},
    [HISTORY_REMOVE_PAIR] = {"remove_pair", NULL, TAKES_VALUE | ANSWER},
    [HISTORY_CAS] = {"cas", NULL,
                     UNIQUE_ONLY | TAKES_EXPECTED | TAKES_VALUE | GIVES_OK_OR_NO | GIVES_NONE |
                         GIVES_NUMBER,
                     "the result must be ok, no, none, the value seen or ?"},
    [HISTORY_UPDATE_KEEP] = {"update", "keep", UNIQUE_ONLY | VALUE},
    [HISTORY_UPDATE_STORE] = {"update", "store", UNIQUE_ONLY | TAKES_VALUE | VALUE},
    [HISTORY_UPDATE_REMOVE] = {"update", "remove", UNIQUE_ONLY | VALUE},
    [HISTORY_SCAN] = {"scan", NULL, TAKES_HIGH | TAKES_LIMIT | PAIRS},
    [HISTORY_RSCAN] = {"rscan", NULL, DESCENDS | TAKES_HIGH | TAKES_LIMIT | PAIRS},
    [HISTORY_FIRST] = {"first", NULL, TAKES_HIGH | PAIR},
    [HISTORY_LAST] = {"last", NULL, DESCENDS | TAKES_HIGH | PAIR},
    [HISTORY_POP_FIRST] = {"pop_first", NULL, TAKES_HIGH | PAIR},
    [HISTORY_POP_LAST] = {"pop_last", NULL, DESCENDS | TAKES_HIGH | PAIR},
    [HISTORY_COUNT] = {"count", NULL, TAKES_HIGH | AMOUNT},
    [HISTORY_LOAD] = {"load", NULL, TAKES_PAIRS | ANSWER},
    [HISTORY_CURSOR] = {"cursor", NULL, TAKES_HIGH | TAKES_LIMIT | PAIRS},
    [HISTORY_RCURSOR] = {"rcursor", NULL, DESCENDS | TAKES_HIGH | TAKES_LIMIT | PAIRS},
    [HISTORY_REMOVE_RANGE] = {"remove_range", NULL, TAKES_HIGH | AMOUNT},
};

static bool outcome_fits(const history_op *op, size_t count)
{
    if (count > 0 && op->outcome != HISTORY_PAIRS && !op_has(op, TAKES_PAIRS))
        return false;
    switch (op->outcome) {
    case HISTORY_UNKNOWN:
        return true;
    case HISTORY_OK:
    case HISTORY_NO:
        return op_has(op, GIVES_OK_OR_NO);
    case HISTORY_NONE:
        return op_has(op, GIVES_NONE);
    case HISTORY_NUMBER:
        return op_has(op, GIVES_NUMBER);
    case HISTORY_PAIRS:
        return op_has(op, GIVES_PAIRS) && (count <= 1 || !op_has(op, ONE_PAIR));
    }
    return false;
}

static const char *fault_of(const history *h, const history_op *op, size_t count)
{
    if ((unsigned)op->kind >= HISTORY_KINDS)
        return "unknown operation";
    if (op->call == HISTORY_NEVER)
        return "a time must be less than 18446744073709551615";
    if (op->ret < op->call)
        return "RETURN is before CALL";
    if (h->duplicates && op_has(op, UNIQUE_ONLY))
        return "put, cas and update have no meaning with duplicates";
    if (op->limited && !op_has(op, TAKES_LIMIT))
        return "only scans and cursors take a limit";
    return outcome_fits(op, count) ? NULL : history_kinds[op->kind].usage;
}

const char *history_add(history *h, const history_op *op, const history_pair *pairs, size_t count)
{
    const char *fault = fault_of(h, op, count);
    if (fault)
        return fault;

    history_op copy = *op;
    copy.first_pair = h->pair_count;
    copy.pair_count = count;
    if (copy.outcome == HISTORY_PAIRS && count == 0)
        copy.outcome = HISTORY_NONE;

    history_op *ops = with_room(h->ops, &h->op_capacity, h->op_count + 1, sizeof *ops);
    if (!ops)
        return history_no_memory;
    h->ops = ops;
    if (count > 0) {
        history_pair *all =
            with_room(h->pairs, &h->pair_capacity, h->pair_count + count, sizeof *all);
        if (!all)
            return history_no_memory;
        h->pairs = all;
        memcpy(all + h->pair_count, pairs, count * sizeof *all);
        h->pair_count += count;
    }
    ops[h->op_count++] = copy;
    return NULL;
}

const char *history_join(history *h, const history *other)
{
    if (h->names || other->names)
        return "a history with named keys cannot be joined";
    size_t op_count = h->op_count, pair_count = h->pair_count;
    for (size_t i = 0; i < other->op_count; i++) {
        const history_op *op = &other->ops[i];
        const history_pair *pairs = op->pair_count ? &other->pairs[op->first_pair] : NULL;
        const char *fault = history_add(h, op, pairs, op->pair_count);
        if (fault) {
            h->op_count = op_count;
            h->pair_count = pair_count;
            return fault;
        }
    }
    return NULL;
}

void history_clear(history *h)
{
    h->op_count = h->pair_count = 0;
}

void history_free(history *h)
{
    free(h->ops);
    free(h->pairs);
    names_free(h->names);
    *h = (history){0};
}
