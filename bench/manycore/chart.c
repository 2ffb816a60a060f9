/* The SVG report: a panel for each workload, and in it a line for each key set. Cores run along a
 * logarithmic axis. Throughput runs from zero, and every panel has its own scale. */
#include "../escape.h"
#include "../output.h"
#include "../support.h"
#include "report.h"

enum {
    MAX_COLUMNS = 4,
    MIN_COLUMNS = 3, /* the heading needs this much width */
    MARGIN = 16,
    HEADER = 84,
    PANEL_WIDTH = 280,
    PANEL_HEIGHT = 210,
    PLOT_LEFT = 40, /* within a panel */
    PLOT_TOP = 40,
    PLOT_WIDTH = 216,
    PLOT_HEIGHT = 128,
    LABEL_WIDTH = 22,
    LEGEND_PITCH = 138,
    MAX_GRID_STEPS = 5
};

static const char *const colours[MAX_KEY_SETS] = {"#d9531e", "#1f6fb2", "#2e8b57",
                                                  "#8a4fa8", "#a07800", "#555555"};

typedef struct panel {
    const plan *run;
    const cell *cells;
    size_t workload;
    int left, bottom;      /* the plot's origin */
    double grid_step, top; /* in millions of operations a second */
} panel;

static const cell *cell_at(const panel *p, size_t keys, size_t cores)
{
    return &p->cells[cell_index(p->run, keys, p->workload, cores)];
}

/* The grid's step is 1, 2 or 5 times a power of ten. */
static void choose_scale(panel *p)
{
    double highest = 0.01;
    for (size_t k = 0; k < p->run->key_set_count; k++)
        for (size_t n = 0; n < p->run->cores.count; n++)
            if (cell_at(p, k, n)->measured)
                highest = fmax(highest, cell_rate(cell_at(p, k, n)));
    double least = highest / MAX_GRID_STEPS, unit = pow(10, floor(log10(least)));
    p->grid_step = unit * (least <= 2 * unit ? 2 : least <= 5 * unit ? 5 : 10);
    p->top = p->grid_step * ceil(highest / p->grid_step);
}

static double x_of(const panel *p, unsigned cores)
{
    const numbers *all = &p->run->cores;
    double first = log2(all->items[0]), span = log2(all->items[all->count - 1]) - first;
    return p->left + PLOT_WIDTH * (span > 0 ? (log2(cores) - first) / span : 0.5);
}

static double y_of(const panel *p, double rate)
{
    return p->bottom - PLOT_HEIGHT * rate / p->top;
}

/* Opens a text element; attributes may be empty. */
static void begin_text(FILE *out, double x, double y, const char *attributes)
{
    fprintf(out, "<text x=\"%.1f\" y=\"%.1f\" %s>", x, y, attributes);
}

static void draw_axes(FILE *out, const panel *p)
{
    for (long step = 0; step <= lround(p->top / p->grid_step); step++) {
        double rate = (double)step * p->grid_step;
        fprintf(out, "<path d=\"M%d %.1fh%d\" stroke=\"%s\"/>", p->left, y_of(p, rate), PLOT_WIDTH,
                step ? "#ddd" : "#333");
        begin_text(out, p->left - 7, y_of(p, rate) + 4, "text-anchor=\"end\"");
        fprintf(out, "%g</text>\n", rate);
    }
    double free_from = 0;
    for (size_t n = 0; n < p->run->cores.count; n++) {
        double x = x_of(p, p->run->cores.items[n]);
        if (x < free_from)
            continue;
        begin_text(out, x, p->bottom + 15, "text-anchor=\"middle\"");
        fprintf(out, "%u</text>\n", p->run->cores.items[n]);
        free_from = x + LABEL_WIDTH;
    }
    begin_text(out, p->left + PLOT_WIDTH / 2.0, p->bottom + 29,
               "text-anchor=\"middle\" fill=\"#666\"");
    fputs("simulated cores</text>\n", out);
}

/* A cell that failed leaves a gap. */
static void draw_series(FILE *out, const panel *p, size_t keys)
{
    const cell *first = cell_at(p, keys, 0);
    for (const cell *c = first; c < first + p->run->cores.count; c++) {
        if (!c->measured)
            continue;
        double x = x_of(p, c->cores), y = y_of(p, cell_rate(c));
        if (c > first && c[-1].measured)
            fprintf(out, "<path d=\"M%.1f %.1fL%.1f %.1f\" stroke=\"%s\" stroke-width=\"2\"/>",
                    x_of(p, c[-1].cores), y_of(p, cell_rate(c - 1)), x, y, colours[keys]);
        fprintf(out, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"3\" fill=\"%s\">", x, y, colours[keys]);
        fprintf(out, "<title>%.*f</title></circle>\n", decimals_for(cell_rate(c)), cell_rate(c));
    }
}

static void draw_panel(FILE *out, const plan *run, const cell *cells, size_t workload)
{
    int x = MARGIN + (int)(workload % MAX_COLUMNS) * PANEL_WIDTH;
    int y = HEADER + (int)(workload / MAX_COLUMNS) * PANEL_HEIGHT;
    begin_text(out, x, y + 12, "font-weight=\"bold\" font-size=\"13\"");
    fprintf(out, "%s</text>", run->workloads[workload]->name);
    begin_text(out, x, y + 26, "fill=\"#666\"");
    write_xml_text(out, run->workloads[workload]->summary);
    fputs("</text>\n", out);

    panel p = {run, cells, workload, .left = x + PLOT_LEFT, .bottom = y + PLOT_TOP + PLOT_HEIGHT};
    choose_scale(&p);
    draw_axes(out, &p);
    for (size_t k = 0; k < run->key_set_count; k++)
        draw_series(out, &p, k);
}

static void draw_heading(FILE *out, const plan *run)
{
    begin_text(out, MARGIN, 26, "font-weight=\"bold\" font-size=\"15\"");
    fputs("Simulated throughput, in millions of operations a second</text>\n", out);
    begin_text(out, MARGIN, 44, "fill=\"#666\"");
    fputs("A model, not a measurement. ", out);
    write_settings(run, out);
    fputs("</text>\n", out);
    for (size_t k = 0; k < run->key_set_count; k++) {
        int x = MARGIN + (int)k * LEGEND_PITCH;
        fprintf(out, "<path d=\"M%d 62h16\" stroke=\"%s\" stroke-width=\"3\"/>", x, colours[k]);
        begin_text(out, x + 20, 66, "");
        fprintf(out, "%s:%zu</text>\n", kind_of(run->key_sets[k]), run->key_sets[k].count);
    }
}

void write_chart(const plan *run, const cell *cells, FILE *out)
{
    size_t columns = max_size(MIN_COLUMNS, min_size(MAX_COLUMNS, run->workload_count));
    size_t rows = (run->workload_count + MAX_COLUMNS - 1) / MAX_COLUMNS;
    size_t width = 2 * MARGIN + columns * PANEL_WIDTH, height = HEADER + rows * PANEL_HEIGHT;
    fprintf(out, "<svg xmlns=\"http://www.w3.org/2000/svg\" role=\"img\" viewBox=\"0 0 %zu %zu\" ",
            width, height);
    fprintf(out, "width=\"%zu\" height=\"%zu\" font-family=\"sans-serif\" font-size=\"11\">\n",
            width, height);
    fputs("<title>crabtree on simulated cores</title>\n", out);
    fprintf(out, "<rect width=\"%zu\" height=\"%zu\" fill=\"#fff\"/>\n", width, height);
    draw_heading(out, run);
    for (size_t w = 0; w < run->workload_count; w++)
        draw_panel(out, run, cells, w);
    fputs("</svg>\n", out);
}
