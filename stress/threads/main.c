/* Runs the threaded tests, each under a watchdog. */
#include "harness.h"

#include <fnmatch.h>
#include <limits.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

enum { WATCHDOG_SECONDS = 120 };

static test *tests, **last_link = &tests;

void register_test(test *added)
{
    *last_link = added;
    last_link = &added->next;
}

void report_failure(const char *file, int line, const char *message, const char *scene)
{
    fprintf(stderr, "FAILED\n%s:%d: %s (%s)\n", file, line, message, scene);
    _exit(1);
}

static _Atomic time_t deadline;

/* Shorter when a hang is expected, as it is of a planted bug. */
static int watchdog_seconds(void)
{
    const char *text = getenv("CRAB_TEST_SECONDS");
    long seconds = text ? strtol(text, NULL, 10) : 0;
    return seconds > 0 && seconds < INT_MAX ? (int)seconds : WATCHDOG_SECONDS;
}

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static void *watch(void *unused)
{
    while (PEEK(deadline) == 0 || now() < (double)PEEK(deadline))
        sleep(1);
    FAIL("still running after %d seconds: a deadlock, a lost wake-up or starvation",
         watchdog_seconds());
    return unused;
}

static bool is_chosen(const test *candidate, char **patterns)
{
    for (char **pattern = patterns; *pattern; pattern++)
        if (fnmatch(*pattern, candidate->name, 0) == 0)
            return true;
    return *patterns == NULL;
}

static int usage(const char *program, FILE *out, int status)
{
    fprintf(out, "usage: %s [PATTERN...]\n", program);
    fputs("Runs the tests that match a shell pattern, or all. CRAB_TEST_SEED varies their calls.\n"
          "CRAB_TEST_SECONDS is how long each may take (default 120).\n"
          "Exits with 0 if they pass, 1 if one fails, and 2 if none matches. The tests:\n",
          out);
    for (const test *each = tests; each; each = each->next)
        fprintf(out, "  %s\n", each->name);
    return status;
}

int main(int argc, char **argv)
{
    if (argc > 1 && strcmp(argv[1], "--help") == 0)
        return usage(argv[0], stdout, 0);
    pthread_t watchdog;
    REQUIRE(pthread_create(&watchdog, NULL, watch, NULL) == 0);
    unsigned passed = 0;
    for (const test *each = tests; each; each = each->next) {
        if (!is_chosen(each, argv + 1))
            continue;
        double start = now();
        POKE(deadline, (time_t)start + watchdog_seconds());
        printf("%s ... ", each->name);
        fflush(stdout);
        set_scene("%s", each->name);
        each->run();
        printf("ok, %.2f s\n", now() - start);
        passed++;
    }
    pthread_cancel(watchdog);
    pthread_join(watchdog, NULL);
    return passed ? 0 : usage(argv[0], stderr, 2);
}
