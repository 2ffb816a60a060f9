/* Which moves are worth trying: a stubborn set, in Valmari's sense, around the urgent task.
 *
 * The set starts as the urgent task. A member that the map refuses brings in every task that could
 * remove its obstacle. A member that the map allows brings in every task that it does not commute
 * with. Any complete order does the urgent task, so it has a first move from the set; that move is
 * allowed now, and commutes with all before it. So some complete order starts with a member, and
 * the writes of threads that are stalled on other keys cost nothing. */
#include "search.h"

#include <stdlib.h>

static void contest(search *s, span cells, bool readers_too)
{
    if (span_is_empty(cells))
        return;
    for (size_t i = 0; i < s->agenda.count; i++) {
        contested known = s->agenda.at[i];
        if (known.cells.begin <= cells.begin && cells.end <= known.cells.end &&
            known.readers_too >= readers_too)
            return;
    }
    PUSH(&s->meter, s->agenda, ((contested){cells, readers_too}));
}

static void enlist(search *s, uint32_t index)
{
    const task *t = &s->pending.at[index];
    attempt a = tasks_try(s, t);
    /* What never returned need not happen, so it is of use only if it changes something. */
    if (!a.allowed || (t->ret == HISTORY_NEVER && a.effect.change == CHANGE_NOTHING)) {
        contest(s, a.obstacle, false);
        return;
    }
    PUSH(&s->meter, s->moves, ((move){index, a.effect}));
    contest(s, t->writes, true);
    contest(s, t->reads, false);
}

/* A sweep joins cell by cell: its erasures commute with each other. */
static void enlist_sweep(search *s, uint32_t index, span cells)
{
    cells = span_common(cells, s->pending.at[index].writes);
    for (uint32_t cell; (cell = map_next(&s->map, &cells, false)) != NO_CELL;) {
        PUSH(&s->meter, s->moves, ((move){index, {CHANGE_ERASE, cell, 0}}));
        contest(s, span_of_cell(cell), true);
    }
}

static void enlist_rivals(search *s, contested c)
{
    for (size_t i = s->bystanders.count; i-- > 0;) {
        uint32_t index = s->bystanders.at[i];
        const task *t = &s->pending.at[index];
        if (!spans_meet(c.readers_too ? t->reads : t->writes, c.cells))
            continue;
        if (t->role == ROLE_SWEEP) {
            enlist_sweep(s, index, c.cells);
        } else {
            s->bystanders.at[i] = s->bystanders.at[--s->bystanders.count];
            enlist(s, index);
        }
    }
    meter_work(&s->meter, s->pending.count + s->agenda.count);
}

/* Whether b, which returns no later, could stand in for a in any order. */
static bool is_redundant(const search *s, move a, move b)
{
    const task *ta = &s->pending.at[a.task], *tb = &s->pending.at[b.task];
    if (a.task == b.task)
        return a.effect.change == b.effect.change && a.effect.cell == b.effect.cell;
    const history_op *x = s->steps[ta->step].op, *y = s->steps[tb->step].op;
    return ta->role == ROLE_ATOMIC && x->kind == y->kind && x->outcome == y->outcome &&
           x->key == y->key && x->high == y->high && x->value == y->value &&
           x->expected == y->expected && x->number == y->number && x->pair_count == 0 &&
           y->pair_count == 0;
}

/* The later a task returns, the later it is tried. */
static int compare_moves(const void *left, const void *right, void *context)
{
    const search *s = context;
    const move *a = left, *b = right;
    const task *ta = &s->pending.at[a->task], *tb = &s->pending.at[b->task];
    if (ta->ret != tb->ret)
        return ta->ret > tb->ret ? -1 : 1;
    if (ta->step != tb->step)
        return ta->step > tb->step ? -1 : 1;
    return (a->effect.cell > b->effect.cell) - (a->effect.cell < b->effect.cell);
}

static void order_moves(search *s, size_t first)
{
    move *moves = &s->moves.at[first];
    size_t count = s->moves.count - first;
    qsort_r(moves, count, sizeof *moves, compare_moves, s);

    s->moves.count = first;
    for (size_t i = 0; i < count && !s->meter.stopped; i++) {
        size_t better = i + 1;
        while (better < count && !is_redundant(s, moves[i], moves[better]))
            better++;
        if (better == count)
            s->moves.at[s->moves.count++] = moves[i];
        meter_work(&s->meter, better - i);
    }
}

void moves_list(search *s)
{
    const task *urgent = &s->pending.at[s->urgent];
    size_t first = s->moves.count;

    s->agenda.count = s->bystanders.count = 0;
    for (uint32_t i = 0; i < s->pending.count; i++) {
        if (i != s->urgent || urgent->role == ROLE_SWEEP)
            PUSH(&s->meter, s->bystanders, i);
    }
    if (urgent->role == ROLE_SWEEP) {
        if (urgent->amount == 0) /* it may end here */
            PUSH(&s->meter, s->moves, ((move){s->urgent, {CHANGE_NOTHING, NO_CELL, 0}}));
        contest(s, urgent->writes, false);
    } else {
        enlist(s, s->urgent);
    }
    for (size_t i = 0; i < s->agenda.count && !s->meter.stopped; i++)
        enlist_rivals(s, s->agenda.at[i]);
    if (s->moves.count - first > 1)
        order_moves(s, first);
}
