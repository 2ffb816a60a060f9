/* Tests the model on small programs, whose times can be worked out from costs.h. */
#include "check.h"

#include "../../support.h"

#include <stdio.h>
#include <string.h>

cache_line lines[MAX_CORES];

static unsigned checks, failures;

void check_between(const char *file, int line, const char *what, double value, double least,
                   double most)
{
    checks++;
    if (value >= least && value <= most)
        return;
    failures++;
    fprintf(stderr, "%s:%d: %s is %g, not from %g to %g\n", file, line, what, value, least, most);
}

void run_with(machine model, core_program *program)
{
    memset(lines, 0, sizeof lines);
    CHECK_EQUAL(machine_run(&model, program), true);
}

void run_on(unsigned cores, core_program *program)
{
    run_with((machine){.cores = cores, .transfer = COST_USUAL_TRANSFER}, program);
}

int main(void)
{
    if (fiber_obstacle())
        die(EXIT_TROUBLE, "%s", fiber_obstacle());
    test_latencies();
    test_scaling();
    test_threads();
    printf("%u of %u checks failed\n", failures, checks);
    return failures > 0;
}
