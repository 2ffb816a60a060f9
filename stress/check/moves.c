/* Which moves are worth trying: a stubborn set, in Valmari's sense, around the urgent task.
 *
 * The set starts as the urgent task. A member that the map refuses brings in every task that could
 * remove its obstacle. A member that the map allows brings in every task that touches the cells it
 * writes. Any complete order does the urgent task, so it has a first move from the set; that move
 * is allowed now, has the same effect now, and matters to no move before it. So some complete order
 * starts with a member, and the writes of threads that are stalled on other keys cost nothing. */
#include "search.h"

#include <stdlib.h>

static void contest(search *s, span cells, bool readers_too)
{
    if (span_is_empty(cells))
        return;
    meter_work(&s->meter, s->agenda.count);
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
    PUSH(&s->meter, s->moves, ((move){index, false, a.effect}));
    const step *whole = &s->steps[t->step];
    for (uint32_t i = 0; i < step_parts(whole) && !span_is_empty(t->writes); i++)
        contest(s, step_part(whole, i)->writes, true);
}

/* A sweep joins cell by cell: its erasures commute with each other. Returns true if it has found
 * one that makes all other moves needless, which is then the last in the list. */
static bool enlist_sweep(search *s, uint32_t index, span cells)
{
    cells = span_common(cells, s->pending.at[index].writes);
    for (uint32_t cell;
         !s->meter.stopped && (cell = map_next(&s->map, &cells, false)) != NO_CELL;) {
        advice a = sweeps_advise(s, cell);
        if (a != SWEEP_NOT_YET)
            PUSH(&s->meter, s->moves, ((move){index, false, {CHANGE_ERASE, cell, 0}}));
        if (a == SWEEP_NOW)
            return !s->meter.stopped;
        contest(s, span_of_cell(cell), true);
    }
    return false;
}

/* Returns as enlist_sweep does. */
static bool enlist_rivals(search *s, contested c)
{
    meter_work(&s->meter, s->pending.count);
    for (size_t i = s->bystanders.count; i-- > 0;) {
        uint32_t index = s->bystanders.at[i];
        const task *t = &s->pending.at[index];
        if (!spans_meet(c.readers_too ? t->reads : t->writes, c.cells) ||
            !step_touches(&s->steps[t->step], c.cells, c.readers_too))
            continue;
        if (t->role != ROLE_SWEEP) {
            s->bystanders.at[i] = s->bystanders.at[--s->bystanders.count];
            enlist(s, index);
        } else if (enlist_sweep(s, index, c.cells)) {
            return true;
        }
    }
    return false;
}

/* Whether b could stand in for a in any order. */
static bool is_redundant(const search *s, move a, move b)
{
    const task *ta = &s->pending.at[a.task], *tb = &s->pending.at[b.task];
    if (a.task == b.task)
        return a.effect.change == b.effect.change && a.effect.cell == b.effect.cell;
    const history_op *x = s->steps[ta->step].op, *y = s->steps[tb->step].op;
    return ta->role == ROLE_ATOMIC && tb->ret <= ta->ret && x->kind == y->kind &&
           x->outcome == y->outcome && x->key == y->key && x->high == y->high &&
           x->value == y->value && x->expected == y->expected && x->number == y->number &&
           x->pair_count == 0 && y->pair_count == 0 && x->step_count == 0;
}

/* Rash moves are tried last, and the others in order of return. */
static int compare_moves(const void *left, const void *right, void *context)
{
    const search *s = context;
    const move *a = left, *b = right;
    const task *ta = &s->pending.at[a->task], *tb = &s->pending.at[b->task];
    if (a->is_rash != b->is_rash)
        return a->is_rash ? -1 : 1;
    if (ta->ret != tb->ret)
        return ta->ret > tb->ret ? -1 : 1;
    if (ta->step != tb->step)
        return ta->step > tb->step ? -1 : 1;
    return (a->effect.cell < b->effect.cell) - (a->effect.cell > b->effect.cell);
}

static bool drops_needed(const search *s, uint32_t cell, uint32_t mover)
{
    return cell != NO_CELL && map_has(&s->map, cell) && tasks_need(s, cell, mover);
}

static bool is_rash(const search *s, move m)
{
    const step *whole = &s->steps[s->pending.at[m.task].step];
    for (uint32_t i = 0; m.effect.change == CHANGE_BATCH && i < whole->part_count; i++) {
        if (drops_needed(s, map_peek(&s->map, step_part(whole, i)->writes, false), m.task))
            return true;
    }
    return drops_needed(s, m.effect.cell, m.task);
}

static void order_moves(search *s, size_t first)
{
    move *moves = &s->moves.at[first];
    size_t count = s->moves.count - first;
    for (move *m = moves; m < moves + count && !s->meter.stopped; m++) {
        m->is_rash = is_rash(s, *m);
        meter_work(&s->meter, s->pending.count);
    }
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
            PUSH(&s->meter, s->moves, ((move){s->urgent, false, {CHANGE_NOTHING, NO_CELL, 0}}));
        contest(s, urgent->writes, false);
    } else {
        enlist(s, s->urgent);
    }
    for (size_t i = 0; i < s->agenda.count && !s->meter.stopped; i++) {
        if (enlist_rivals(s, s->agenda.at[i])) {
            s->moves.at[first] = s->moves.at[s->moves.count - 1];
            s->moves.count = first + 1;
            return;
        }
    }
    if (s->moves.count - first > 1)
        order_moves(s, first);
}
