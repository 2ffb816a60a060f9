/* Histories and verdicts as text. */
#include "kinds.h"

#include <inttypes.h>

enum { PAIRS_IN_EXPLANATION = 40 };

static void print_pairs(const history *h, const history_op *op, size_t max_pairs, FILE *out)
{
    for (size_t i = 0; i < op->pair_count && i < max_pairs; i++)
        fprintf(out, " %" PRIu64 "=%" PRIu64, op_pair(h, op, i).key, op_pair(h, op, i).value);
    if (op->pair_count > max_pairs)
        fputs(" ...", out);
}

void history_print_op(const history *h, const history_op *op, size_t max_pairs, FILE *out)
{
    static const char *const words[] = {[HISTORY_UNKNOWN] = " ?",
                                        [HISTORY_OK] = " ok",
                                        [HISTORY_NO] = " no",
                                        [HISTORY_NONE] = " none"};
    const history_kind_info *info = &history_kinds[op->kind];

    fputs(info->name, out);
    if (op_has(op, TAKES_PAIRS))
        print_pairs(h, op, max_pairs, out);
    else
        fprintf(out, " %" PRIu64, op->key);
    if (info->action)
        fprintf(out, " %s", info->action);
    if (op_has(op, TAKES_HIGH))
        fprintf(out, " %" PRIu64, op->high);
    if (op_has(op, TAKES_EXPECTED))
        fprintf(out, " %" PRIu64, op->expected);
    if (op_has(op, TAKES_VALUE))
        fprintf(out, " %" PRIu64, op->value);
    if (op->limited)
        fprintf(out, " %" PRIu64, op->limit);

    fputs(" ->", out);
    if (op->outcome == HISTORY_PAIRS)
        print_pairs(h, op, max_pairs, out);
    else if (op->outcome == HISTORY_NUMBER)
        fprintf(out, " %" PRIu64, op->number);
    else
        fputs(words[op->outcome], out);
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

bool history_write(const history *h, FILE *out)
{
    fprintf(out, "version %d\n%s", HISTORY_VERSION, h->duplicates ? "duplicates\n" : "");
    for (size_t i = 0; i < h->op_count; i++) {
        history_print_line(h, &h->ops[i], SIZE_MAX, out);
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
