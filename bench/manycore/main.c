/* crab-manycore runs the library on simulated cores. The layers, each using only those before it:
 *
 *   fiber -> scheduler               the cores and their clocks
 *   cache, profile -> processor      what an instruction costs
 *   hooks, kernel, machine           where simulated code enters the model
 *   calls -> operations -> workloads what the cores do
 *   measure -> sweep                 one cell; a process for each
 *   report, hotspots, chart          table and CSV, profile, SVG */
#include "../output.h"
#include "../support.h"
#include "command_line.h"
#include "fiber.h"
#include "report.h"
#include "sweep.h"

#include <stdlib.h>
#include <sys/personality.h>
#include <unistd.h>

/* Addresses decide which lines collide in a cache, so a run repeats only if they do. Returns
 * whether they are fixed, unless it starts the program again to fix them. */
static bool fix_addresses(char **argv)
{
    static const char tried[] = "CRAB_MANYCORE_RESTARTED"; /* exec may drop the setting */
    int persona = personality(0xffffffff);
    if (persona != -1 && (persona & ADDR_NO_RANDOMIZE))
        return true;
    if (persona != -1 && !getenv(tried) && personality(persona | ADDR_NO_RANDOMIZE) != -1 &&
        setenv(tried, "1", 1) == 0)
        execv("/proc/self/exe", argv);
    return false;
}

static void write_to(const char *path, report_writer *writer, const plan *run, const cell *cells)
{
    if (path) {
        FILE *out = open_report(path);
        writer(run, cells, out);
        close_report(out, path);
    }
}

int main(int argc, char **argv)
{
    bool repeatable = fix_addresses(argv);
    plan run = read_plan(argc, argv);
    const char *table = "-";
    plan_report(run.csv, &table);
    plan_report(run.svg, &table);
    if (run.profile && !table)
        die(EXIT_TROUBLE, "--profile needs standard output, so a report cannot go there");
    if (fiber_obstacle())
        die(EXIT_TROUBLE, "%s", fiber_obstacle());
    if (!repeatable)
        warn("cannot turn off address randomisation, so figures will vary a little between runs");

    const cell *cells = sweep(&run);
    write_to(table, write_table, &run, cells);
    if (run.profile)
        write_to(table, write_profiles, &run, cells);
    write_to(run.csv, write_csv, &run, cells);
    write_to(run.svg, write_chart, &run, cells);
    close_output(stdout, "standard output");
    for (size_t i = 0; i < cell_count(&run); i++)
        if (!cells[i].measured)
            return EXIT_WRONG;
    return 0;
}
