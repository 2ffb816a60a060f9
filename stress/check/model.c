#include "model.h"
#include "kinds.h"

size_t model_stores(const history_op *op)
{
    switch (op->kind) {
    case HISTORY_PUT:
    case HISTORY_UPDATE_STORE:
        return 1;
    case HISTORY_INSERT:
    case HISTORY_CAS:
        return op->outcome == HISTORY_OK || op->outcome == HISTORY_UNKNOWN;
    case HISTORY_LOAD:
        return op->outcome == HISTORY_NO ? 0 : op->pair_count;
    default:
        return 0;
    }
}

history_pair model_stored(const history *h, const history_op *op, size_t i)
{
    return op->kind == HISTORY_LOAD ? op_pair(h, op, i) : (history_pair){op->key, op->value};
}

size_t model_needs(const history_op *op)
{
    if (op->outcome == HISTORY_OK)
        return op->kind == HISTORY_CAS || op->kind == HISTORY_REMOVE_PAIR ||
               op->kind == HISTORY_EXPECT;
    if (op->outcome == HISTORY_NUMBER)
        return op_gives_value(op);
    return op->outcome == HISTORY_PAIRS ? op->pair_count : 0;
}

history_pair model_needed(const history *h, const history_op *op, size_t i)
{
    if (op->outcome == HISTORY_OK)
        return (history_pair){op->key, op->kind == HISTORY_CAS ? op->expected : op->value};
    return op->outcome == HISTORY_NUMBER ? (history_pair){op->key, op->number} : op_pair(h, op, i);
}

static bool may_erase(const history_op *op)
{
    switch (op->kind) {
    case HISTORY_REMOVE:
    case HISTORY_REMOVE_PAIR:
    case HISTORY_UPDATE_REMOVE:
    case HISTORY_POP_FIRST:
    case HISTORY_POP_LAST:
        return op->outcome != HISTORY_NONE && op->outcome != HISTORY_NO;
    case HISTORY_REMOVE_RANGE:
        return op->outcome == HISTORY_UNKNOWN || op->number > 0;
    default:
        return false;
    }
}

/* The entry at which the operation stopped looking, if its result shows one. */
static bool stopped_at(const history *h, const history_op *op, history_pair *last)
{
    if (op->outcome == HISTORY_NUMBER && op_gives_value(op))
        *last = (history_pair){op->key, op->number};
    else if (op->outcome == HISTORY_PAIRS &&
             (op_has(op, ONE_PAIR) || op->expired || (op->limited && op->pair_count == op->limit)))
        *last = op_pair(h, op, op->pair_count - 1);
    else
        return false;
    return true;
}

/* The cells beyond the entry at which a cursor resumed. */
static span still_ahead(const map *m, const history_op *op)
{
    const history_pair least = {0, 0}, greatest = {UINT64_MAX, UINT64_MAX};
    if (!op_has(op, DESCENDS))
        return (span){map_between(m, least, op->after).end, m->size};
    span behind = map_between(m, op->after, greatest);
    return (span){0, span_is_empty(behind) ? m->size : behind.begin};
}

static span range_of(const map *m, const history_op *op)
{
    if (op->kind == HISTORY_LOAD)
        return (span){0, m->size};
    if (op->kind == HISTORY_INSERT || op->kind == HISTORY_REMOVE_PAIR || op->kind == HISTORY_EXPECT)
        return map_find(m, (history_pair){op->key, op->value});
    if (op->limited && op->limit == 0)
        return (span){0, 0};
    uint64_t high = op_has(op, TAKES_HIGH) ? op->high : op->key;
    span range = map_between(m, (history_pair){op->key, 0}, (history_pair){high, UINT64_MAX});
    return op->resumed ? span_common(range, still_ahead(m, op)) : range;
}

step model_step(const map *m, const history *h, const history_op *op)
{
    step s = {.op = op, .reads = range_of(m, op)};
    span target = s.reads;
    history_pair last;
    if (stopped_at(h, op, &last)) {
        span walked = op_has(op, DESCENDS)
                          ? map_between(m, last, (history_pair){UINT64_MAX, UINT64_MAX})
                          : map_between(m, (history_pair){0, 0}, last);
        s.reads = span_common(s.reads, walked);
        target = span_common(s.reads, map_find(m, last));
    }
    if (model_stores(op) > 0 || may_erase(op))
        s.writes = target;
    return s;
}

/* ---- Does the map give the recorded result? ---- */

static bool answers(const history_op *op, bool yes)
{
    return op->outcome == HISTORY_UNKNOWN || op->outcome == (yes ? HISTORY_OK : HISTORY_NO);
}

static bool saw(const map *m, const history_op *op, uint32_t cell)
{
    if (op->outcome == HISTORY_UNKNOWN)
        return true;
    if (cell == NO_CELL)
        return op->outcome == HISTORY_NONE;
    return op->outcome == HISTORY_NUMBER && op->number == m->cells[cell].value;
}

/* Whether the step's cells hold just the pairs of its result; if not, where they first differ. */
static bool listed(const map *m, const history *h, const step *s, span *obstacle)
{
    const history_op *op = s->op;
    if (op->outcome == HISTORY_UNKNOWN)
        return true;
    if (op->limited && op->pair_count > op->limit)
        return false;

    bool descending = op_has(op, DESCENDS);
    span rest = s->reads;
    uint32_t cell = map_next(m, &rest, descending);
    for (size_t i = 0; i < op->pair_count; i++, cell = map_next(m, &rest, descending)) {
        history_pair pair = op_pair(h, op, i);
        if (cell != NO_CELL && m->cells[cell].key == pair.key && m->cells[cell].value == pair.value)
            continue;
        bool missed = cell != NO_CELL && (descending ? map_before(m, pair, m->cells[cell])
                                                     : map_before(m, m->cells[cell], pair));
        *obstacle = missed ? span_of_cell(cell) : map_find(m, pair);
        return false;
    }
    if (cell != NO_CELL)
        *obstacle = span_of_cell(cell);
    return cell == NO_CELL;
}

static bool counted(const map *m, const step *s)
{
    uint64_t count = 0;
    for (span rest = s->reads; map_next(m, &rest, false) != NO_CELL;)
        count++;
    return s->op->outcome == HISTORY_UNKNOWN || count == s->op->number;
}

static bool ascends(const map *m, const history *h, const history_op *op)
{
    for (size_t i = 1; i < op->pair_count; i++) {
        if (!map_before(m, op_pair(h, op, i - 1), op_pair(h, op, i)))
            return false;
    }
    return true;
}

bool model_meets(const map *m, const step *s)
{
    uint32_t cell = map_peek(m, s->reads, false);
    if (s->op->kind == HISTORY_EXPECT_ABSENT)
        return cell == NO_CELL;
    return cell != NO_CELL && m->cells[cell].value == s->op->value;
}

attempt model_try(const map *m, const history *h, const step *s)
{
    const history_op *op = s->op;
    uint32_t cell = map_peek(m, s->reads, op_has(op, DESCENDS));
    bool found = cell != NO_CELL;
    const effect nothing = {CHANGE_NOTHING, NO_CELL, 0};
    const effect store = {CHANGE_STORE, s->reads.begin, op->value};
    const effect erase = found ? (effect){CHANGE_ERASE, cell, 0} : nothing;
    span where = s->reads;
    bool yes;

    switch (op->kind) {
    case HISTORY_GET:
    case HISTORY_UPDATE_KEEP:
        return (attempt){saw(m, op, cell), nothing, where};
    case HISTORY_PUT:
    case HISTORY_UPDATE_STORE:
        return (attempt){saw(m, op, cell), store, where};
    case HISTORY_REMOVE:
    case HISTORY_UPDATE_REMOVE:
        return (attempt){saw(m, op, cell), erase, where};
    case HISTORY_INSERT:
        return (attempt){answers(op, !found), found ? nothing : store, where};
    case HISTORY_REMOVE_PAIR:
        yes = found && m->cells[cell].value == op->value;
        return (attempt){answers(op, yes), yes ? erase : nothing, where};
    case HISTORY_CAS:
        yes = found && m->cells[cell].value == op->expected;
        return (attempt){answers(op, yes) || (!yes && saw(m, op, cell)), yes ? store : nothing,
                         where};
    case HISTORY_EXPECT:
    case HISTORY_EXPECT_ABSENT:
        return (attempt){answers(op, model_meets(m, s)), nothing, where};
    case HISTORY_COUNT:
        return (attempt){counted(m, s), nothing, where};
    case HISTORY_LOAD:
        yes = !found && ascends(m, h, op);
        return (attempt){answers(op, yes),
                         yes && op->pair_count > 0 ? (effect){CHANGE_LOAD, NO_CELL, 0} : nothing,
                         where};
    case HISTORY_POP_FIRST:
    case HISTORY_POP_LAST:
        yes = listed(m, h, s, &where);
        return (attempt){yes, erase, where};
    default: /* scans, first, last, and a snapshot's cursors */
        yes = listed(m, h, s, &where);
        return (attempt){yes, nothing, where};
    }
}

void model_apply(map *m, const history *h, const history_op *op, effect *e)
{
    if (e->change == CHANGE_LOAD) {
        for (size_t i = 0; i < op->pair_count; i++) {
            uint32_t cell = map_find(m, op_pair(h, op, i)).begin;
            map_set(m, cell, !map_has(m, cell), op_pair(h, op, i).value);
        }
    } else if (e->change != CHANGE_NOTHING) {
        effect inverse = {map_has(m, e->cell) ? CHANGE_STORE : CHANGE_ERASE, e->cell,
                          m->cells[e->cell].value};
        map_set(m, e->cell, e->change == CHANGE_STORE, e->value);
        *e = inverse;
    }
}
