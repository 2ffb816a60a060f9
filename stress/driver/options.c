#include "options.h"

#include "report.h"

#include <crabtree.h>
#include <errno.h>
#include <getopt.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

static const char help[] =
    "Usage: crab-stress [OPTION...]\n"
    "Runs rounds of random calls on a tree from many threads, and checks each round's history.\n"
    "\n"
    "  --seconds N       start rounds for this long (default 10), and then for as long as a\n"
    "                    kind of call or event has still to happen\n"
    "  --seed N          fixes each round's tree, keys and mix of calls, though not the threads'\n"
    "                    timing (default: from the clock)\n"
    "  --threads N       2 to 64 (default: each round chooses)\n"
    "  --round N         repeat only this round of the seed; no event is then required\n"
    "  --save DIRECTORY  where a failed round's history goes (default: the current one)\n"
    "  --hang-seconds N  this long without progress is a hang (default 60)\n"
    "  --help, --version\n"
    "\n"
    "Exit status: 0 passed, 1 failed, 2 bad argument, 3 out of time, memory or threads.\n";

static _Noreturn void refuse(void)
{
    fputs("Try 'crab-stress --help'.\n", stderr);
    exit(EXIT_USAGE);
}

static uint64_t number_of(const char *flag, const char *text, uint64_t least, uint64_t most)
{
    char *end = NULL;
    errno = 0;
    uint64_t number = strtoull(text, &end, 10);
    if (*text >= '0' && *text <= '9' && !*end && !errno && number >= least && number <= most)
        return number;
    fprintf(stderr, "crab-stress: %s needs a whole number from %" PRIu64 " to %" PRIu64, flag,
            least, most);
    fprintf(stderr, ", not '%s'\n", text);
    refuse();
}

/* Better to hear of it now than when a long run has a history to save. */
static const char *writable_directory(const char *path)
{
    struct stat status;
    if (stat(path, &status) == 0) {
        errno = ENOTDIR;
        if (S_ISDIR(status.st_mode) && access(path, W_OK | X_OK) == 0)
            return path;
    }
    fprintf(stderr, "crab-stress: cannot save in '%s': %s\n", path, strerror(errno));
    refuse();
}

static uint64_t fresh_seed(void)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (uint32_t)(now.tv_sec * 1000000007 + now.tv_nsec + getpid());
}

options options_parse(int argc, char **argv)
{
    static const struct option flags[] = {{"seconds", required_argument, NULL, 's'},
                                          {"seed", required_argument, NULL, 'e'},
                                          {"threads", required_argument, NULL, 't'},
                                          {"round", required_argument, NULL, 'r'},
                                          {"save", required_argument, NULL, 'd'},
                                          {"hang-seconds", required_argument, NULL, 'w'},
                                          {"help", no_argument, NULL, 'h'},
                                          {"version", no_argument, NULL, 'v'},
                                          {0}};
    options o = {argv[0], ".", .seed = fresh_seed(), .seconds = 10, .hang_seconds = 60};
    for (int flag; (flag = getopt_long(argc, argv, "h", flags, NULL)) != -1;) {
        switch (flag) {
        case 's':
            o.seconds = number_of("--seconds", optarg, 0, UINT32_MAX);
            break;
        case 'e':
            o.seed = number_of("--seed", optarg, 0, UINT64_MAX);
            break;
        case 't':
            o.threads = number_of("--threads", optarg, 2, MAX_THREADS);
            break;
        case 'r':
            o.round = number_of("--round", optarg, 1, UINT64_MAX);
            break;
        case 'd':
            o.save_directory = writable_directory(optarg);
            break;
        case 'w':
            o.hang_seconds = number_of("--hang-seconds", optarg, 1, UINT32_MAX);
            break;
        case 'h':
            fputs(help, stdout);
            exit(EXIT_PASSED);
        case 'v':
            puts("crab-stress " CRAB_VERSION);
            exit(EXIT_PASSED);
        default:
            refuse();
        }
    }
    if (optind < argc) {
        fprintf(stderr, "crab-stress: unexpected argument '%s'\n", argv[optind]);
        refuse();
    }
    return o;
}
