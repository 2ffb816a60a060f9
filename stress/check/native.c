#include "native.h"
#include "kinds.h"
#include "snapshots.h"
#include "words.h"

#include <stdlib.h>
#include <string.h>

typedef struct reader {
    words in;
    history_pair *pairs; /* of the current line */
    history_op *steps;   /* the same */
    size_t pair_count, pair_capacity, step_count, step_capacity;
} reader;

/* ---- The parts of a line ---- */

static bool read_pairs(reader *r)
{
    while (strchr(r->in.word, '=')) {
        history_pair *pairs =
            with_room(r->pairs, &r->pair_capacity, r->pair_count + 1, sizeof *pairs);
        if (!pairs)
            return words_fail(&r->in, history_no_memory);
        r->pairs = pairs;
        if (!words_read_pair(&r->in, &pairs[r->pair_count++]))
            return false;
    }
    return true;
}

static bool read_times(reader *r, history_op *op)
{
    if (!words_read_number(&r->in, "THREAD", &op->thread) ||
        !words_read_number(&r->in, "CALL", &op->call))
        return false;
    op->ret = HISTORY_NEVER;
    if (words_take(&r->in, "-"))
        return true;
    if (!words_read_number(&r->in, "RETURN", &op->ret))
        return false;
    return op->ret != HISTORY_NEVER ||
           words_fail(&r->in, "a time must be less than 18446744073709551615");
}

/* The kinds of update share a name, and the first of them is in op. */
static bool read_action(reader *r, history_op *op)
{
    for (; history_kinds[op->kind].action; op->kind++) {
        if (words_take(&r->in, history_kinds[op->kind].action))
            return true;
    }
    return words_expected(&r->in, "keep, store or remove");
}

static bool read_snapshot(reader *r, history_op *op)
{
    return words_read_number(&r->in, "SNAPSHOT", &op->snapshot) &&
           (op->snapshot > 0 || words_fail(&r->in, "snapshots are numbered from 1"));
}

static bool read_name(reader *r, history_op *op)
{
    while (!words_take(&r->in, history_kinds[op->kind].name)) {
        if (++op->kind == HISTORY_KINDS)
            return words_expected(&r->in, "an operation, such as get, put or scan");
    }
    return true;
}

static bool read_operands(reader *r, history_op *op)
{
    if (!words_read_item(&r->in, op_has(op, TAKES_HIGH) ? "LOW" : "KEY", &op->key))
        return false;
    if (history_kinds[op->kind].action && !read_action(r, op))
        return false;
    if (op_has(op, TAKES_HIGH) && !words_read_item(&r->in, "HIGH", &op->high))
        return false;
    if (op_has(op, TAKES_EXPECTED) && !words_read_item(&r->in, "EXPECTED", &op->expected))
        return false;
    if (op_has(op, TAKES_VALUE) && !words_read_item(&r->in, "VALUE", &op->value))
        return false;
    op->limited = op_has(op, TAKES_LIMIT) && words_take_number(&r->in, &op->limit);
    op->resumed = op_has(op, IS_CURSOR) && words_take(&r->in, "after");
    return !op->resumed || words_read_pair(&r->in, &op->after);
}

static bool read_steps(reader *r)
{
    do {
        history_op *steps =
            with_room(r->steps, &r->step_capacity, r->step_count + 1, sizeof *steps);
        if (!steps)
            return words_fail(&r->in, history_no_memory);
        r->steps = steps;
        history_op *step = &steps[r->step_count++];
        *step = (history_op){0};
        while (!op_has(step, MAY_BE_STEP) || !words_take(&r->in, history_kinds[step->kind].name)) {
            if (++step->kind == HISTORY_KINDS)
                return words_expected(
                    &r->in, "get, insert, put, remove, remove_pair, expect or expect_absent");
        }
        if (!read_operands(r, step))
            return false;
    } while (words_take(&r->in, ","));
    return true;
}

static bool check_version(reader *r, const history_op *op)
{
    return r->in.version >= 3 || !op_needs_version_3(op) ||
           words_fail(&r->in, "this operation needs version 3");
}

static bool read_operation(reader *r, history_op *op)
{
    if (words_take(&r->in, "at") && !read_snapshot(r, op))
        return false;
    if (!read_name(r, op) || !check_version(r, op))
        return false;
    if (op->snapshot && !op_has(op, MAY_READ_SNAPSHOT))
        return words_fail(&r->in, "only get, cursor and rcursor read a snapshot");
    if (op_has(op, TAKES_PAIRS))
        return read_pairs(r);
    if (op_has(op, TAKES_STEPS))
        return read_steps(r);
    if (op_has(op, TAKES_SNAPSHOT))
        return read_snapshot(r, op);
    return read_operands(r, op) && check_version(r, op);
}

static bool read_result(reader *r, history_op *op)
{
    if (words_take(&r->in, "?")) {
        op->outcome = HISTORY_UNKNOWN;
    } else if (words_take(&r->in, "expired")) {
        op->expired = true;
    } else if (words_take(&r->in, "ok")) {
        op->outcome = HISTORY_OK;
    } else if (words_take(&r->in, "no")) {
        op->outcome = HISTORY_NO;
    } else if (words_take(&r->in, "none")) {
        op->outcome = HISTORY_NONE;
    } else if (op_has(op, TAKES_HIGH) ? words_take_number(&r->in, &op->number)
                                      : words_take_item(&r->in, &op->number)) {
        op->outcome = HISTORY_NUMBER;
    } else if (strchr(r->in.word, '=')) {
        op->outcome = HISTORY_PAIRS;
        if (!read_pairs(r))
            return false;
        op->expired = words_take(&r->in, "expired");
    } else {
        return words_expected(&r->in, "a result");
    }
    return true;
}

static bool read_batch_result(reader *r, history_op *op)
{
    if (words_take(&r->in, "?"))
        return true;
    if (words_take(&r->in, "mismatch")) {
        op->outcome = HISTORY_NUMBER;
        return words_read_number(&r->in, "INDEX", &op->number);
    }
    op->outcome = HISTORY_OK;
    for (size_t i = 0; i < r->step_count; i++) {
        if (i > 0 && !words_take(&r->in, ","))
            return words_expected(&r->in, "a comma and the next step's result");
        if (!read_result(r, &r->steps[i]))
            return false;
        if (r->steps[i].outcome == HISTORY_PAIRS)
            return words_fail(&r->in, history_kinds[r->steps[i].kind].usage);
    }
    return true;
}

static bool read_end(reader *r)
{
    return !r->in.word[0] || words_expected(&r->in, "the end of the line");
}

/* ---- Lines ---- */

static bool read_version(reader *r, history *h)
{
    uint64_t version;
    if (!words_read_number(&r->in, "the version", &version))
        return false;
    if (version < 1 || version > HISTORY_VERSION)
        return source_fail(r->in.source, r->in.source->line,
                           "unknown format version; this release reads up to %d", HISTORY_VERSION);
    if (version != r->in.version && (r->in.names || h->op_count > 0))
        return words_fail(&r->in, "the version cannot change within a history");
    r->in.version = version;
    if (version >= 2 && !r->in.names && !(r->in.names = h->names = names_create()))
        return words_fail(&r->in, history_no_memory);
    return read_end(r);
}

static bool read_line(reader *r, history *h)
{
    words_next(&r->in);
    if (!r->in.word[0])
        return true;
    if (words_take(&r->in, "version"))
        return read_version(r, h);
    if (words_take(&r->in, "duplicates")) {
        if (h->op_count > 0 && !h->duplicates)
            return words_fail(&r->in, "duplicates must come before the first operation");
        h->duplicates = true;
        return read_end(r);
    }

    history_op op = {.line = r->in.source->line};
    r->pair_count = r->step_count = 0;
    if (!read_times(r, &op) || !read_operation(r, &op))
        return false;
    if (!words_take(&r->in, "->"))
        return words_expected(&r->in, "'->'");
    bool is_batch = op.kind == HISTORY_APPLY;
    if (!(is_batch ? read_batch_result : read_result)(r, &op) || !read_end(r))
        return false;
    const char *fault = is_batch ? history_add_batch(h, &op, r->steps, r->step_count)
                                 : history_add(h, &op, r->pairs, r->pair_count);
    return !fault || words_fail(&r->in, fault);
}

static void rename_items(history_op *op, const uint64_t *ranks)
{
    op->key = op_has_key(op) ? ranks[op->key] : 0;
    op->high = op_has(op, TAKES_HIGH) ? ranks[op->high] : 0;
    op->expected = op_has(op, TAKES_EXPECTED) ? ranks[op->expected] : 0;
    op->value = op_has(op, TAKES_VALUE) ? ranks[op->value] : 0;
    if (op_gives_value(op))
        op->number = op->outcome == HISTORY_NUMBER ? ranks[op->number] : 0;
    if (op->resumed)
        op->after = (history_pair){ranks[op->after.key], ranks[op->after.value]};
}

/* Ranges need ids that are in the order of their names. */
static bool sort_names(history *h)
{
    uint64_t *ranks = names_sort(h->names);
    if (!ranks)
        return false;
    for (size_t i = 0; i < h->op_count; i++)
        rename_items(&h->ops[i], ranks);
    for (size_t i = 0; i < h->step_count; i++)
        rename_items(&h->steps[i], ranks);
    for (size_t i = 0; i < h->pair_count; i++)
        h->pairs[i] = (history_pair){ranks[h->pairs[i].key], ranks[h->pairs[i].value]};
    free(ranks);
    return true;
}

/* Lines come in any order, so only the whole file shows this. */
static void check_snapshots(reader *r, const history *h)
{
    snapshot_list list = {.count = snapshots_count_ops(h)};
    if (list.count == 0)
        return;
    list.ops = calloc(list.count, sizeof(const history_op *));
    if (!list.ops) {
        words_fail(&r->in, history_no_memory);
        return;
    }
    snapshots_sort(h, &list);
    snapshot_fault misuse = snapshots_find_misuse(&list);
    if (misuse.op)
        source_refuse(r->in.source, misuse.op->line, misuse.cause);
    free(list.ops);
}

bool native_read(history *h, source *s)
{
    reader r = {.in = {.source = s, .version = 1}};
    while (s->ahead != EOF && read_line(&r, h) && !s->failed)
        source_skip_line(s);
    if (!s->failed && h->names && h->op_count > 0 && !sort_names(h))
        words_fail(&r.in, history_no_memory);
    if (!s->failed)
        check_snapshots(&r, h);
    free(r.pairs);
    free(r.steps);
    free(r.in.text.at);
    return !s->failed;
}
