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
    const history_op *readers[MOST_OBSTACLES]; /* who met each: the stuck one, or a part of it */
    size_t obstacle_count;
    size_t trail_count;      /* at the dead end; undoing leaves the footsteps in place */
    size_t first_concurrent; /* the footsteps before this one precede the stuck operation */
} inquiry;

/* Keeps the culprits in order of call. */
void blame_op(const history *h, const history_op *op, history_report *report)
{
    const history_op *ops = h->ops;
    size_t index = (size_t)(op - ops);
    for (size_t i = 0; i < report->culprit_count; i++) {
        if (report->culprits[i] == index)
            return;
    }
    if (report->culprit_count == HISTORY_MAX_CULPRITS)
        return;
    size_t i = report->culprit_count++;
    for (; i > 0 && ops[report->culprits[i - 1]].call > ops[index].call; i--)
        report->culprits[i] = report->culprits[i - 1];
    report->culprits[i] = index;
}

static void name(inquiry *q, uint32_t step_index)
{
    blame_op(q->search->history, q->search->steps[step_index].op, q->report);
}

/* A write that was still running came so early only because another operation had to see it. */
static void name_footstep(inquiry *q, const footstep *f)
{
    name(q, f->task.step);
    if (f->task.ret >= q->stuck_op->call)
        name(q, f->urgent_step);
}

/* Returns the operation, or the part of it, that is refused. */
static const history_op *note_obstacle(inquiry *q)
{
    search *s = q->search;
    attempt a = tasks_try(s, &q->stuck);
    const history_op *reader =
        !a.allowed && s->steps[q->stuck.step].parts ? s->refused->op : q->stuck_op;
    if (a.allowed || q->obstacle_count == MOST_OBSTACLES)
        return reader;
    if (reader->snapshot)
        blame_op(s->history, reader, q->report);
    for (size_t i = 0; i < q->obstacle_count; i++) {
        if (spans_meet(q->obstacles[i], a.obstacle))
            return reader;
    }
    if (!span_is_empty(a.obstacle)) {
        q->readers[q->obstacle_count] = reader;
        q->obstacles[q->obstacle_count++] = a.obstacle;
    }
    return reader;
}

static size_t first_concurrent(const inquiry *q)
{
    const search *s = q->search;
    size_t i = s->trail.count;
    while (i > 0 && s->steps[s->trail.at[i - 1].urgent_step].op->ret >= q->stuck_op->call)
        i--;
    return i;
}

/* Undoes a footstep in the map alone, or does it again. */
static void flip(search *s, size_t i)
{
    footstep *f = &s->trail.at[i];
    compound_apply(&s->map, s->history, &s->steps[f->task.step], &f->inverse);
}

static void note_right_reads(const search *s, const step *open)
{
    for (part *p = open->parts; p < open->parts + open->part_count; p++)
        p->was_right = p->was_right || model_try(&s->map, s->history, &p->step).allowed;
}

/* If a read of the stuck snapshot was right at no time during its open, it alone is to blame. */
static void put_worst_read_first(const inquiry *q)
{
    search *s = q->search;
    const step *open = &s->steps[q->stuck.step];
    note_right_reads(s, open);
    for (size_t i = q->trail_count; i-- > q->first_concurrent;) {
        flip(s, i);
        note_right_reads(s, open);
    }
    for (size_t i = q->first_concurrent; i < q->trail_count; i++)
        flip(s, i);

    for (part *p = open->parts; p < open->parts + open->part_count; p++) {
        if (!p->was_right) {
            part worst = *p;
            *p = open->parts[0];
            open->parts[0] = worst;
            return;
        }
    }
}

/* Goes back to the stuck operation's call, noting what was in its way in each state. */
static void rewind_to_call(inquiry *q)
{
    search *s = q->search;
    while (s->trail.count > q->first_concurrent) {
        tasks_undo(s);
        note_obstacle(q);
    }
}

static bool changed(const search *s, const footstep *f, span cells)
{
    if (f->inverse.change == CHANGE_BATCH || f->inverse.change == CHANGE_UNDO_BATCH)
        return step_touches(&s->steps[f->task.step], cells, false);
    if (f->inverse.change == CHANGE_LOAD)
        return true;
    return f->inverse.change != CHANGE_NOTHING && spans_meet(span_of_cell(f->inverse.cell), cells);
}

/* Whether the operation stored a pair in these cells that the reader says that it saw. */
static bool feeds(const inquiry *q, const history_op *op, const history_op *reader, span cells)
{
    const history *h = q->search->history;
    if (op->kind == HISTORY_LOAD || model_stores(op) == 0)
        return false;
    history_pair pair = model_stored(h, op, 0);
    bool seen =
        reader->outcome == HISTORY_NUMBER && op_gives_value(reader) && reader->number == pair.value;
    for (size_t i = 0; i < reader->pair_count && !seen; i++)
        seen = op_pair(h, reader, i).key == pair.key && op_pair(h, reader, i).value == pair.value;
    return seen && spans_meet(map_find(&q->search->map, pair), cells);
}

static bool is_source(const inquiry *q, const step *writer, size_t obstacle)
{
    for (uint32_t i = 0; i < step_parts(writer) && !span_is_empty(writer->writes); i++) {
        if (feeds(q, step_part(writer, i)->op, q->readers[obstacle], q->obstacles[obstacle]))
            return true;
    }
    return false;
}

/* The latest writes beside the stuck operation, the last one before it, and, if it saw something
 * older, the write of that and the write that ended it. */
static void name_writes(inquiry *q, size_t obstacle)
{
    const footstep *later = NULL;
    size_t concurrent = 0, earlier = 0;
    bool has_source = false;
    for (size_t i = q->trail_count; i-- > 0 && !(has_source && earlier > 0);) {
        const footstep *f = &q->search->trail.at[i];
        if (!changed(q->search, f, q->obstacles[obstacle]))
            continue;
        if (i >= q->first_concurrent ? concurrent++ < MOST_WRITES : earlier++ == 0)
            name_footstep(q, f);
        if (!has_source && is_source(q, &q->search->steps[f->task.step], obstacle)) {
            has_source = true;
            name_footstep(q, f);
            if (later)
                name_footstep(q, later);
        }
        later = f;
    }
    for (uint32_t i = 0; i < q->search->step_count && !has_source; i++) {
        const step *writer = &q->search->steps[i];
        has_source = writer->op->ret >= q->stuck_op->call && is_source(q, writer, obstacle);
        if (has_source) /* it comes too late, or cannot come at all */
            name(q, i);
    }
}

void blame(search *s, history_report *report)
{
    inquiry q = {.search = s, .report = report, .stuck = s->pending.at[s->urgent]};
    q.stuck_op = s->steps[q.stuck.step].op;
    q.trail_count = s->trail.count;
    q.first_concurrent = first_concurrent(&q);
    name(&q, q.stuck.step);
    if (q.stuck_op->kind == HISTORY_SNAPSHOT)
        put_worst_read_first(&q);

    /* Of a snapshot, it is a read that has the wrong result. */
    const history_op *reader = note_obstacle(&q);
    report->stuck = (size_t)((reader->snapshot ? reader : q.stuck_op) - s->history->ops);
    for (size_t i = 0, named = 0; i < s->pending.count && q.obstacle_count > 0; i++) {
        if (spans_meet(s->pending.at[i].writes, q.obstacles[0]) &&
            step_touches(&s->steps[s->pending.at[i].step], q.obstacles[0], false) &&
            named++ < MOST_WRITES)
            name(&q, s->pending.at[i].step);
    }
    rewind_to_call(&q);
    for (size_t i = 0; i < q.obstacle_count; i++)
        name_writes(&q, i);
}
