/* Splits a history into groups that share no cell, and searches each. */
#include "kinds.h"
#include "search.h"
#include "snapshots.h"

#include <stdlib.h>

/* A task's fingerprint has 30 bits for a cell, and as many for a step. */
#define MOST_ITEMS (UINT32_C(1) << 30)

static const history_op *op_or_step(const history *h, size_t i)
{
    return i < h->op_count ? &h->ops[i] : &h->steps[i - h->op_count];
}

static bool make_map(search *s)
{
    const history *h = s->history;
    size_t count = 0;
    for (size_t i = 0; i < h->op_count + h->step_count; i++)
        count += model_stores(op_or_step(h, i));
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
    for (size_t i = 0; i < h->op_count + h->step_count; i++) {
        for (size_t j = 0; j < model_stores(op_or_step(h, i)); j++)
            pairs[count++] = model_stored(h, op_or_step(h, i), j);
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

static bool says_nothing(const history_op *op)
{
    return op->outcome == HISTORY_UNKNOWN || op->ret == HISTORY_NEVER ||
           op->kind == HISTORY_ESTIMATE;
}

/* ops are those of one snapshot. */
static step make_snapshot(const search *s, const history_op **ops, size_t count, part *parts)
{
    step whole = {.op = ops[0], .parts = parts};
    for (size_t i = 1; i < count; i++) {
        if (op_has(ops[i], MAY_READ_SNAPSHOT) && !says_nothing(ops[i]))
            compound_add(&s->map, s->history, &whole, ops[i]);
    }
    return whole;
}

/* Leaves out the operations that fit any order, such as reads with no result or no return. */
static uint32_t make_steps(const search *s, const snapshot_list *list, step *steps, part *parts)
{
    const history *h = s->history;
    uint32_t count = 0;
    for (size_t i = 0; i < h->op_count; i++) {
        const history_op *op = &h->ops[i];
        if (op->snapshot)
            continue;
        steps[count] = op->step_count ? compound_batch(&s->map, h, op, parts + op->first_step)
                                      : model_step(&s->map, h, op);
        count += !(says_nothing(op) && span_is_empty(steps[count].writes));
    }
    for (size_t begin = 0, end; begin < list->count; begin = end) {
        end = snapshots_end(list, begin);
        steps[count] =
            make_snapshot(s, list->ops + begin, end - begin, parts + h->step_count + begin);
        count += steps[count].part_count > 0;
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

static history_verdict check_groups(search *s, step *steps, uint32_t count, bool loose_ranges,
                                    history_report *report)
{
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

/* Whether a snapshot breaks a rule that needs no search; if so it names the culprits. */
static bool is_snapshot_at_fault(const history *h, const snapshot_list *list,
                                 history_report *report)
{
    snapshot_fault fault = snapshots_find_misuse(list);
    if (!fault.op)
        fault = snapshots_find_revival(list);
    if (!fault.op)
        return false;
    report->stuck = (size_t)(fault.op - h->ops);
    blame_op(h, fault.op, report);
    if (fault.against)
        blame_op(h, fault.against, report);
    return true;
}

static history_verdict check_all(search *s, bool loose_ranges, history_report *report)
{
    const history *h = s->history;
    history_verdict verdict = HISTORY_UNDECIDED;
    snapshot_list list = {.count = snapshots_count_ops(h)};
    list.ops = meter_allocate(&s->meter, list.count, sizeof(const history_op *));
    part *parts = meter_allocate(&s->meter, h->step_count + list.count, sizeof *parts);
    step *steps = meter_allocate(&s->meter, h->op_count, sizeof *steps);
    if (list.ops && parts && steps) {
        snapshots_sort(h, &list);
        verdict =
            is_snapshot_at_fault(h, &list, report)
                ? HISTORY_VIOLATION
                : check_groups(s, steps, make_steps(s, &list, steps, parts), loose_ranges, report);
    }
    free(list.ops);
    free(parts);
    free(steps);
    return verdict;
}

history_verdict history_check(const history *h, const history_budget *budget,
                              history_report *report)
{
    history_report result = {.verdict = HISTORY_UNDECIDED};
    search s = {.history = h, .meter = meter_start(budget)};
    if (make_map(&s)) {
        result.verdict = check_all(&s, budget && budget->loose_ranges, &result);
        free(s.map.cells);
        free(s.map.present);
    }
    search_free(&s);
    result.out_of_memory = s.meter.out_of_memory;
    if (report)
        *report = result;
    return result.verdict;
}
