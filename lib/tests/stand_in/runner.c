/* Runs each test that matches --filter PATTERN in a process of its own, as Criterion does. */
#include "../support/basics.h"
#include "criterion/criterion.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

static struct {
    const char *name;
    void (*run)(void);
} tests[1024];
static size_t test_count;

void stand_in_add(const char *name, void (*test)(void))
{
    REQUIRE(test_count < COUNT_OF(tests));
    tests[test_count].name = name;
    tests[test_count++].run = test;
}

void cr_skip_test(const char *why)
{
    fprintf(stderr, "skipped: %s\n", why);
    exit(0);
}

void report_failure(const char *file, int line, const char *message, const char *scene)
{
    fprintf(stderr, "%s:%d: %s (%s)\n", file, line, message, scene);
    _Exit(1);
}

static bool passes(void (*test)(void))
{
    pid_t child = fork();
    if (child == 0) {
        test();
        exit(0);
    }
    int status;
    return child > 0 && waitpid(child, &status, 0) == child && status == 0;
}

int main(int argc, char **argv)
{
    if (argc != 1 && (argc != 3 || strcmp(argv[1], "--filter") != 0)) {
        fprintf(stderr, "usage: %s [--filter PATTERN]\n", argv[0]);
        return 2;
    }
    size_t tested = 0, failed = 0;
    for (size_t i = 0; i < test_count; i++) {
        if (argc == 3 && fnmatch(argv[2], tests[i].name, 0) != 0)
            continue;
        bool passed = passes(tests[i].run);
        fprintf(stderr, "%s %s\n", passed ? "ok    " : "FAILED", tests[i].name);
        tested++;
        failed += !passed;
    }
    fprintf(stderr, "Tested: %zu | Failing: %zu\n", tested, failed);
    return failed > 0;
}
