/* The SVG report: a row of panels for each key set and thread count, a panel for each workload, and
 * a bar for each index. Every panel has its own scale, from zero. */
#include "escape.h"
#include "report.h"
#include "variant.h"

enum {
    COLUMNS = 5,
    MARGIN = 16,
    HEADER = 56,
    ROW_TITLE = 26,
    PANEL_TITLE = 20,
    PLOT_WIDTH = 146, /* a panel without its names */
    LETTER_WIDTH = 7,
    BAR_WIDTH = 96,
    BAR_PITCH = 16
};

static const char style[] = "text{font:11px sans-serif;fill:#333}.title{font:bold 15px sans-serif}"
                            ".row{font:bold 13px sans-serif}.panel,.us{font-weight:bold}"
                            ".name{text-anchor:end}.note{fill:#666}"
                            ".ours{fill:#d9531e}.peer{fill:#9fb1c1}line{stroke:#222}";

static double length_of(const cell *c)
{
    if (c->work->weighs)
        return c->outcome == OUTCOME_OK ? c->bytes_per_key : NAN;
    return cell_median(c);
}

static void draw_bar(FILE *out, const cell *c, double scale, int x, int y)
{
    bool ours = index_is_ours(c->index);
    fprintf(out, "<text class=\"name%s\" x=\"%d\" y=\"%d\">", ours ? " us" : "", x - 5, y + 10);
    write_xml_text(out, c->index->name);
    fputs("</text>", out);
    double value = length_of(c), end = x + value * scale;
    if (isnan(value)) {
        fprintf(out, "<text class=\"note\" x=\"%d\" y=\"%d\">%s</text>\n", x, y + 10, c->reason);
        return;
    }
    fprintf(out, "<rect class=\"%s\" x=\"%d\" y=\"%d\" width=\"%.1f\" height=\"12\"/>",
            ours ? "ours" : "peer", x, y, value * scale);
    if (c->rounds > 1) {
        end = x + cell_highest(c) * scale;
        fprintf(out, "<line x1=\"%.1f\" x2=\"%.1f\" y1=\"%d\" y2=\"%d\"/>",
                x + cell_lowest(c) * scale, end, y + 6, y + 6);
    }
    fprintf(out, "<text x=\"%.1f\" y=\"%d\">%.*f</text>\n", end + 4, y + 10, decimals_for(value),
            value);
}

static void draw_panel(FILE *out, const cell *first, const cell *end, int x, int y)
{
    const workload *work = first->work;
    double longest = 1e-9;
    for (const cell *c = first; c < end; c++)
        longest = fmax(longest, fmax(length_of(c), cell_highest(c)));
    fprintf(out, "<text class=\"panel\" x=\"%d\" y=\"%d\"><title>%s</title>", x, y + 12,
            work->summary);
    if (work->name[1] == '\0')
        fprintf(out, "YCSB %c</text>\n", work->name[0] - 'a' + 'A');
    else
        fprintf(out, "%s%s</text>\n", work->name, work->weighs ? ", bytes/key" : "");
    for (const cell *c = first; c < end; c++)
        draw_bar(out, c, BAR_WIDTH / longest, x, y + PANEL_TITLE + (int)(c - first) * BAR_PITCH);
}

static void draw_row_title(FILE *out, const cell *c, int y)
{
    fprintf(out, "<text class=\"row\" x=\"%d\" y=\"%d\">", MARGIN, y + 18);
    write_xml_text(out, c->keys);
    fputs("<tspan class=\"note\" font-weight=\"normal\" dx=\"10\">", out);
    write_conditions(out, c);
    fputs("</tspan></text>\n", out);
}

static int panel_width(const report *run)
{
    return 10 + run->longest_name * LETTER_WIDTH + PLOT_WIDTH;
}

/* Returns the chart's height; with out NULL, does nothing else. */
static int lay_out(const report *run, FILE *out)
{
    const results *all = run->results;
    int top = HEADER, bottom = HEADER, column = 0;
    for (const cell *c = all->cells, *end; c < all->cells + all->cell_count; c = end, column++) {
        end = results_group_end(all, c);
        bool new_row = results_conditions_change(all, c);
        if (new_row && out)
            draw_row_title(out, c, bottom);
        if (new_row || column == COLUMNS) {
            top = bottom + (new_row ? ROW_TITLE : 0);
            column = 0;
        }
        if (out)
            draw_panel(out, c, end, MARGIN + (column + 1) * panel_width(run) - PLOT_WIDTH, top);
        int foot = top + PANEL_TITLE + (int)(end - c) * BAR_PITCH + 6;
        bottom = foot > bottom ? foot : bottom;
    }
    return bottom + MARGIN;
}

void report_svg(const report *run, FILE *out)
{
    int height = lay_out(run, NULL), width = 2 * MARGIN + COLUMNS * panel_width(run);
    fprintf(out,
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" "
            "viewBox=\"0 0 %d %d\" role=\"img\">\n<title>crab-bench results</title>\n"
            "<style>%s</style>\n<rect width=\"100%%\" height=\"100%%\" fill=\"#fff\"/>\n",
            width, height, width, height, style);
    fprintf(out, "<text class=\"title\" x=\"%d\" y=\"26\">Millions of operations a second</text>\n",
            MARGIN);
    fprintf(out, "<text class=\"note\" x=\"%d\" y=\"44\">", MARGIN);
    write_xml_text(out, run->cpu);
    fprintf(out,
            ", %u cores. Bars are medians of %u round%s; lines run from the lowest round to the "
            "highest. Each panel has its own scale.</text>\n",
            run->cores, run->options->rounds, plural(run->options->rounds));
    lay_out(run, out);
    fputs("</svg>\n", out);
}
