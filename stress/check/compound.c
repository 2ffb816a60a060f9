#include "compound.h"
#include "kinds.h"

bool step_touches(const step *s, span cells, bool readers_too)
{
    for (uint32_t i = 0; i < step_parts(s); i++) {
        if (spans_meet(readers_too ? step_part(s, i)->reads : step_part(s, i)->writes, cells))
            return true;
    }
    return false;
}

void compound_add(const map *m, const history *h, step *whole, const history_op *op)
{
    step s = model_step(m, h, op);
    whole->parts[whole->part_count++] = (part){.step = s};
    whole->reads = span_around(whole->reads, s.reads);
    whole->writes = span_around(whole->writes, s.writes);
}

step compound_batch(const map *m, const history *h, const history_op *op, part *parts)
{
    step whole = {.op = op, .parts = parts};
    size_t ran = op_is_mismatch(op) ? op->number + 1 : op->step_count;
    for (size_t i = 0; i < ran; i++)
        compound_add(m, h, &whole, op_step(h, op, i));
    if (op->outcome == HISTORY_OK || span_is_empty(whole.writes))
        return whole;

    /* A mismatch writes nothing. What a batch with no result writes turns on all that it reads. */
    const span none = {0, 0};
    whole.writes = op_is_mismatch(op) ? none : whole.reads;
    for (size_t i = 0; i < ran; i++)
        parts[i].step.writes = op_is_mismatch(op) ? none : parts[i].step.reads;
    return whole;
}

static void undo(map *m, const history *h, part *parts, uint32_t count)
{
    while (count-- > 0)
        model_apply(m, h, parts[count].step.op, &parts[count].inverse);
}

/* Applies parts up to the first that is refused or is an expectation that fails, and counts them.
 */
static uint32_t run(map *m, const history *h, const step *s)
{
    uint32_t done = 0;
    for (part *p = s->parts; done < s->part_count; p++, done++) {
        attempt a = model_try(m, h, &p->step);
        if (!a.allowed || (op_has(p->step.op, IS_EXPECTATION) && !model_meets(m, &p->step)))
            break;
        p->inverse = a.effect;
        model_apply(m, h, p->step.op, &p->inverse);
    }
    return done;
}

/* A batch's step sees the steps before it, which may have read any cell of its key. */
static span obstacle_of(const map *m, const step *whole, const step *refused, attempt a)
{
    uint64_t key = refused->op->key;
    if (whole->op->kind != HISTORY_APPLY)
        return a.obstacle;
    return map_between(m, (history_pair){key, 0}, (history_pair){key, UINT64_MAX});
}

attempt compound_try(map *m, const history *h, const step *s, const step **refused)
{
    attempt result = {true, {CHANGE_NOTHING, NO_CELL, 0}, s->reads};
    uint32_t done = run(m, h, s);
    if (done < s->part_count) {
        attempt last = model_try(m, h, *refused = step_part(s, done));
        result.allowed = last.allowed;
        result.obstacle = obstacle_of(m, s, *refused, last);
    } else if (!span_is_empty(s->writes)) {
        result.effect.change = CHANGE_BATCH;
    }
    undo(m, h, s->parts, done);
    return result;
}

void compound_apply(map *m, const history *h, const step *s, effect *e)
{
    if (e->change == CHANGE_BATCH) {
        run(m, h, s);
        e->change = CHANGE_UNDO_BATCH;
    } else if (e->change == CHANGE_UNDO_BATCH) {
        undo(m, h, s->parts, s->part_count);
        e->change = CHANGE_BATCH;
    } else {
        model_apply(m, h, s->op, e);
    }
}
