#include "command_line.h"

#include "../support.h"

#include <getopt.h>
#include <stdlib.h>

enum { USUAL_KEY_COUNT = 1000000, MAX_KEY_COUNT = 100000000 };

static const char usage[] =
    "Usage: bench/run manycore [OPTION]...\n"
    "\n"
    "Runs the library on simulated cores, and prints its throughput against their number.\n"
    "The figures come from a model: see docs/manycore.md. A LIST is separated by commas.\n"
    "\n"
    "  --workload LIST   default: all\n"
    "  --cores LIST      each from 1 to 256; default: 1,4,16,64\n"
    "  --keys LIST       of numbers[:COUNT] and text[:COUNT], with a COUNT like 20k;\n"
    "                    default: numbers:1M,text:1M\n"
    "  --transfer NS     for a cache line to move between cores; default: 60\n"
    "  --fair-cas        the retry of a failed compare-and-swap may lose the line again\n"
    "  --duration US     simulated microseconds, of which the second half counts; runs on\n"
    "                    few cores are made longer. Default: 1000\n"
    "  --warm-up N       untimed operations before each run; default: 100000 to 4000000\n"
    "  --profile         also list where the time goes, by function and line\n"
    "  --csv FILE, --svg FILE\n"
    "                    also write a report; - writes it in place of the table\n"
    "  --jobs N          simulations to run at once; default: 1\n"
    "  --quiet           no progress on standard error\n"
    "  --help\n"
    "\n"
    "Exit status: 0 done; 1 the tree gave a wrong answer, crashed or hung; 2 any other error.\n"
    "\n"
    "Workloads:\n";

static const struct option flags[] = {
    {"workload", required_argument, NULL, 'w'}, {"cores", required_argument, NULL, 'c'},
    {"keys", required_argument, NULL, 'k'},     {"transfer", required_argument, NULL, 't'},
    {"fair-cas", no_argument, NULL, 'f'},       {"duration", required_argument, NULL, 'd'},
    {"warm-up", required_argument, NULL, 'u'},  {"profile", no_argument, NULL, 'p'},
    {"csv", required_argument, NULL, 'C'},      {"svg", required_argument, NULL, 'S'},
    {"jobs", required_argument, NULL, 'j'},     {"quiet", no_argument, NULL, 'q'},
    {"help", no_argument, NULL, 'h'},           {NULL, 0, NULL, 0},
};

static _Noreturn void help(void)
{
    fputs(usage, stdout);
    for (size_t i = 0; i < mixture_count; i++)
        printf("  %-17s %s\n", mixtures[i].name, mixtures[i].summary);
    exit(0);
}

static key_set parse_key_set(const char *text)
{
    key_set keys = {.text = after_prefix(text, "text") != NULL};
    const char *rest = after_prefix(text, kind_of(keys));
    if (rest && *rest == '\0')
        keys.count = USUAL_KEY_COUNT;
    else if (rest && *rest == ':')
        keys.count = parse_count(rest + 1, MAX_KEY_COUNT);
    if (keys.count == 0)
        die(EXIT_TROUBLE,
            "--keys: '%s' is not numbers[:COUNT] or text[:COUNT], with a COUNT from 1 to 100M",
            text);
    return keys;
}

static void choose_key_sets(plan *run, names given)
{
    if (given.count == 0)
        given = (names)NAMES("numbers", "text");
    if (given.count > MAX_KEY_SETS)
        die(EXIT_TROUBLE, "--keys: a run takes at most %d sets", MAX_KEY_SETS);
    for (size_t i = 0; i < given.count; i++)
        run->key_sets[run->key_set_count++] = parse_key_set(given.items[i]);
}

static void choose_workloads(plan *run, const names *given)
{
    bool all = given->count == 0 || (given->count == 1 && strcmp(given->items[0], "all") == 0);
    run->workload_count = all ? mixture_count : given->count;
    for (size_t i = 0; i < run->workload_count; i++)
        run->workloads[i] = all ? &mixtures[i] : mixture_named(given->items[i]);
}

static int ascending(const void *a, const void *b)
{
    return (int)*(const unsigned *)a - (int)*(const unsigned *)b;
}

static void set_option(plan *run, int code, char *value)
{
    switch (code) {
    case 'c':
        run->cores = parse_numbers("cores", value, 1, MAX_CORES);
        qsort(run->cores.items, run->cores.count, sizeof *run->cores.items, ascending);
        break;
    case 't':
        run->transfer = (picos)parse_whole("transfer", value, 1, 10000) * NS;
        break;
    case 'f':
        run->fair_cas = true;
        break;
    case 'd':
        run->duration = (picos)parse_whole("duration", value, 1, 1000000) * US;
        break;
    case 'u':
        run->warm_up = (int64_t)parse_whole("warm-up", value, 0, 100000000);
        break;
    case 'p':
        run->profile = true;
        break;
    case 'C':
        run->csv = value;
        break;
    case 'S':
        run->svg = value;
        break;
    case 'j':
        run->jobs = (unsigned)parse_whole("jobs", value, 1, 1024);
        break;
    case 'q':
        silence_progress();
        break;
    default:
        help();
    }
}

plan read_plan(int argc, char **argv)
{
    plan run = {.cores = {4, {1, 4, 16, 64}},
                .transfer = COST_USUAL_TRANSFER,
                .duration = 1000 * US,
                .warm_up = USUAL_WARM_UP,
                .jobs = 1};
    names workloads = {0}, key_sets = {0};
    while (optind < argc) {
        const char *argument = argv[optind];
        int code = getopt_long(argc, argv, "+:h", flags, NULL);
        if (code == 'w' || code == 'k')
            add_names(code == 'w' ? &workloads : &key_sets, optarg);
        else if (code == ':')
            die(EXIT_TROUBLE, "%s needs a value", argument);
        else if (code == '?' || code == -1)
            die(EXIT_TROUBLE, "'%s' is not an option of manycore; try --help", argument);
        else
            set_option(&run, code, optarg);
    }
    choose_workloads(&run, &workloads);
    choose_key_sets(&run, key_sets);
    return run;
}
