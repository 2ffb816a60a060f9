/* What a batch's steps do to its targets, and what they return. The tree does not change here. */
#ifndef CRAB_STEPS_H
#define CRAB_STEPS_H

#include "batch/plan.h"

/* The entry that a get of the target's key would find, or NULL. */
static inline target *lowest_of(target *t)
{
    while (t && !t->is_there)
        t = t->shares_key ? t->next : NULL;
    return t;
}

ALWAYS_INLINE crab_status run_step(batch *b, const crab_step *step, step_plan *plan)
{
    target *t = names_value(step) ? plan->target : lowest_of(plan->target);
    if (!t)
        return step->kind == CRAB_STEP_EXPECT_ABSENT ? CRAB_OK : CRAB_NOT_FOUND;
    bool found = t->is_there, matches = found && t->now == step->value;
    plan->old = t->now;
    switch (step->kind) {
    case CRAB_STEP_INSERT:
    case CRAB_STEP_PUT:
        if (found && step->kind == CRAB_STEP_INSERT)
            return CRAB_EXISTS;
        t->now = step->value;
        if (found)
            return CRAB_REPLACED;
        t->key = step->key;
        t->is_there = b->changes_keys = true;
        return CRAB_OK;
    case CRAB_STEP_REMOVE:
    case CRAB_STEP_REMOVE_PAIR:
        if (!(step->kind == CRAB_STEP_REMOVE ? found : matches))
            return CRAB_NOT_FOUND;
        t->is_there = false;
        t->was_removed = b->changes_keys = true;
        return CRAB_OK;
    case CRAB_STEP_EXPECT:
        return matches ? CRAB_OK : CRAB_MISMATCH;
    case CRAB_STEP_EXPECT_ABSENT:
        return found ? CRAB_MISMATCH : CRAB_OK;
    default:
        return found ? CRAB_OK : CRAB_NOT_FOUND;
    }
}

static inline crab_status blame(crab_step *steps, size_t n, size_t culprit, crab_status status)
{
    for (size_t i = 0; i < n; i++)
        steps[i].status = i == culprit ? status : CRAB_OK;
    return status;
}

ALWAYS_INLINE crab_status run_steps(batch *b)
{
    step_plan *plan = b->plans;
    for (const crab_step *step = b->steps, *end = step + b->n; step < end; step++, plan++)
        if ((plan->status = run_step(b, step, plan)) == CRAB_MISMATCH)
            return blame(b->steps, b->n, (size_t)(step - b->steps), CRAB_MISMATCH);
    return CRAB_OK;
}

/* Entry and return: holds the targets' leaves, which keeps the values alive until they are
 * retained. */
ALWAYS_INLINE void report(const batch *b)
{
    const step_plan *plan = b->plans;
    for (crab_step *step = b->steps, *end = step + b->n; step < end; step++, plan++) {
        step->status = plan->status;
        bool finds = step->kind == CRAB_STEP_GET || step->kind == CRAB_STEP_REMOVE;
        if (step->status == (finds ? CRAB_OK : CRAB_REPLACED))
            value_copy_out(b->tree, plan->old, &step->old);
    }
}

#endif
