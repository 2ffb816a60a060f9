/* Picks the few operations that show a reader why the search is stuck: those that changed, or might
 * have changed, the cells that stood in the stuck operation's way while it ran. */
#include "kinds.h"
#include "search.h"

enum { MOST_OBSTACLES = 4, MOST_WRITES = 4 /* for each obstacle, of each sort */ };

typedef struct inquiry {
    search *search;
    history_report *report;
    task stuck;
    const history_op *stuck_op;
    span obstacles[MOST_OBSTACLES];
    size_t obstacle_count;
    size_t trail_count;      /* at the dead end; undoing leaves the footsteps in place */
    size_t first_concurrent; /* the footsteps before this one precede the stuck operation */
} inquiry;

/* Keeps the culprits in order of call. */
static void name(inquiry *q, uint32_t step_index)
{
    const history_op *ops = q->search->history->ops;
    size_t index = (size_t)(q->search->steps[step_index].op - ops);
    history_report *r = q->report;
    for (size_t i = 0; i < r->culprit_count; i++) {
        if (r->culprits[i] == index)
            return;
    }
    if (r->culprit_count == HISTORY_MAX_CULPRITS)
        return;
    size_t i = r->culprit_count++;
    for (; i > 0 && ops[r->culprits[i - 1]].call > ops[index].call; i--)
        r->culprits[i] = r->culprits[i - 1];
    r->culprits[i] = index;
}

/* A write that was still running came so early only because another operation had to see it. */
static void name_footstep(inquiry *q, const footstep *f)
{
    name(q, f->task.step);
    if (f->task.ret >= q->stuck_op->call)
        name(q, f->urgent_step);
}

static void note_obstacle(inquiry *q)
{
    attempt a = tasks_try(q->search, &q->stuck);
    for (size_t i = 0; i < q->obstacle_count; i++) {
        if (spans_meet(q->obstacles[i], a.obstacle))
            return;
    }
    if (!a.allowed && !span_is_empty(a.obstacle) && q->obstacle_count < MOST_OBSTACLES)
        q->obstacles[q->obstacle_count++] = a.obstacle;
}

/* Goes back to the stuck operation's call, noting what was in its way in each state. */
static void rewind_to_call(inquiry *q)
{
    search *s = q->search;
    while (s->trail.count > 0 &&
           s->steps[s->trail.at[s->trail.count - 1].urgent_step].op->ret >= q->stuck_op->call) {
        tasks_undo(s);
        note_obstacle(q);
    }
    q->first_concurrent = s->trail.count;
}

static bool changed(const footstep *f, span cells)
{
    if (f->inverse.change == CHANGE_LOAD)
        return true;
    return f->inverse.change != CHANGE_NOTHING && spans_meet(span_of_cell(f->inverse.cell), cells);
}

/* Whether the operation stored a pair in these cells that the stuck one says that it saw. */
static bool is_source(const inquiry *q, const history_op *op, span cells)
{
    const history *h = q->search->history;
    const history_op *reader = q->stuck_op;
    if (op->kind == HISTORY_LOAD || model_stores(op) == 0)
        return false;
    history_pair pair = model_stored(h, op, 0);
    bool seen = reader->outcome == HISTORY_NUMBER && !op_has(reader, TAKES_HIGH) &&
                reader->number == pair.value;
    for (size_t i = 0; i < reader->pair_count && !seen; i++)
        seen = op_pair(h, reader, i).key == pair.key && op_pair(h, reader, i).value == pair.value;
    return seen && spans_meet(map_find(&q->search->map, pair), cells);
}

/* The latest writes beside the stuck operation, the last one before it, and, if it saw something
 * older, the write of that and the write that ended it. */
static void name_writes(inquiry *q, span cells)
{
    const footstep *later = NULL;
    size_t concurrent = 0, earlier = 0;
    bool has_source = false;
    for (size_t i = q->trail_count; i-- > 0 && !(has_source && earlier > 0);) {
        const footstep *f = &q->search->trail.at[i];
        if (!changed(f, cells))
            continue;
        if (i >= q->first_concurrent ? concurrent++ < MOST_WRITES : earlier++ == 0)
            name_footstep(q, f);
        if (!has_source && is_source(q, q->search->steps[f->task.step].op, cells)) {
            has_source = true;
            name_footstep(q, f);
            if (later)
                name_footstep(q, later);
        }
        later = f;
    }
    for (uint32_t i = 0; i < q->search->step_count && !has_source; i++) {
        const history_op *op = q->search->steps[i].op;
        has_source = op->ret >= q->stuck_op->call && is_source(q, op, cells);
        if (has_source) /* it comes too late, or cannot come at all */
            name(q, i);
    }
}

void blame(search *s, history_report *report)
{
    inquiry q = {.search = s, .report = report, .stuck = s->pending.at[s->urgent]};
    q.stuck_op = s->steps[q.stuck.step].op;
    q.trail_count = s->trail.count;
    report->stuck = (size_t)(q.stuck_op - s->history->ops);
    name(&q, q.stuck.step);

    note_obstacle(&q);
    for (size_t i = 0, named = 0; i < s->pending.count && q.obstacle_count > 0; i++) {
        if (spans_meet(s->pending.at[i].writes, q.obstacles[0]) && named++ < MOST_WRITES)
            name(&q, s->pending.at[i].step);
    }
    rewind_to_call(&q);
    for (size_t i = 0; i < q.obstacle_count; i++)
        name_writes(&q, q.obstacles[i]);
}
