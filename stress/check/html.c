/* A timeline of a history as one HTML file, with no script and nothing fetched. */
#include "kinds.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_BARS = 1000, PAIRS_IN_LABEL = 4, PAIRS_IN_TIP = 200 };
/* Sizes across are in characters, and down in pixels. */
enum { LABEL_PADDING = 2, EVENT_GAP = 1, ROW_HEIGHT = 28 };

typedef struct bar {
    const history_op *op;
    const char *style;
    char *label, *tip;
    size_t left, right, row;
} bar;

typedef struct event {
    uint64_t time;
    bool is_return;
    bar *bar;
} event;

typedef struct page {
    const history *history;
    const history_report *report;
    bar bars[MOST_BARS + HISTORY_MAX_CULPRITS];
    event events[2 * (MOST_BARS + HISTORY_MAX_CULPRITS)];
    size_t bar_count, width;
} page;

static const char style_sheet[] =
    "body{font:15px/1.5 system-ui,sans-serif;margin:24px;color:#1c2128;background:#fff}\n"
    "h1{font-size:20px;margin:0;overflow-wrap:anywhere}p{margin:8px 0}a{color:inherit}\n"
    "ul,.chart{font:13px/22px ui-monospace,monospace}ul{list-style:none;padding:0}\n"
    "li{padding:0 1ch;border-left:4px solid}\n"
    ".chart{overflow:auto;max-height:75vh;border:1px solid #c8d0d9}\n"
    ".lane{display:flex;width:max-content;min-width:100%;background:#fff}\n"
    ".lane:nth-child(even){background:#f4f6f8}\n"
    ".thread{position:sticky;left:0;z-index:1;width:12ch;padding:3px 1ch;background:inherit;"
    "border-right:1px solid #c8d0d9;overflow-wrap:anywhere}\n"
    ".bars{position:relative}\n"
    ".bars div{position:absolute;box-sizing:border-box;margin-top:2px;border:1px solid;"
    "border-radius:4px;white-space:nowrap;scroll-margin:0 30ch}\n"
    ".bars span{position:sticky;left:14ch;padding:0 .8ch}\n"
    ".bars .open{border-right-style:dashed}.bars :target{outline:2px solid #1c2128}\n"
    ".chart .plain{background:#e3ecf7;border-color:#7d9cc2}\n"
    "li.culprit,.chart .culprit{background:#fff0c2;border-color:#b88400}\n"
    "li.stuck,.chart .stuck{background:#ffd9d6;border-color:#c4281c;font-weight:bold}\n";

static void print_escaped(const char *text, FILE *out)
{
    for (; *text; text++) {
        if (strchr("<>&\"'", *text))
            fprintf(out, "&#%d;", *text);
        else
            fputc(*text, out);
    }
}

/* The label, or the fuller tip, in memory that the caller frees; NULL if there is none. */
static char *describe(const history *h, const history_op *op, bool is_tip)
{
    char *text = NULL;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    if (!out)
        return NULL;
    if (is_tip)
        history_print_line(h, op, PAIRS_IN_TIP, out);
    else
        history_print_op(h, op, PAIRS_IN_LABEL, out);
    if (is_tip && op->line)
        fprintf(out, "  # line %zu", op->line);
    if (fclose(out) != 0) {
        free(text);
        return NULL;
    }
    return text;
}

/* Returns the operation's bar, which it adds if need be; NULL if memory runs out. */
static bar *bar_of(page *p, const history_op *op)
{
    for (size_t i = 0; i < p->bar_count; i++) {
        if (p->bars[i].op == op)
            return &p->bars[i];
    }
    bar *b = &p->bars[p->bar_count++];
    *b = (bar){.op = op, .style = "plain"};
    b->label = describe(p->history, op, false);
    b->tip = describe(p->history, op, true);
    return b->label && b->tip ? b : NULL;
}

static uint64_t distance(const history_op *op, uint64_t time)
{
    return op->call > time ? op->call - time : op->ret < time ? time - op->ret : 0;
}

static int compare_numbers(uint64_t a, uint64_t b)
{
    return (a > b) - (a < b);
}

static int by_distance(const void *left, const void *right)
{
    const history_pair *a = left, *b = right;
    return a->key != b->key ? compare_numbers(a->key, b->key) : compare_numbers(a->value, b->value);
}

/* The culprits, and the operations nearest to the stuck one's return, or else to the start. */
static bool choose_bars(page *p)
{
    const history *h = p->history;
    const history_report *r = p->report;
    uint64_t focus = r->culprit_count > 0 ? h->ops[r->stuck].ret : 0;
    history_pair *nearest = calloc(h->op_count + 1, sizeof *nearest); /* distance, index */
    if (!nearest)
        return false;
    for (size_t i = 0; i < h->op_count; i++)
        nearest[i] = (history_pair){distance(&h->ops[i], focus), i};
    qsort(nearest, h->op_count, sizeof *nearest, by_distance);

    bool ok = true;
    for (size_t i = 0; ok && i < h->op_count && i < MOST_BARS; i++)
        ok = bar_of(p, &h->ops[nearest[i].value]) != NULL;
    free(nearest);
    for (size_t i = 0; ok && i < r->culprit_count; i++) {
        bar *b = bar_of(p, &h->ops[r->culprits[i]]);
        ok = b != NULL;
        if (ok)
            b->style = r->culprits[i] == r->stuck ? "stuck" : "culprit";
    }
    return ok;
}

/* At one time calls come first: operations that touch are concurrent, and must overlap. */
static int by_time(const void *left, const void *right)
{
    const event *a = left, *b = right;
    return a->time != b->time ? compare_numbers(a->time, b->time) : a->is_return - b->is_return;
}

/* Keeps the order of events but not their spacing, so that every label fits its bar. */
static void place_across(page *p)
{
    for (size_t i = 0; i < p->bar_count; i++) {
        p->events[2 * i] = (event){p->bars[i].op->call, false, &p->bars[i]};
        p->events[2 * i + 1] = (event){p->bars[i].op->ret, true, &p->bars[i]};
    }
    qsort(p->events, 2 * p->bar_count, sizeof *p->events, by_time);

    size_t x = 0;
    for (size_t i = 0; i < 2 * p->bar_count; i++) {
        bar *b = p->events[i].bar;
        x += EVENT_GAP;
        if (p->events[i].is_return) {
            size_t fits = b->left + strlen(b->label) + LABEL_PADDING;
            b->right = x = x > fits ? x : fits;
        } else {
            b->left = x;
        }
    }
    p->width = x + EVENT_GAP;
}

static int by_lane(const void *left, const void *right)
{
    const bar *a = left, *b = right;
    return a->op->thread != b->op->thread ? compare_numbers(a->op->thread, b->op->thread)
                                          : compare_numbers(a->left, b->left);
}

/* A thread's operations can overlap, as a cursor does its loop's. Returns the rows used. */
static size_t place_down(bar *lane, size_t count)
{
    size_t row_end[MOST_BARS + HISTORY_MAX_CULPRITS], rows = 0;
    for (bar *b = lane; b < lane + count; b++) {
        while (b->row < rows && row_end[b->row] > b->left)
            b->row++;
        rows += b->row == rows;
        row_end[b->row] = b->right;
    }
    return rows;
}

static void print_lane(const page *p, bar *lane, size_t count, FILE *out)
{
    size_t rows = place_down(lane, count);
    fprintf(out,
            "<div class=\"lane\"><div class=\"thread\">%s %" PRIu64 "</div>"
            "<div class=\"bars\" style=\"width:%zuch;height:%zupx\">\n",
            p->history->of_registers ? "process" : "thread", lane->op->thread, p->width,
            rows * ROW_HEIGHT);
    for (const bar *b = lane; b < lane + count; b++) {
        /* The browser scrolls to what has the focus. */
        bool is_stuck = strcmp(b->style, "stuck") == 0;
        fprintf(out,
                "<div id=\"op%td\" class=\"%s%s\"%s style=\"left:%zuch;width:%zuch;top:%zupx\" "
                "title=\"",
                b->op - p->history->ops, b->style, b->op->ret == HISTORY_NEVER ? " open" : "",
                is_stuck ? " tabindex=\"0\" autofocus" : "", b->left, b->right - b->left,
                b->row * ROW_HEIGHT);
        print_escaped(b->tip, out);
        fputs("\"><span>", out);
        print_escaped(b->label, out);
        fputs("</span></div>\n", out);
    }
    fputs("</div></div>\n", out);
}

static void print_summary(page *p, const char *title, FILE *out)
{
    fputs("<h1>", out);
    print_escaped(title, out);
    fputs("</h1>\n<p>", out);
    history_print_verdict(p->history, p->report, out);
    fputs("</p>\n<ul>\n", out);
    for (size_t i = 0; i < p->report->culprit_count; i++) {
        size_t index = p->report->culprits[i];
        const bar *b = bar_of(p, &p->history->ops[index]);
        fprintf(out, "<li class=\"%s\"><a href=\"#op%zu\">", b->style, index);
        print_escaped(b->tip, out);
        fputs("</a></li>\n", out);
    }
    fprintf(out,
            "</ul>\n<p>Showing %zu of %zu operations. Time runs to the right, in order but not to "
            "scale; bars that overlap are concurrent.</p>\n",
            p->bar_count, p->history->op_count);
}

static void print_page(page *p, const char *title, FILE *out)
{
    fputs("<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
          "<meta name=\"viewport\" content=\"width=device-width\">\n<title>",
          out);
    print_escaped(title, out);
    fprintf(out, "</title>\n<style>\n%s</style>\n", style_sheet);
    print_summary(p, title, out);

    fputs("<div class=\"chart\">\n", out);
    for (size_t begin = 0, end = 0; begin < p->bar_count; begin = end) {
        while (end < p->bar_count && p->bars[end].op->thread == p->bars[begin].op->thread)
            end++;
        print_lane(p, &p->bars[begin], end - begin, out);
    }
    fputs("</div>\n</html>\n", out);
}

bool history_write_html(const history *h, const history_report *report, const char *title,
                        FILE *out)
{
    page *p = calloc(1, sizeof *p);
    if (!p)
        return false;
    p->history = h;
    p->report = report;
    bool ok = choose_bars(p);
    if (ok) {
        place_across(p);
        qsort(p->bars, p->bar_count, sizeof *p->bars, by_lane);
        print_page(p, title, out);
    }
    for (size_t i = 0; i < p->bar_count; i++) {
        free(p->bars[i].label);
        free(p->bars[i].tip);
    }
    free(p);
    return ok && fflush(out) == 0 && !ferror(out);
}
