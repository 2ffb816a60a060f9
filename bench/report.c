#include "report.h"

#include "escape.h"
#include "variant.h"

enum { MEDIAN, LOWEST, HIGHEST, P50, P99, P999, BYTES, LONGEST, RATE, MEASURES };

static const char *const measure_names[MEASURES] = {"mops",          "mops_min", "mops_max",
                                                    "p50_ns",        "p99_ns",   "p999_ns",
                                                    "bytes_per_key", "max_ns",   "rate"};
static const char *const outcome_names[] = {"ok", "skipped", "failed"};

static double measure_of(const cell *c, int measure)
{
    if (c->outcome != OUTCOME_OK)
        return NAN;
    switch (measure) {
    case MEDIAN:
        return cell_median(c);
    case LOWEST:
        return cell_lowest(c);
    case HIGHEST:
        return cell_highest(c);
    case BYTES:
        return c->bytes_per_key;
    case LONGEST:
        return c->latencies.longest ? (double)c->latencies.longest : NAN;
    case RATE:
        return c->rate ? (double)c->rate : NAN;
    default:
        return cell_latency(c, measure == P50 ? 2 : measure == P99 ? 100 : 1000);
    }
}

/* Leaves text alone unless a line of the file fits the format, which takes one string. */
static void read_setting(const char *path, const char *format, char *text)
{
    FILE *file = fopen(path, "r");
    if (!file)
        return;
    for (char line[256]; fgets(line, sizeof line, file);) {
        const char *chosen = strchr(line, '[');
        if (sscanf(chosen ? chosen : line, format, text) == 1)
            break;
    }
    fclose(file);
}

report report_on(const results *all, const options *chosen, const roster *indexes)
{
    report run = {.results = all,
                  .options = chosen,
                  .indexes = *indexes,
                  .longest_name = sizeof "crabtree" - 1,
                  .cpu = "unknown processor",
                  .cores = cpu_count(),
                  .allocator = using_jemalloc() ? "jemalloc" : "libc",
                  .huge_pages = "unknown"};
    for (const cell *c = all->cells; c < all->cells + all->cell_count; c++)
        if (!roster_find(&run.indexes, c->index->name) && run.indexes.count < MAX_LIST)
            run.indexes.items[run.indexes.count++] = c->index;
    for (size_t i = 0; i < run.indexes.count; i++)
        run.longest_name =
            (int)max_size((size_t)run.longest_name, strlen(run.indexes.items[i]->name));
    read_setting("/proc/cpuinfo", "model name : %127[^\n]", run.cpu);
    read_setting("/sys/kernel/mm/transparent_hugepage/enabled", "[%15[a-z]", run.huge_pages);
    return run;
}

static void print_number(FILE *out, int width, double number, int decimals)
{
    if (isfinite(number))
        fprintf(out, " %*.*f", width, decimals, number);
    else
        fprintf(out, " %*s", width, "-");
}

static void print_padded(FILE *out, const char *text, int width)
{
    write_plain(out, text);
    fprintf(out, "%*s", strlen(text) < (size_t)width ? width - (int)strlen(text) : 0, "");
}

void write_conditions(FILE *out, const cell *c)
{
    size_t unit = 1;
    while (c->key_count / unit >= 1000)
        unit *= 1000;
    fprintf(out, "%zu", c->key_count / unit);
    while ((unit /= 1000) > 0)
        fprintf(out, ",%03zu", c->key_count / unit % 1000);
    fprintf(out, " key%s, %u thread%s", plural(c->key_count), c->threads, plural(c->threads));
    if (c->idle_threads)
        fprintf(out, " and %u idle", c->idle_threads);
    if (c->rate != c->work->rate)
        fprintf(out, ", %u calls due a second on each", c->rate);
}

static void print_heading(FILE *out, const cell *c, int name_width)
{
    fputc('\n', out);
    write_plain(out, c->keys);
    fputs(": ", out);
    write_conditions(out, c);
    fprintf(out, "\n%-17s%-*s %8s %8s %8s %8s %8s %8s %9s %9s %8s\n", "workload", name_width,
            "index", "Mops/s", "lowest", "highest", "p50 ns", "p99 ns", "p99.9 ns", "max ns",
            "bytes/key", "vs best");
}

static void print_row(FILE *out, const cell *c, const cell *best, int name_width)
{
    fprintf(out, "%-17s", c->work->name);
    print_padded(out, c->index->name, name_width);
    if (c->outcome != OUTCOME_OK) {
        fprintf(out, " %s: %s\n", c->outcome == OUTCOME_FAILED ? "FAILED" : "skipped", c->reason);
        return;
    }
    for (int measure = 0; measure < BYTES; measure++) {
        double number = measure_of(c, measure);
        print_number(out, 8, number, measure < P50 ? decimals_for(number) : 0);
    }
    print_number(out, 9, measure_of(c, LONGEST), 0);
    print_number(out, 9, c->bytes_per_key, 1);
    if (best && index_is_ours(c->index))
        print_number(out, 8, cell_median(c) / cell_median(best), 2);
    fputc('\n', out);
}

static void print_figures(FILE *out, const results *all)
{
    for (const figure *f = all->figures; f < all->figures + all->figure_count; f++) {
        fputs(f == all->figures ? "\n" : "", out);
        print_padded(out, f->label, 72);
        print_number(out, 8, f->value, f->value < 0.1 ? 4 : 2);
        const char *verdict = figure_verdict(f);
        if (f->bound != NO_TARGET)
            fprintf(out, "  %s %-5g %s", f->bound == AT_LEAST ? ">=" : "<=", f->target,
                    verdict ? verdict : "not measured");
        fputc('\n', out);
    }
}

void report_table(const report *run, FILE *out)
{
    const results *all = run->results;
    fprintf(out, "%s, %u cores, %s, huge pages: %s. Median of %u round%s of %g s.\n", run->cpu,
            run->cores, run->allocator, run->huge_pages, run->options->rounds,
            plural(run->options->rounds), run->options->seconds);
    for (size_t i = 0; i < run->indexes.count; i++) {
        fputs("  ", out);
        print_padded(out, run->indexes.items[i]->name, run->longest_name);
        fputc(' ', out);
        write_plain(out, run->indexes.items[i]->description);
        fputc('\n', out);
    }
    for (const cell *c = all->cells, *end; c < all->cells + all->cell_count; c = end) {
        end = results_group_end(all, c);
        if (results_conditions_change(all, c))
            print_heading(out, c, run->longest_name);
        for (const cell *row = c; row < end; row++)
            print_row(out, row, best_peer(c, end), run->longest_name);
    }
    print_figures(out, all);
}

static void write_number(FILE *out, double number, const char *otherwise)
{
    if (isfinite(number))
        fprintf(out, "%.6g", number);
    else
        fputs(otherwise, out);
}

void report_csv(const report *run, FILE *out)
{
    const results *all = run->results;
    fputs("keys,key_count,workload,index,threads,idle_threads,status,reason,rounds", out);
    for (int measure = 0; measure < MEASURES; measure++)
        fprintf(out, ",%s", measure_names[measure]);
    fputc('\n', out);
    for (const cell *c = all->cells; c < all->cells + all->cell_count; c++) {
        write_csv_field(out, c->keys);
        fprintf(out, ",%zu,%s,", c->key_count, c->work->name);
        write_csv_field(out, c->index->name);
        fprintf(out, ",%u,%u,%s,%s,%u", c->threads, c->idle_threads, outcome_names[c->outcome],
                c->reason ? c->reason : "", c->rounds);
        for (int measure = 0; measure < MEASURES; measure++) {
            fputc(',', out);
            write_number(out, measure_of(c, measure), "");
        }
        fputc('\n', out);
    }
}

static void json_text(FILE *out, const char *before, const char *name, const char *text)
{
    fprintf(out, "%s\"%s\": ", before, name);
    write_json_string(out, text);
}

static void json_number(FILE *out, const char *name, double number)
{
    fprintf(out, ", \"%s\": ", name);
    write_number(out, number, "null");
}

static void json_cell(FILE *out, const cell *c)
{
    json_text(out, "{", "keys", c->keys);
    fprintf(out, ", \"key_count\": %zu", c->key_count);
    json_text(out, ", ", "workload", c->work->name);
    json_text(out, ", ", "index", c->index->name);
    fprintf(out, ", \"threads\": %u, \"idle_threads\": %u", c->threads, c->idle_threads);
    json_text(out, ", ", "status", outcome_names[c->outcome]);
    json_text(out, ", ", "reason", c->reason);
    json_number(out, "rounds", c->rounds);
    for (int measure = 0; measure < MEASURES; measure++)
        json_number(out, measure_names[measure], measure_of(c, measure));
    fputc('}', out);
}

static void json_figure(FILE *out, const figure *f)
{
    json_text(out, "{", "label", f->label);
    json_number(out, "value", f->value);
    json_number(out, "at_least", f->bound == AT_LEAST ? f->target : NAN);
    json_number(out, "at_most", f->bound == AT_MOST ? f->target : NAN);
    json_text(out, ", ", "verdict", figure_verdict(f));
    fputc('}', out);
}

static FILE *json_item(FILE *out, size_t position)
{
    fputs(position ? ",\n    " : "\n    ", out);
    return out;
}

void report_json(const report *run, FILE *out)
{
    const results *all = run->results;
    json_text(out, "{\n  \"format\": 1,\n  \"machine\": {", "cpu", run->cpu);
    json_number(out, "cores", run->cores);
    json_text(out, ", ", "allocator", run->allocator);
    json_text(out, ", ", "huge_pages", run->huge_pages);
    fprintf(out, "},\n  \"rounds\": %u, \"seconds\": %g, \"seed\": %llu,\n  \"indexes\": [",
            run->options->rounds, run->options->seconds, (unsigned long long)run->options->seed);
    for (size_t i = 0; i < run->indexes.count; i++) {
        json_text(json_item(out, i), "{", "name", run->indexes.items[i]->name);
        json_text(out, ", ", "description", run->indexes.items[i]->description);
        fputc('}', out);
    }
    fputs("\n  ],\n  \"cells\": [", out);
    for (size_t i = 0; i < all->cell_count; i++)
        json_cell(json_item(out, i), &all->cells[i]);
    fputs("\n  ],\n  \"figures\": [", out);
    for (size_t i = 0; i < all->figure_count; i++)
        json_figure(json_item(out, i), &all->figures[i]);
    fputs("\n  ]\n}\n", out);
}
