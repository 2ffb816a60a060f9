/* Splits a history into groups that share no cell, and searches each. */
#include "search.h"

#include <stdlib.h>

/* A task's fingerprint has 30 bits for a cell, and as many for a step. */
#define MOST_ITEMS (UINT32_C(1) << 30)

static bool make_map(search *s)
{
    const history *h = s->history;
    size_t count = 0;
    for (size_t i = 0; i < h->op_count; i++)
        count += model_stores(&h->ops[i]);
    if (count > MOST_ITEMS || h->op_count > MOST_ITEMS) {
        s->meter.stopped = s->meter.out_of_memory = true;
        return false;
    }

    history_pair *pairs = meter_allocate(&s->meter, count, sizeof *pairs);
    uint64_t *bits = meter_allocate(&s->meter, map_words(count), sizeof *bits);
    if (!pairs || !bits) {
        free(pairs);
        free(bits);
        return false;
    }
    count = 0;
    for (size_t i = 0; i < h->op_count; i++) {
        for (size_t j = 0; j < model_stores(&h->ops[i]); j++)
            pairs[count++] = model_stored(h, &h->ops[i], j);
    }
    map_init(&s->map, h->duplicates, pairs, (uint32_t)count, bits);
    return true;
}

static int by_first_cell(const void *left, const void *right)
{
    const step *a = left, *b = right;
    return (a->reads.begin > b->reads.begin) - (a->reads.begin < b->reads.begin);
}

static int by_call(const void *left, const void *right)
{
    const history_op *a = ((const step *)left)->op, *b = ((const step *)right)->op;
    if (a->call != b->call)
        return a->call < b->call ? -1 : 1;
    return (a > b) - (a < b);
}

/* Leaves out the operations that fit any order: reads with no result, or no return. */
static uint32_t make_steps(const search *s, step *steps)
{
    uint32_t count = 0;
    for (size_t i = 0; i < s->history->op_count; i++) {
        const history_op *op = &s->history->ops[i];
        steps[count] = model_step(&s->map, s->history, op);
        bool says_nothing = op->outcome == HISTORY_UNKNOWN || op->ret == HISTORY_NEVER;
        count += !(says_nothing && span_is_empty(steps[count].writes));
    }
    qsort(steps, count, sizeof *steps, by_first_cell);
    return count;
}

/* Searching again, as far as the furthest dead end, is cheaper than saving each one on the way. */
static void explain_group(search *s, const step *steps, uint32_t count, history_report *report)
{
    while (s->trail.count > 0)
        tasks_undo(s);
    /* This repeats a part of what has just been done within the budget. */
    s->meter = meter_start(NULL);
    search_run(s, steps, count, s->dead_end_moves);
    if (!s->meter.stopped)
        blame(s, report);
}

static history_verdict check_groups(search *s, step *steps, bool loose_ranges,
                                    history_report *report)
{
    uint32_t count = make_steps(s, steps);
    for (uint32_t begin = 0, end; begin < count; begin = end) {
        span cells = steps[begin].reads;
        for (end = begin + 1; end < count; end++) {
            span next = steps[end].reads;
            if (next.begin != cells.begin && next.begin >= cells.end)
                break;
            cells.end = next.end > cells.end ? next.end : cells.end;
        }
        qsort(steps + begin, end - begin, sizeof *steps, by_call);

        uint32_t size = sweeps_prepare(s, steps + begin, end - begin, loose_ranges);
        bool ordered = search_run(s, steps + begin, size, UINT64_MAX);
        report->moves += s->move_count;
        report->was_loose |= s->is_loose;
        if (s->meter.stopped)
            return HISTORY_UNDECIDED;
        if (!ordered) {
            explain_group(s, steps + begin, size, report);
            return s->meter.stopped ? HISTORY_UNDECIDED : HISTORY_VIOLATION;
        }
    }
    return HISTORY_LINEARIZABLE;
}

history_verdict history_check(const history *h, const history_budget *budget,
                              history_report *report)
{
    history_report result = {.verdict = HISTORY_UNDECIDED};
    search s = {.history = h, .meter = meter_start(budget)};
    if (make_map(&s)) {
        step *steps = meter_allocate(&s.meter, h->op_count, sizeof *steps);
        if (steps)
            result.verdict = check_groups(&s, steps, budget && budget->loose_ranges, &result);
        free(steps);
        free(s.map.cells);
        free(s.map.present);
    }
    search_free(&s);
    result.out_of_memory = s.meter.out_of_memory;
    if (report)
        *report = result;
    return result.verdict;
}
