/* Histories and verdicts as text. */
#include "kinds.h"
#include "names.h"

#include <inttypes.h>

enum { PAIRS_IN_EXPLANATION = 40, NAME_BYTES_IN_REPORT = 200 };

/* As max_pairs: the line is for a file, so nothing is cut, and registers appear as the map. */
#define IN_FULL SIZE_MAX

typedef struct printer {
    const history *history;
    size_t max_pairs;
    FILE *out;
} printer;

static void print_item(printer p, const char *before, uint64_t item)
{
    const history *h = p.history;
    name n = h->names ? names_get(h->names, item) : (name){NAME_UNSIGNED, item, {0}};
    fputs(before, p.out);
    if (n.kind == NAME_NEGATIVE)
        fprintf(p.out, "-%" PRIu64, -n.number);
    else if (n.kind == NAME_UNSIGNED)
        fprintf(p.out, "%" PRIu64, n.number);
    else if (p.max_pairs == IN_FULL)
        text_print(n.text, true, SIZE_MAX, p.out);
    else
        text_print(n.text, !h->of_registers, NAME_BYTES_IN_REPORT, p.out);
}

static void print_pairs(printer p, const history_op *op)
{
    for (size_t i = 0; i < op->pair_count && i < p.max_pairs; i++) {
        print_item(p, " ", op_pair(p.history, op, i).key);
        print_item(p, "=", op_pair(p.history, op, i).value);
    }
    if (op->pair_count > p.max_pairs)
        fputs(" ...", p.out);
}

static void print_call(printer p, const history_op *op)
{
    const history_kind_info *info = &history_kinds[op->kind];
    if (op->snapshot && !op_has(op, TAKES_SNAPSHOT))
        fprintf(p.out, "at %" PRIu64 " ", op->snapshot);
    fputs(info->name, p.out);
    if (op_has(op, TAKES_PAIRS))
        print_pairs(p, op);
    if (op_has(op, TAKES_SNAPSHOT))
        fprintf(p.out, " %" PRIu64, op->snapshot);
    if (op_has_key(op))
        print_item(p, " ", op->key);
    if (info->action)
        fprintf(p.out, " %s", info->action);
    if (op_has(op, TAKES_HIGH))
        print_item(p, " ", op->high);
    if (op_has(op, TAKES_EXPECTED))
        print_item(p, " ", op->expected);
    if (op_has(op, TAKES_VALUE))
        print_item(p, " ", op->value);
    if (op->limited)
        fprintf(p.out, " %" PRIu64, op->limit);
    if (op->resumed) {
        print_item(p, " after ", op->after.key);
        print_item(p, "=", op->after.value);
    }
}

static void print_result(printer p, const history_op *op)
{
    static const char *const words[] = {[HISTORY_UNKNOWN] = " ?",
                                        [HISTORY_OK] = " ok",
                                        [HISTORY_NO] = " no",
                                        [HISTORY_NONE] = " none"};
    if (op->outcome == HISTORY_PAIRS)
        print_pairs(p, op);
    else if (op->outcome == HISTORY_NUMBER && op_gives_value(op))
        print_item(p, " ", op->number);
    else if (op->outcome == HISTORY_NUMBER)
        fprintf(p.out, "%s %" PRIu64, op_is_mismatch(op) ? " mismatch" : "", op->number);
    else if (!op->expired)
        fputs(words[op->outcome], p.out);
    if (op->expired)
        fputs(" expired", p.out);
}

static void print_step(printer p, const history_op *step)
{
    fputc(' ', p.out);
    print_call(p, step);
}

static void print_each_step(printer p, const history_op *op,
                            void (*print)(printer p, const history_op *step))
{
    for (size_t i = 0; i < op->step_count && i < p.max_pairs; i++) {
        if (i > 0)
            fputc(',', p.out);
        print(p, op_step(p.history, op, i));
    }
    if (op->step_count > p.max_pairs)
        fputs(", ...", p.out);
}

static void print_map_op(printer p, const history_op *op)
{
    print_call(p, op);
    print_each_step(p, op, print_step);
    fputs(" ->", p.out);
    if (op->step_count > 0 && op->outcome == HISTORY_OK)
        print_each_step(p, op, print_result);
    else
        print_result(p, op);
}

/* Undoes the translation in registers.c. A lone register's key is the empty text. */
static void print_register_op(printer p, const history_op *op)
{
    bool is_read = op->kind == HISTORY_GET;
    bool is_write = op->kind == HISTORY_PUT || op->kind == HISTORY_REMOVE;
    bool is_swapped = op->kind == HISTORY_REMOVE_PAIR;
    fputs(is_read ? "read" : is_write ? "write" : "cas", p.out);
    if (names_get(p.history->names, op->key).text.size > 0)
        print_item(p, " ", op->key);
    if (!is_read && !is_write)
        print_item(p, " ", is_swapped ? op->value : op->expected);
    if (!is_read)
        print_item(p, " ", is_swapped ? op->expected : op->value);

    if (op->ret == HISTORY_NEVER)
        fputs(" -> ?", p.out);
    else if (is_read)
        print_item(p, " -> ", op->value);
    else
        fputs(" -> ok", p.out);
}

void history_print_op(const history *h, const history_op *op, size_t max_pairs, FILE *out)
{
    if (h->of_registers && max_pairs != IN_FULL)
        print_register_op((printer){h, max_pairs, out}, op);
    else
        print_map_op((printer){h, max_pairs, out}, op);
}

void history_print_line(const history *h, const history_op *op, size_t max_pairs, FILE *out)
{
    fprintf(out, "%" PRIu64 " %" PRIu64, op->thread, op->call);
    if (op->ret == HISTORY_NEVER)
        fputs(" - ", out);
    else
        fprintf(out, " %" PRIu64 " ", op->ret);
    history_print_op(h, op, max_pairs, out);
}

static int version_of(const history *h)
{
    for (size_t i = 0; i < h->op_count; i++) {
        if (op_needs_version_3(&h->ops[i]))
            return 3;
    }
    return h->names ? 2 : 1;
}

bool history_write(const history *h, FILE *out)
{
    fprintf(out, "version %d\n%s", version_of(h), h->duplicates ? "duplicates\n" : "");
    for (size_t i = 0; i < h->op_count; i++) {
        history_print_line(h, &h->ops[i], IN_FULL, out);
        fputc('\n', out);
    }
    return fflush(out) == 0 && !ferror(out);
}

void history_print_verdict(const history *h, const history_report *report, FILE *out)
{
    switch (report->verdict) {
    case HISTORY_LINEARIZABLE:
        fprintf(out, "linearizable: %zu operation%s", h->op_count, h->op_count == 1 ? "" : "s");
        if (report->was_loose)
            fputs(", with remove_range checked loosely", out);
        break;
    case HISTORY_VIOLATION:
        fputs("not linearizable: no order of the operations gives the marked one its result", out);
        break;
    case HISTORY_UNDECIDED:
        fprintf(out, "undecided: the search ran out of %s",
                report->out_of_memory ? "memory" : "time");
        break;
    }
}

void history_explain(const history *h, const history_report *report, FILE *out)
{
    history_print_verdict(h, report, out);
    fputc('\n', out);
    for (size_t i = 0; i < report->culprit_count; i++) {
        const history_op *op = &h->ops[report->culprits[i]];
        fputs(report->culprits[i] == report->stuck ? "* " : "  ", out);
        history_print_line(h, op, PAIRS_IN_EXPLANATION, out);
        if (op->line)
            fprintf(out, "  # line %zu", op->line);
        fputc('\n', out);
    }
}
