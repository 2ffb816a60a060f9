#include "batch.h"

#include "failure.h"

#include <stdlib.h>

#define UNSET UINT64_MAX /* no value is this */

/* Each step is both in the library's terms and, in the request, in the history's. */
typedef struct batch {
    request *r;
    crab_step *steps;
    size_t made; /* new values, which are in the worker's values */
} batch;

static const struct {
    history_kind recorded_as;
    crab_status yes, no;
    bool gives_old; /* with yes */
    int growth_if_ok;
} kinds[] = {
    [CRAB_STEP_GET] = {HISTORY_GET, CRAB_OK, CRAB_NOT_FOUND, true, 0},
    [CRAB_STEP_INSERT] = {HISTORY_INSERT, CRAB_OK, CRAB_EXISTS, false, 1},
    [CRAB_STEP_PUT] = {HISTORY_PUT, CRAB_REPLACED, CRAB_OK, true, 1},
    [CRAB_STEP_REMOVE] = {HISTORY_REMOVE, CRAB_OK, CRAB_NOT_FOUND, true, -1},
    [CRAB_STEP_REMOVE_PAIR] = {HISTORY_REMOVE_PAIR, CRAB_OK, CRAB_NOT_FOUND, false, -1},
    [CRAB_STEP_EXPECT] = {HISTORY_EXPECT, CRAB_OK, CRAB_OK, false, 0},
    [CRAB_STEP_EXPECT_ABSENT] = {HISTORY_EXPECT_ABSENT, CRAB_OK, CRAB_OK, false, 0},
};

static bool stores(crab_step_kind kind)
{
    return kind == CRAB_STEP_INSERT || kind == CRAB_STEP_PUT;
}

/* ---- Choosing the steps ---- */

static unsigned choose_size(generator *g)
{
    if (one_in(g, 256))
        return one_in(g, 2) ? CRAB_MAX_STEPS : 1 + random_below(g, CRAB_MAX_STEPS);
    return 1 + random_below(g, one_in(g, 8) ? 40 : 5);
}

/* However long the batch is, it has about one expectation at most, so that it often runs. */
static crab_step_kind choose_kind(const request *r, bool only_puts)
{
    worker *w = r->w;
    generator *g = &w->random;
    if (one_in(g, 2 + 2 * r->op.step_count))
        return RANDOM_ITEM(g, CRAB_STEP_EXPECT, CRAB_STEP_EXPECT_ABSENT);
    if (only_puts)
        return w->batch_values_left > 0 && !one_in(g, 3) ? CRAB_STEP_PUT : CRAB_STEP_GET;
    bool adds =
        r->kind == CALL_APPLY_ADDING ? !one_in(g, 4) : r->kind == CALL_APPLY_MIXED && one_in(g, 2);
    if (adds && w->batch_values_left > 0)
        return w->stage->plan.duplicates || one_in(g, 2) ? CRAB_STEP_INSERT : CRAB_STEP_PUT;
    return RANDOM_ITEM(g, CRAB_STEP_GET, CRAB_STEP_REMOVE, CRAB_STEP_REMOVE, CRAB_STEP_REMOVE_PAIR);
}

/* Steps often meet on one key, or on one pair. */
static history_pair choose_pair(batch *b, size_t i, crab_step_kind kind)
{
    request *r = b->r;
    worker *w = r->w;
    generator *g = &w->random;
    const history_op *earlier = i > 0 && one_in(g, 3) ? &r->steps[random_below(g, i)] : NULL;
    bool is_stored = earlier && stores(b->steps[earlier - r->steps].kind);
    if (kind == CRAB_STEP_EXPECT || kind == CRAB_STEP_REMOVE_PAIR)
        return is_stored ? (history_pair){earlier->key, earlier->value} : w->last_seen;

    uint64_t key = earlier ? earlier->key : r->op.key + random_below(g, r->op.high - r->op.key + 1);
    if (!stores(kind))
        return (history_pair){key, 0};
    if (is_stored && w->stage->plan.weights[CALL_REMOVE_RANGE] == 0 && one_in(g, 4))
        return (history_pair){key, earlier->value};
    w->batch_values_left--;
    w->values[b->made] = new_value(r, key);
    return (history_pair){key, w->values[b->made++]};
}

static void choose_steps(batch *b)
{
    request *r = b->r;
    const key_table *keys = &r->w->stage->keys;
    if (one_in(&r->w->random, 3)) {
        r->op.key = 0;
        r->op.high = keys->count - 1;
    }
    /* Such a batch moves no entry, if its keys are there. */
    bool only_puts =
        r->kind != CALL_APPLY_REMOVING && !r->w->stage->plan.duplicates && one_in(&r->w->random, 3);
    for (size_t i = 0; i < r->op.step_count; i++) {
        crab_step_kind kind = choose_kind(r, only_puts);
        history_pair pair = choose_pair(b, i, kind);
        b->steps[i] = (crab_step){.kind = kind,
                                  .key = keys->at[pair.key],
                                  .value = pair.value,
                                  .status = CRAB_CORRUPT,
                                  .old = UNSET};
        r->steps[i] =
            (history_op){.kind = kinds[kind].recorded_as, .key = pair.key, .value = pair.value};
    }
}

/* ---- Their results ---- */

static bool note_step(const request *r, const crab_step *step, history_op *op)
{
    bool yes = step->status == kinds[step->kind].yes, gives_old = kinds[step->kind].gives_old;
    if (!yes && step->status != kinds[step->kind].no)
        fail("a step of apply returned '%s'", crab_status_text(step->status));
    if (gives_old)
        op->outcome = yes ? HISTORY_NUMBER : HISTORY_NONE;
    else
        op->outcome = yes ? HISTORY_OK : HISTORY_NO;
    if (gives_old && yes) {
        op->number = step->old;
        see_pair(r, op->key, step->old);
        ledger_release(r->ledger, step->old);
    }
    r->w->growth += step->status == CRAB_OK ? kinds[step->kind].growth_if_ok : 0;
    return yes || step->kind == CRAB_STEP_PUT;
}

static bool record_steps(const batch *b)
{
    request *r = b->r;
    bool useful = false;
    for (size_t i = 0; i < r->op.step_count; i++)
        useful |= note_step(r, &b->steps[i], &r->steps[i]);
    r->w->cases[CASE_LARGEST_BATCH] += r->op.step_count == CRAB_MAX_STEPS;
    record_outcome(r, HISTORY_OK);
    return useful;
}

static void record_mismatch(const batch *b)
{
    request *r = b->r;
    size_t blamed = 0;
    for (size_t i = 0; i < r->op.step_count; i++) {
        if (b->steps[i].status != CRAB_OK) {
            r->op.number = i;
            blamed++;
        }
    }
    const crab_step *step = &b->steps[r->op.number];
    if (blamed != 1 || step->status != CRAB_MISMATCH || step->kind < CRAB_STEP_EXPECT)
        fail("apply returned a mismatch, but did not blame just one expectation");
    r->w->cases[CASE_MISMATCH]++;
    record_outcome(r, HISTORY_NUMBER);
}

static bool apply(const batch *b)
{
    request *r = b->r;
    record_call(r);
    crab_status status = crab_apply(r->tree, b->steps, r->op.step_count);
    for (size_t i = 0; status != CRAB_OK && i < r->op.step_count; i++)
        if (b->steps[i].old != UNSET)
            fail("apply returned '%s', but set a step's old value", crab_status_text(status));
    if (was_refused(r, status))
        return false;
    if (said(r, status, CRAB_OK, CRAB_MISMATCH))
        return record_steps(b);
    record_mismatch(b);
    return false;
}

bool call_apply(request *r)
{
    r->op.step_count = choose_size(&r->w->random);
    r->steps = allocate_or_give_up(r->op.step_count * sizeof *r->steps);
    batch b = {r, allocate_or_give_up(r->op.step_count * sizeof *b.steps), 0};
    choose_steps(&b);
    bool useful = apply(&b);
    for (size_t i = 0; i < b.made; i++)
        ledger_release(r->ledger, r->w->values[i]);
    free(b.steps);
    free(r->steps);
    return useful;
}
