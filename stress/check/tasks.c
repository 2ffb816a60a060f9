/* The pending tasks: how they come, what they ask of the map, and how they are done and undone. */
#include "kinds.h"
#include "search.h"

static void toggle_print(search *s, const task *t)
{
    /* The step goes in the high bits, which keeps tasks apart from the cells in the map's print. */
    uint64_t what = t->role == ROLE_SEE || t->role == ROLE_MISS ? t->reads.begin : 0;
    fingerprint_toggle(&s->pending_print, (uint64_t)(t->step + 1) << 33 | what << 2 | t->role,
                       t->amount);
}

attempt tasks_try(search *s, const task *t)
{
    if (s->steps[t->step].parts) {
        meter_work(&s->meter, s->steps[t->step].part_count);
        return compound_try(&s->map, s->history, &s->steps[t->step], &s->refused);
    }
    if (t->role == ROLE_ATOMIC)
        return model_try(&s->map, s->history, &s->steps[t->step]);

    attempt a = {.obstacle = t->reads};
    bool present = !span_is_empty(t->reads) && map_has(&s->map, t->reads.begin);
    if (t->role == ROLE_SEE)
        a.allowed = present && s->map.cells[t->reads.begin].value == t->amount;
    else if (t->role == ROLE_MISS)
        a.allowed = !present;
    return a;
}

static bool op_needs(const search *s, const history_op *op, history_pair pair)
{
    for (size_t i = 0; i < model_needs(op); i++) {
        history_pair needed = model_needed(s->history, op, i);
        if (compare_pairs(&needed, &pair) == 0)
            return true;
    }
    return false;
}

static bool task_needs(const search *s, const task *t, uint32_t cell)
{
    history_pair pair = s->map.cells[cell];
    if (t->role != ROLE_ATOMIC)
        return t->role == ROLE_SEE && t->amount == pair.value;
    const step *whole = &s->steps[t->step];
    for (uint32_t i = 0; t->ret != HISTORY_NEVER && i < step_parts(whole); i++) {
        const step *p = step_part(whole, i);
        if (spans_meet(p->reads, span_of_cell(cell)) && op_needs(s, p->op, pair))
            return true;
    }
    return false;
}

bool tasks_need(const search *s, uint32_t cell, uint32_t except)
{
    for (uint32_t i = 0; i < s->pending.count; i++) {
        const task *t = &s->pending.at[i];
        if (i != except && spans_meet(t->reads, span_of_cell(cell)) && task_needs(s, t, cell))
            return true;
    }
    return false;
}

/* A read changes nothing, so no order is lost by doing it at its first chance. */
static bool is_ready_read(search *s, const task *t)
{
    return span_is_empty(t->writes) && tasks_try(s, t).allowed;
}

static void add(search *s, task t)
{
    if (is_ready_read(s, &t))
        return;
    toggle_print(s, &t);
    PUSH(&s->meter, s->pending, t);
}

static task part_of(task whole, role as, span cells, uint64_t amount)
{
    return (task){whole.step, as, cells, {0, 0}, whole.ret, amount};
}

static void add_misses(search *s, task whole, span cells)
{
    for (uint32_t cell; (cell = map_next(&s->map, &cells, false)) != NO_CELL;)
        add(s, part_of(whole, ROLE_MISS, span_of_cell(cell), 0));
}

/* Each entry that a cursor gave was there at some instant, and each other was at some instant not.
 * Cells that are absent already need no task. */
static void add_cursor(search *s, task whole, const history_op *op)
{
    span rest = whole.reads;
    for (size_t i = 0; i < op->pair_count; i++) {
        history_pair pair =
            op_pair(s->history, op, op_has(op, DESCENDS) ? op->pair_count - 1 - i : i);
        /* An entry that is out of order, out of range or over the limit has no cell to see. */
        span cell = span_common(rest, map_find(&s->map, pair));
        if (span_is_empty(cell) || (op->limited && i >= op->limit)) {
            add(s, part_of(whole, ROLE_SEE, (span){0, 0}, 0));
            return;
        }
        add_misses(s, whole, (span){rest.begin, cell.begin});
        add(s, part_of(whole, ROLE_SEE, cell, pair.value));
        rest.begin = cell.end;
    }
    add_misses(s, whole, rest);
}

/* No entry stays from its call to its return, and it removes as many as it says. */
static void add_remove_range(search *s, task whole, const history_op *op)
{
    if (op->ret != HISTORY_NEVER)
        add_misses(s, whole, whole.reads);
    whole.role = ROLE_SWEEP;
    whole.amount = op->outcome == HISTORY_NUMBER && !s->is_loose ? op->number : 0;
    if (whole.amount > 0 || !span_is_empty(whole.writes))
        add(s, whole);
}

static void admit_next(search *s)
{
    const step *next = &s->steps[s->admitted];
    task whole = {s->admitted++, ROLE_ATOMIC, next->reads, next->writes, next->op->ret, 0};
    if (op_has(next->op, IS_CURSOR))
        add_cursor(s, whole, next->op);
    else if (next->op->kind == HISTORY_REMOVE_RANGE)
        add_remove_range(s, whole, next->op);
    else
        add(s, whole);
    meter_work(&s->meter, 1 + next->op->pair_count);
}

/* A sweep has the most moves, so it yields to any task that returns at the same time. */
static bool is_more_urgent(const task *a, const task *b)
{
    return a->ret < b->ret || (a->ret == b->ret && a->role != ROLE_SWEEP && b->role == ROLE_SWEEP);
}

bool tasks_admit(search *s)
{
    s->urgent = 0;
    for (uint32_t i = 0; !s->meter.stopped;) {
        for (; i < s->pending.count; i++) {
            if (is_more_urgent(&s->pending.at[i], &s->pending.at[s->urgent]))
                s->urgent = i;
        }
        uint64_t deadline = s->pending.count ? s->pending.at[s->urgent].ret : HISTORY_NEVER;
        if (s->admitted == s->step_count || s->steps[s->admitted].op->call > deadline)
            return deadline != HISTORY_NEVER;
        admit_next(s);
    }
    return false;
}

static void finish(search *s, uint32_t index, effect e, uint32_t urgent_step)
{
    footstep f = {s->pending.at[index], e, index, (uint32_t)s->pending.count, urgent_step};
    compound_apply(&s->map, s->history, &s->steps[f.task.step], &f.inverse);
    toggle_print(s, &f.task);
    s->pending.at[index] = s->pending.at[--s->pending.count];
    PUSH(&s->meter, s->trail, f);
}

void tasks_move(search *s, move m)
{
    task t = s->pending.at[m.task];
    uint32_t urgent_step = s->pending.at[s->urgent].step;
    finish(s, m.task, m.effect, urgent_step);
    if (m.effect.change == CHANGE_NOTHING)
        return;
    if (t.role == ROLE_SWEEP && t.amount != 1) {
        t.amount -= t.amount > 0;
        add(s, t);
    }

    span changed = m.effect.cell == NO_CELL ? t.writes : span_of_cell(m.effect.cell);
    for (uint32_t i = (uint32_t)s->pending.count; i-- > 0;) {
        if (spans_meet(s->pending.at[i].reads, changed) && is_ready_read(s, &s->pending.at[i]))
            finish(s, i, (effect){CHANGE_NOTHING, NO_CELL, 0}, urgent_step);
    }
}

/* Tasks added since the footstep lie beyond its count, and so are dropped. */
void tasks_undo(search *s)
{
    footstep *f = &s->trail.at[--s->trail.count];
    compound_apply(&s->map, s->history, &s->steps[f->task.step], &f->inverse);
    s->pending.count = f->pending_count;
    s->pending.at[f->pending_count - 1] = s->pending.at[f->index];
    s->pending.at[f->index] = f->task;
}
