/* crab-bench. The layers, each using only those before it:
 *
 *   keys/, workload -> script        the operations, written out before timing
 *   check -> hotspot, ledger         the checks of an index's answers, and calls that bring theirs
 *   player                           one thread's calls on an index
 *   driver, hold, idlers             the threads and the clock
 *   trial -> compare -> targets/     a process for each index; rounds; the figures that we aim at
 *   report, chart                    table, CSV, JSON and SVG */
#include "command_line.h"
#include "compare.h"
#include "job.h"
#include "keys/catalog.h"
#include "output.h"
#include "report.h"
#include "targets/targets.h"

#include <inttypes.h>

typedef struct output {
    const char *path;
    void (*write)(const report *run, FILE *out);
} output;

static void write_report(const report *run, const output *file)
{
    FILE *out = open_report(file->path);
    file->write(run, out);
    close_report(out, file->path);
}

static void fill_in_defaults(options *chosen)
{
    if (chosen->keys.count == 0)
        chosen->keys = (names){1, {"words"}};
    if (chosen->threads.count == 0)
        chosen->threads = (numbers){1, {cpu_count()}};
    if (chosen->idle_threads.count == 0)
        chosen->idle_threads = (numbers){1, {0}};
    if (chosen->workloads.count == 0)
        for (size_t i = 0; i < workload_count; i++)
            chosen->workloads.items[chosen->workloads.count++] = workloads[i].name;
}

static int run_comparison(options *chosen)
{
    output files[] = {{"-", report_table},
                      {chosen->csv, report_csv},
                      {chosen->json, report_json},
                      {chosen->svg, report_svg}};
    for (size_t i = 1; i < COUNT_OF(files); i++)
        plan_report(files[i].path, &files[0].path);

    roster indexes = roster_choose(chosen);
    results *all = map_shared(sizeof *all);
    if (chosen->command == COMMAND_GRID) {
        run_grid(chosen, &indexes, all);
    } else if (chosen->command == COMMAND_TARGETS) {
        run_targets(chosen, &indexes, all);
    } else {
        fill_in_defaults(chosen);
        for (size_t k = 0; k < chosen->keys.count; k++)
            compare(chosen, chosen->keys.items[k], &indexes, all);
        results_add_variant_figures(all);
    }

    report run = report_on(all, chosen, &indexes);
    for (size_t i = 0; i < COUNT_OF(files); i++)
        if (files[i].path)
            write_report(&run, &files[i]);
    return results_failed(all) ? EXIT_WRONG : 0;
}

static void print_keys(const keyset *keys)
{
    for (size_t rank = 0; rank < keys->shape.count; rank++) {
        crab_key key = keyset_key(keys, rank);
        if (crab_bench_is_number(key))
            printf("%" PRIu64 "\n", key.u64);
        else
            printf("%.*s\n", (int)key.size, (const char *)key.data);
    }
}

int main(int argc, char **argv)
{
    options chosen = parse_command_line(argc, argv);
    int status = 0;
    if (chosen.command == COMMAND_JOB || chosen.command == COMMAND_KEYS) {
        fill_in_defaults(&chosen);
        keyset keys = keyset_open(chosen.keys.items[0], chosen.seed);
        if (chosen.command == COMMAND_JOB)
            run_job(&chosen, &keys);
        else
            print_keys(&keys);
        keyset_close(&keys);
    } else {
        status = run_comparison(&chosen);
    }
    close_output(stdout, "standard output");
    return status;
}
