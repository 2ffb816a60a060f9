/* A remove_range does not say which entries it removed, so the search must guess. Most guesses can
 * be settled from the other operations, whose results name the entries that they need. */
#include "kinds.h"
#include "search.h"

#include <stdlib.h>

static fate *fate_of(const search *s, history_pair pair)
{
    return bsearch(&pair, s->fates.at, s->fates.count, sizeof *s->fates.at, compare_pairs);
}

static void note_stores(search *s, const history_op *op)
{
    for (size_t i = 0; i < model_stores(op); i++)
        PUSH(&s->meter, s->fates, ((fate){model_stored(s->history, op, i), 0, true}));
}

static void note_needs(search *s, const history_op *op, uint64_t call)
{
    for (size_t i = 0; i < model_needs(op); i++) {
        fate *f = fate_of(s, model_needed(s->history, op, i));
        if (f)
            f->needed_until = call + 1; /* steps come in order of call */
    }
}

static void learn_fates(search *s, const step *steps, uint32_t count)
{
    s->fates.count = 0;
    for (const step *p = steps; p < steps + count; p++) {
        for (uint32_t i = 0; i < step_parts(p); i++)
            note_stores(s, step_part(p, i)->op);
    }
    if (s->fates.count == 0)
        return;

    qsort(s->fates.at, s->fates.count, sizeof *s->fates.at, compare_pairs);
    size_t distinct = 1;
    for (size_t i = 1; i < s->fates.count; i++) {
        if (compare_pairs(&s->fates.at[distinct - 1], &s->fates.at[i]) == 0)
            s->fates.at[distinct - 1].is_stored_once = false;
        else
            s->fates.at[distinct++] = s->fates.at[i];
    }
    s->fates.count = distinct;

    for (const step *p = steps; p < steps + count; p++) {
        for (uint32_t i = 0; p->op->ret != HISTORY_NEVER && i < step_parts(p); i++)
            note_needs(s, step_part(p, i)->op, p->op->call);
    }
}

static bool rests_on_unnamed_entries(const history_op *op)
{
    return op->kind == HISTORY_COUNT || op_is_mismatch(op) ||
           ((op->kind == HISTORY_INSERT || op->kind == HISTORY_LOAD) && op->outcome == HISTORY_NO);
}

static void loosen_parts(step *whole)
{
    uint32_t kept = 0;
    for (uint32_t i = 0; i < whole->part_count; i++) {
        if (!rests_on_unnamed_entries(whole->parts[i].step.op))
            whole->parts[kept++] = whole->parts[i];
    }
    whole->part_count = kept;
}

static uint32_t loosen(step *steps, uint32_t count)
{
    uint32_t kept = 0;
    for (uint32_t i = 0; i < count; i++) {
        loosen_parts(&steps[i]);
        if (!rests_on_unnamed_entries(steps[i].op))
            steps[kept++] = steps[i];
    }
    return kept;
}

uint32_t sweeps_prepare(search *s, step *steps, uint32_t count, bool loose_ranges)
{
    bool has_sweep = false;
    s->is_recorded = true;
    for (const step *p = steps; p < steps + count; p++) {
        if (p->op->kind == HISTORY_REMOVE_RANGE)
            has_sweep |= !span_is_empty(p->writes);
        else if (p->op->outcome == HISTORY_UNKNOWN || p->op->ret == HISTORY_NEVER)
            s->is_recorded = false;
    }
    s->is_loose = has_sweep && loose_ranges;
    if (s->is_loose)
        count = loosen(steps, count);
    if (has_sweep)
        learn_fates(s, steps, count);
    return count;
}

advice sweeps_advise(const search *s, uint32_t cell)
{
    const fate *f = fate_of(s, s->map.cells[cell]);
    /* Operations with one time of call are admitted together. */
    if (f->needed_until > s->steps[s->admitted - 1].op->call + 1 || tasks_need(s, cell, NO_TASK))
        return f->is_stored_once ? SWEEP_NOT_YET : SWEEP_MAYBE;
    /* If nothing could miss the entry, whatever can follow now can follow once it is gone. */
    return s->is_loose && s->is_recorded ? SWEEP_NOW : SWEEP_MAYBE;
}
