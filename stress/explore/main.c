/* crab-explore: runs the real library under a scheduler that decides every interleaving. */
#include "failure.h"
#include "scene.h"
#include "scheduler.h"
#include "trial.h"

#include <ctype.h>
#include <errno.h>
#include <fnmatch.h>
#include <getopt.h>
#include <inttypes.h>
#include <stdlib.h>
#include <time.h>

enum { SCHEDULES_A_SEED = 32, QUICK_SEEDS = 4000, DEEP_SEEDS = 20000, MOST_PREEMPTIONS = 100 };
enum { MOST_MISSES = 100 };

static const char usage[] =
    "usage: crab-explore [OPTION...] [PATTERN...]\n"
    "Explores the schedules of the scenarios that match a shell pattern, or of all:\n"
    "  change/TREE/CHANGE/RIVAL/CLIMATE   a structural change against one thread, exhaustively\n"
    "  latch/PATH                         a rare path of the latch, exhaustively\n"
    "  batch/CASE                         crab_apply against other calls, exhaustively\n"
    "  snapshot/CASE                      snapshots against writers, exhaustively\n"
    "  upkeep/CASE                        compacting, draining and loading, exhaustively\n"
    "  pause/TREE/CALLBACK/OTHERS/CLIMATE calls beside a paused callback, exhaustively\n"
    "  random                             larger scenarios, by random priorities\n"
    "\n"
    "  --deep            more preemptions and more seeds\n"
    "  --preemptions N   this bound for every exhaustive scenario, in place of its own\n"
    "  --weak N          weak memory for every scenario; N loads a schedule may miss a store\n"
    "  --seed N          the first random scenario (default 1)\n"
    "  --seeds N         how many of those, with 32 schedules each\n"
    "  --schedule TEXT   run only this schedule, as a failure prints it\n"
    "  --trace           print every step\n"
    "  --verbose         print a line for each exhaustive scenario\n"
    "  --list            print the scenarios, and run none\n"
    "  --help\n"
    "\n"
    "Exits with 0 if every schedule passes, 1 if one fails, and 2 if it cannot run as asked.\n";

static struct {
    bool deep, verbose, list, has_preemptions, weak;
    uint64_t preemptions, misses, seed, seeds;
    const char *schedule;
    char **patterns;
    int pattern_count;
} asked = {.seed = 1};

typedef struct tally {
    uint64_t scenarios, schedules;
} tally;

static tally exhausted[MOST_PREEMPTIONS + 1], sampled, replayed;

/* ---- Exploring ---- */

static bool matches(const char *pattern, const char *name)
{
    return fnmatch(pattern, name, 0) == 0;
}

static bool is_chosen(const char *name)
{
    for (int i = 0; i < asked.pattern_count; i++)
        if (matches(asked.patterns[i], name))
            return true;
    return asked.pattern_count == 0;
}

static void check_reach(const scenario *s, event_set happened)
{
    event_set wanted = events_named(s->reaches);
    event_set extra = s->exactly ? happened & events_of_structure() & ~wanted : 0;
    scheduler_clear();
    if (wanted & ~happened)
        fail("coverage", "no schedule reaches: %s", events_text(wanted & ~happened));
    if (extra)
        fail("coverage", "the scenario does more than it says: %s", events_text(extra));
}

static void exhaust(const scenario *s)
{
    unsigned bound = asked.has_preemptions ? (unsigned)asked.preemptions
                     : asked.deep          ? s->deep_preemptions
                                           : s->preemptions;
    uint64_t schedules = 0;
    event_set happened = 0;
    strategy *choose = exhaustive_start(bound);
    do {
        happened |= trial_run(choose);
        schedules++;
    } while (exhaustive_advance());

    if (asked.verbose)
        printf("%s: %u preemptions, %" PRIu64 " schedules: %s\n", s->name, bound, schedules,
               events_text(happened));
    if (bound >= s->preemptions)
        check_reach(s, happened);
    exhausted[bound].scenarios++;
    exhausted[bound].schedules += schedules;
}

/* PCT must know about how long a schedule is: each takes that from the one before. */
static void sample(const scenario *s)
{
    generator random = {~s->seed};
    for (unsigned i = 0; i < SCHEDULES_A_SEED; i++) {
        unsigned drops = i == 0 ? 0 : 1 + i % MAX_DROPS;
        trial_run(priorities_start(&random, drops, scheduler_steps()));
    }
    sampled.scenarios++;
    sampled.schedules += SCHEDULES_A_SEED;
}

static void explore(const scenario *s)
{
    if (asked.list || tracing) {
        puts(s->name);
        scenario_print(s, stdout);
    }
    if (asked.list)
        return;
    trial_prepare(s);
    if (asked.schedule) {
        trial_run(replay_start(asked.schedule));
        replayed.scenarios++;
        replayed.schedules++;
    } else if (s->is_random) {
        sample(s);
    } else {
        exhaust(s);
    }
    scene_set(NULL);
}

static void explore_if_chosen(const scenario *listed)
{
    if (!is_chosen(listed->name))
        return;
    scenario s = *listed;
    if (asked.weak) {
        s.climate.weak_memory = true;
        s.climate.misses = (unsigned)asked.misses;
    }
    explore(&s);
}

static void visit_all(scenario_visitor *visit, uint64_t seeds)
{
    visit_latch_paths(visit);
    visit_batches(visit);
    visit_snapshots(visit);
    visit_upkeep(visit);
    visit_changes(visit);
    visit_pauses(visit);
    for (uint64_t i = 0; i < seeds; i++) {
        scenario s;
        make_random_scenario(&s, asked.seed + i);
        visit(&s);
    }
}

static void print_tally(const char *how, const tally *t)
{
    if (t->scenarios > 0)
        printf("%-28s %6" PRIu64 " scenarios %10" PRIu64 " schedules\n", how, t->scenarios,
               t->schedules);
}

static void print_summary(void)
{
    for (unsigned bound = 0; bound <= MOST_PREEMPTIONS; bound++) {
        char how[32];
        snprintf(how, sizeof how, "exhaustive to %u preemptions", bound);
        print_tally(how, &exhausted[bound]);
    }
    print_tally("random priorities", &sampled);
    print_tally("replayed", &replayed);
    puts("schedules in which each event happened:");
    event_set never = events_print_totals(stdout);
    if (never && asked.pattern_count == 0 && !asked.has_preemptions && !asked.schedule)
        fail("coverage", "no scenario reaches: %s", events_text(never));
    printf("passed: %" PRIu64 " histories checked, %.1f s of processor time\n", trial_histories(),
           (double)clock() / CLOCKS_PER_SEC);
}

/* ---- Arguments ---- */

static uint64_t number_argument(const char *option, uint64_t least, uint64_t most)
{
    char *end;
    errno = 0;
    uint64_t number = strtoull(optarg, &end, 10);
    if (!isdigit((unsigned char)optarg[0]) || *end || errno || number < least || number > most)
        give_up("%s takes a number from %" PRIu64 " to %" PRIu64 ", not '%s'", option, least, most,
                optarg);
    return number;
}

static void read_arguments(int argc, char **argv)
{
    static const struct option options[] = {{"deep", no_argument, NULL, 'd'},
                                            {"preemptions", required_argument, NULL, 'p'},
                                            {"seed", required_argument, NULL, 's'},
                                            {"seeds", required_argument, NULL, 'n'},
                                            {"schedule", required_argument, NULL, 'r'},
                                            {"trace", no_argument, NULL, 't'},
                                            {"verbose", no_argument, NULL, 'v'},
                                            {"list", no_argument, NULL, 'l'},
                                            {"weak", required_argument, NULL, 'w'},
                                            {"help", no_argument, NULL, 'h'},
                                            {NULL, 0, NULL, 0}};
    for (int option; (option = getopt_long(argc, argv, "", options, NULL)) != -1;) {
        switch (option) {
        case 'd':
            asked.deep = true;
            break;
        case 'p':
            asked.preemptions = number_argument("--preemptions", 0, MOST_PREEMPTIONS);
            asked.has_preemptions = true;
            break;
        case 'w':
            asked.misses = number_argument("--weak", 0, MOST_MISSES);
            asked.weak = true;
            break;
        case 's':
            asked.seed = number_argument("--seed", 0, UINT64_MAX);
            break;
        case 'n':
            asked.seeds = number_argument("--seeds", 1, UINT64_MAX);
            break;
        case 'r':
            asked.schedule = optarg;
            if (!replay_start(optarg))
                give_up("--schedule takes THREADxSTEPS,THREADxSTEPS..., not '%s'", optarg);
            break;
        case 't':
            tracing = true;
            break;
        case 'v':
            asked.verbose = true;
            break;
        case 'l':
            asked.list = true;
            break;
        case 'h':
            fputs(usage, stdout);
            exit(0);
        default:
            give_up("try --help");
        }
    }
    asked.patterns = argv + optind;
    asked.pattern_count = argc - optind;
    if (asked.seeds == 0)
        asked.seeds = asked.list || asked.schedule ? 1 : asked.deep ? DEEP_SEEDS : QUICK_SEEDS;
}

static const char *sought;

static void look_for_match(const scenario *s)
{
    if (sought && matches(sought, s->name))
        sought = NULL;
}

int main(int argc, char **argv)
{
    read_arguments(argc, argv);
    for (int i = 0; i < asked.pattern_count; i++) {
        sought = asked.patterns[i];
        visit_all(look_for_match, 1);
        if (sought)
            give_up("no scenario matches '%s'; --list shows them", sought);
    }
    scene_watch(argv[0]);
    visit_all(explore_if_chosen, is_chosen("random") ? asked.seeds : 0);
    if (!asked.list)
        print_summary();
    return 0;
}
