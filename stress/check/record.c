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
#define DONE GIVES_OK, "the result must be ok or ?"
#define CURSOR (IS_CURSOR | MAY_READ_SNAPSHOT | TAKES_HIGH | TAKES_LIMIT)

const history_kind_info history_kinds[HISTORY_KINDS] = {
    [HISTORY_GET] = {"get", NULL, MAY_BE_STEP | MAY_READ_SNAPSHOT | VALUE},
    [HISTORY_INSERT] = {"insert", NULL, MAY_BE_STEP | TAKES_VALUE | ANSWER},
    [HISTORY_PUT] = {"put", NULL, MAY_BE_STEP | UNIQUE_ONLY | TAKES_VALUE | VALUE},
    [HISTORY_REMOVE] = {"remove", NULL, MAY_BE_STEP | VALUE},
    [HISTORY_REMOVE_PAIR] = {"remove_pair", NULL, MAY_BE_STEP | TAKES_VALUE | ANSWER},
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
    [HISTORY_CURSOR] = {"cursor", NULL, CURSOR | PAIRS},
    [HISTORY_RCURSOR] = {"rcursor", NULL, DESCENDS | CURSOR | PAIRS},
    [HISTORY_REMOVE_RANGE] = {"remove_range", NULL, TAKES_HIGH | AMOUNT},
    [HISTORY_ESTIMATE] = {"estimate", NULL, TAKES_HIGH | AMOUNT},
    [HISTORY_SNAPSHOT] = {"snapshot", NULL, TAKES_SNAPSHOT | DONE},
    [HISTORY_CLOSE] = {"close", NULL, TAKES_SNAPSHOT | DONE},
    [HISTORY_APPLY] = {"apply", NULL, TAKES_STEPS | GIVES_OK | GIVES_NUMBER,
                       "the result must be one for each step, mismatch INDEX or ?"},
    [HISTORY_EXPECT] = {"expect", NULL, MAY_BE_STEP | IS_EXPECTATION | TAKES_VALUE | DONE},
    [HISTORY_EXPECT_ABSENT] = {"expect_absent", NULL, MAY_BE_STEP | IS_EXPECTATION | DONE},
};

static bool outcome_fits(const history_op *op, size_t count)
{
    if (count > 0 && op->outcome != HISTORY_PAIRS && !op_has(op, TAKES_PAIRS))
        return false;
    switch (op->outcome) {
    case HISTORY_UNKNOWN:
        return true;
    case HISTORY_OK:
        return op_has(op, GIVES_OK_OR_NO | GIVES_OK);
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
    if (op->resumed && !op_has(op, IS_CURSOR))
        return "only cursors resume after an entry";
    if (op->snapshot && !op_has(op, TAKES_SNAPSHOT | MAY_READ_SNAPSHOT))
        return "only get, cursor and rcursor read a snapshot";
    if (!op->snapshot && op_has(op, TAKES_SNAPSHOT))
        return "snapshots are numbered from 1";
    if (op->expired && !(op->snapshot && op_has(op, MAY_READ_SNAPSHOT)))
        return "only a read of a snapshot can say expired";
    return outcome_fits(op, count) ? NULL : history_kinds[op->kind].usage;
}

static const char *append(history *h, history_op op, const history_pair *pairs, size_t count)
{
    op.first_pair = h->pair_count;
    op.pair_count = count;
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
    ops[h->op_count++] = op;
    return NULL;
}

const char *history_add(history *h, const history_op *op, const history_pair *pairs, size_t count)
{
    history_op copy = *op;
    copy.first_step = copy.step_count = 0;
    if (copy.expired)
        copy.outcome = count > 0 ? HISTORY_PAIRS : HISTORY_UNKNOWN;
    const char *fault = fault_of(h, &copy, count);
    if (fault)
        return fault;
    if (op_has(op, TAKES_STEPS))
        return "a batch needs a step";
    if (op_has(op, IS_EXPECTATION))
        return "an expectation must be a step of apply";
    if (copy.outcome == HISTORY_PAIRS && count == 0)
        copy.outcome = HISTORY_NONE;
    return append(h, copy, pairs, count);
}

/* ---- Batches ---- */

/* The step with no more of a result than its batch's shows. */
static history_op step_of(const history_op *batch, const history_op *steps, size_t i)
{
    history_op step = {.kind = steps[i].kind, .key = steps[i].key, .value = steps[i].value};
    if (batch->outcome == HISTORY_OK) {
        step.outcome = steps[i].outcome;
        step.number = steps[i].number;
    } else if (op_is_mismatch(batch) && i <= batch->number && op_has(&step, IS_EXPECTATION)) {
        step.outcome = i < batch->number ? HISTORY_OK : HISTORY_NO;
    }
    return step;
}

static const char *fault_of_step(const history *h, const history_op *batch, const history_op *steps,
                                 size_t i)
{
    if ((unsigned)steps[i].kind >= HISTORY_KINDS || !op_has(&steps[i], MAY_BE_STEP))
        return "a step is get, insert, put, remove, remove_pair, expect or expect_absent";
    history_op step = step_of(batch, steps, i);
    if (batch->outcome != HISTORY_OK)
        step.outcome = HISTORY_UNKNOWN;
    else if (step.outcome == HISTORY_UNKNOWN)
        return history_kinds[HISTORY_APPLY].usage;
    return fault_of(h, &step, 0);
}

static const char *fault_of_batch(const history *h, const history_op *op, const history_op *steps,
                                  size_t count)
{
    const char *fault = op->kind == HISTORY_APPLY ? fault_of(h, op, 0) : "only apply has steps";
    for (size_t i = 0; i < count && !fault; i++)
        fault = fault_of_step(h, op, steps, i);
    if (fault)
        return fault;
    if (count == 0)
        return "a batch needs a step";
    if (op_is_mismatch(op) && (op->number >= count || !op_has(&steps[op->number], IS_EXPECTATION)))
        return "a mismatch must give the index of an expectation, counting from 0";
    return count > UINT32_MAX - h->step_count ? history_no_memory : NULL;
}

const char *history_add_batch(history *h, const history_op *op, const history_op *steps,
                              size_t count)
{
    const char *fault = fault_of_batch(h, op, steps, count);
    if (fault)
        return fault;
    history_op *all = with_room(h->steps, &h->step_capacity, h->step_count + count, sizeof *all);
    if (!all)
        return history_no_memory;
    h->steps = all;
    for (size_t i = 0; i < count; i++)
        all[h->step_count + i] = step_of(op, steps, i);

    history_op copy = *op;
    copy.first_step = (uint32_t)h->step_count;
    copy.step_count = (uint32_t)count;
    fault = append(h, copy, NULL, 0);
    h->step_count += fault ? 0 : count;
    return fault;
}

/* ---- Whole histories ---- */

static const char *add_from(history *h, const history *other, const history_op *op)
{
    if (op->step_count > 0)
        return history_add_batch(h, op, op_step(other, op, 0), op->step_count);
    return history_add(h, op, op->pair_count ? &other->pairs[op->first_pair] : NULL,
                       op->pair_count);
}

const char *history_join(history *h, const history *other)
{
    if (h->names || other->names)
        return "a history with named keys cannot be joined";
    size_t op_count = h->op_count, pair_count = h->pair_count, step_count = h->step_count;
    for (size_t i = 0; i < other->op_count; i++) {
        const char *fault = add_from(h, other, &other->ops[i]);
        if (fault) {
            h->op_count = op_count;
            h->pair_count = pair_count;
            h->step_count = step_count;
            return fault;
        }
    }
    return NULL;
}

void history_clear(history *h)
{
    h->op_count = h->pair_count = h->step_count = 0;
}

void history_free(history *h)
{
    free(h->ops);
    free(h->pairs);
    free(h->steps);
    names_free(h->names);
    *h = (history){0};
}
