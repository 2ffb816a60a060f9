#include "report.h"

#include "../output.h"

#include <inttypes.h>

enum { NAME_WIDTH = 18, FIGURE_WIDTH = 8 };

void write_settings(const plan *run, FILE *out)
{
    fprintf(out,
            "A cache line moves between cores in %" PRId64 " ns, and the retry of a "
            "compare-and-swap %s.",
            run->transfer / NS, run->fair_cas ? "may lose" : "wins");
}

static void write_heading(const plan *run, key_set keys, FILE *out)
{
    int written = fprintf(out, "\n%s:%zu", kind_of(keys), keys.count) - 1;
    fprintf(out, "%*s", NAME_WIDTH - written, "");
    for (size_t n = 0; n < run->cores.count; n++)
        fprintf(out, " %*u", FIGURE_WIDTH, run->cores.items[n]);
    fputs("  cores\n", out);
}

static void write_row(const plan *run, const cell *row, FILE *out)
{
    fprintf(out, "%-*s", NAME_WIDTH, row->work->name);
    for (const cell *c = row; c < row + run->cores.count; c++) {
        if (c->measured)
            fprintf(out, " %*.*f", FIGURE_WIDTH, decimals_for(cell_rate(c)), cell_rate(c));
        else
            fprintf(out, " %*s", FIGURE_WIDTH, "failed");
    }
    fputc('\n', out);
}

void write_table(const plan *run, const cell *cells, FILE *out)
{
    fputs("Simulated throughput, in millions of operations a second.\n", out);
    write_settings(run, out);
    fputc('\n', out);
    for (size_t k = 0; k < run->key_set_count; k++) {
        write_heading(run, run->key_sets[k], out);
        for (size_t w = 0; w < run->workload_count; w++)
            write_row(run, &cells[cell_index(run, k, w, 0)], out);
    }
}

void write_csv(const plan *run, const cell *cells, FILE *out)
{
    fputs("keys,key_count,workload,cores,transfer_ns,fair_cas,status,simulated_mops,"
          "longest_call_ns\n",
          out);
    for (const cell *c = cells; c < cells + cell_count(run); c++) {
        fprintf(out, "%s,%zu,%s,%u,%" PRId64 ",%d,", kind_of(c->keys), c->keys.count, c->work->name,
                c->cores, run->transfer / NS, run->fair_cas);
        if (c->measured)
            fprintf(out, "ok,%.3f,%" PRId64 "\n", cell_rate(c), c->longest_call / NS);
        else
            fputs("failed,,\n", out);
    }
}
