#include "command_line.h"

#include "keys/catalog.h"
#include "results.h"
#include "targets/targets.h"
#include "variant.h"

#include <ctype.h>
#include <getopt.h>
#include <stdlib.h>

static const char usage[] =
    "Usage: crab-bench [COMMAND] [OPTION]...   (or bench/run, which builds it first)\n"
    "\n"
    "Commands:\n"
    "  (none)              load the keys, look up and scan beside writers, verify the tree\n"
    "  compare             measure workloads on this tree and its peers\n"
    "  grid                compare on 19 standard cells, against the best peer of each\n"
    "  targets [NAME]...   measure the speed and memory targets (default: all)\n"
    "  keys                print the keys as they were read\n"
    "\n"
    "Options:\n"
    "  --keys SET          words (default), paths, geoip; random:N, sequential:N, bursts:N or\n"
    "                      uuid:N (N like 20k, 10M); a FILE with one key a line, or - for\n"
    "                      standard input; numbers:FILE or numbers:- to read them as numbers\n"
    "  --tree LIST         the tree's options: retain, doubles, duplicates, comparator,\n"
    "                      merge-first, fanout=N, leaf-capacity=N. compare takes several\n"
    "                      --tree, and sets each against the plain tree\n"
    "  --threads N         default: all cores; 2 for grid and targets\n"
    "  --seconds S         of each measurement; default: 5 for the main job, otherwise 0.3\n"
    "  --seed N            default: 1\n"
    "  --quiet             no progress on standard error\n"
    "  --help, --version\n"
    "\n"
    "Options for comparisons, where --keys may be repeated and --threads be a list.\n"
    "With no command, they imply compare. A LIST is separated by commas.\n"
    "  --workload LIST     default: all\n"
    "  --index LIST        default: crabtree, each peer that was built, and each plugin\n"
    "  --skip LIST         leave these indexes out\n"
    "  --plugin FILE.so    add an index (see bench/plugin.h); may be repeated\n"
    "  --rounds N          default: 3\n"
    "  --rate N            calls due each second on each thread, such as 200k; latency then runs\n"
    "                      from when a call was due. Default: no pause between calls\n"
    "  --idle-threads LIST threads that use the index once, then sleep; default: 0\n"
    "  --csv FILE, --json FILE, --svg FILE\n"
    "                      also write a report; - writes it in place of the table\n"
    "\n"
    "Exit status: 0 done; 1 an index gave a wrong answer, crashed or hung; 2 any other error.\n";

static const char *const command_names[] = {"", "compare", "grid", "targets", "keys"};

/* A capital marks the options that only comparisons take. */
static const struct option flags[] = {
    {"keys", required_argument, NULL, 'k'},
    {"tree", required_argument, NULL, 'o'},
    {"threads", required_argument, NULL, 't'},
    {"seconds", required_argument, NULL, 's'},
    {"seed", required_argument, NULL, 'e'},
    {"quiet", no_argument, NULL, 'q'},
    {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, 'v'},
    {"workload", required_argument, NULL, 'W'},
    {"index", required_argument, NULL, 'I'},
    {"skip", required_argument, NULL, 'K'},
    {"plugin", required_argument, NULL, 'P'},
    {"rounds", required_argument, NULL, 'R'},
    {"rate", required_argument, NULL, 'A'},
    {"idle-threads", required_argument, NULL, 'D'},
    {"csv", required_argument, NULL, 'C'},
    {"json", required_argument, NULL, 'J'},
    {"svg", required_argument, NULL, 'S'},
    /* Abbreviations that version 1.0 accepted, and that later options would make ambiguous. */
    {"t", required_argument, NULL, 't'},
    {"r", required_argument, NULL, 'R'},
    {NULL, 0, NULL, 0},
};

static const char *full_name(int code)
{
    const struct option *flag = flags;
    while (flag->val != code)
        flag++;
    return flag->name;
}

static void print_help(void)
{
    printf("%s\nWorkloads:\n", usage);
    for (size_t i = 0; i < workload_count; i++)
        printf("  %-19s %s\n", workloads[i].name, workloads[i].summary);
    printf("\nTargets:\n");
    targets_describe();
}

static double parse_seconds(const char *text)
{
    char *end;
    double seconds = strtod(text, &end);
    if (*end || !(seconds >= 0.001 && seconds <= 86400))
        die(EXIT_TROUBLE, "--seconds: '%s' is not a number from 0.001 to 86400", text);
    return seconds;
}

static unsigned parse_rate(const char *text)
{
    unsigned rate = (unsigned)parse_count(text, 100000000);
    if (rate == 0)
        die(EXIT_TROUBLE, "--rate: '%s' is not a count from 1 to 100M, such as 500 or 200k", text);
    return rate;
}

static void apply(options *chosen, int code, const char *flag, char *text)
{
    switch (code) {
    case 'k':
        add_name(&chosen->keys, text);
        break;
    case 'o':
        add_name(&chosen->trees, text);
        break;
    case 't':
        chosen->threads = parse_numbers(flag, text, 1, MAX_THREADS);
        break;
    case 's':
        chosen->seconds = parse_seconds(text);
        break;
    case 'e':
        chosen->seed = parse_whole(flag, text, 0, UINT64_MAX);
        break;
    case 'q':
        silence_progress();
        break;
    case 'W':
        add_names(&chosen->workloads, text);
        break;
    case 'I':
        add_names(&chosen->indexes, text);
        break;
    case 'K':
        add_names(&chosen->skipped, text);
        break;
    case 'P':
        add_name(&chosen->plugins, text);
        break;
    case 'R':
        chosen->rounds = (unsigned)parse_whole(flag, text, 1, MAX_ROUNDS);
        break;
    case 'A':
        chosen->rate = parse_rate(text);
        break;
    case 'D':
        chosen->idle_threads = parse_numbers(flag, text, 0, 10000);
        break;
    case 'C':
        chosen->csv = text;
        break;
    case 'J':
        chosen->json = text;
        break;
    case 'S':
        chosen->svg = text;
        break;
    case 'v':
        puts("crab-bench " CRAB_VERSION);
        exit(0);
    default:
        print_help();
        exit(0);
    }
}

static command command_named(const char *name)
{
    for (size_t i = 1; i < COUNT_OF(command_names); i++)
        if (strcmp(name, command_names[i]) == 0)
            return (command)i;
    die(EXIT_TROUBLE, "'%s' is not a command; a key file goes after --keys. Try --help", name);
}

static void check_combination(const options *chosen, bool comparing)
{
    bool single = chosen->command == COMMAND_JOB || chosen->command == COMMAND_KEYS;
    if (single && comparing)
        die(EXIT_TROUBLE, "keys takes none of the options for comparisons");
    if (single && chosen->keys.count > 1)
        die(EXIT_TROUBLE, "only compare and grid take more than one --keys");
    if (chosen->command != COMMAND_COMPARE && chosen->threads.count > 1)
        die(EXIT_TROUBLE, "only compare takes a list for --threads");
    if (chosen->command != COMMAND_COMPARE && chosen->idle_threads.count)
        die(EXIT_TROUBLE, "only compare takes --idle-threads");
    if (chosen->command != COMMAND_COMPARE && chosen->rate)
        die(EXIT_TROUBLE, "only compare takes --rate");
    if (chosen->command != COMMAND_COMPARE &&
        chosen->trees.count > (chosen->command == COMMAND_JOB ? 1 : 0))
        die(EXIT_TROUBLE, "the main job takes one --tree, compare several, and the rest none");
    if (chosen->command == COMMAND_TARGETS && (chosen->workloads.count || chosen->threads.count))
        die(EXIT_TROUBLE, "each target has its own --workload and --threads; use compare");
    for (size_t i = 0; i < chosen->workloads.count; i++)
        workload_named(chosen->workloads.items[i]);
    for (size_t i = 0; i < chosen->trees.count; i++)
        variant_for(chosen->trees.items[i]);
    for (size_t i = 0; i < chosen->keys.count; i++)
        keyset_check_name(chosen->keys.items[i]);
}

static void apply_word(options *chosen, const char *word)
{
    if (chosen->command == COMMAND_JOB)
        chosen->command = command_named(word);
    else if (chosen->command == COMMAND_TARGETS)
        add_name(&chosen->targets, word);
    else
        die(EXIT_TROUBLE, "unexpected argument '%s'; try --help", word);
}

options parse_command_line(int argc, char **argv)
{
    options chosen = {.rounds = 3, .seed = 1};
    bool comparing = false;
    while (optind < argc) {
        const char *word = argv[optind];
        int code = getopt_long(argc, argv, "-:h", flags, NULL);
        if (code == ':')
            die(EXIT_TROUBLE, "%s needs a value", word);
        if (code == '?' || code == -1)
            die(EXIT_TROUBLE, "unknown option %s; try --help", word);
        if (code == 1)
            apply_word(&chosen, word);
        else
            apply(&chosen, code, full_name(code), optarg);
        comparing |= isupper(code) != 0;
    }
    if (comparing && chosen.command == COMMAND_JOB)
        chosen.command = COMMAND_COMPARE;
    check_combination(&chosen, comparing);
    if (chosen.seconds == 0)
        chosen.seconds = chosen.command == COMMAND_JOB ? 5 : 0.3;
    return chosen;
}
