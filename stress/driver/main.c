/* crab-stress: real threads on the library, in rounds whose histories are checked. */
#include "failure.h"
#include "round.h"
#include "scene.h"
#include "watch.h"
#include "watchdog.h"

#include <inttypes.h>
#include <time.h>

enum {
    /* A run goes on past its time for a call or an event that it has not seen. The bound is in
     * rounds, so that a slow machine gets as many chances as a fast one. */
    ROUNDS_TO_SEE_ALL = 1000,
    PROGRESS_SECONDS = 60
};

static uint64_t seconds_since(const struct timespec *start)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)(now.tv_sec - start->tv_sec - (now.tv_nsec < start->tv_nsec));
}

static void print_totals(const char *heading, const tally *t, uint64_t seconds)
{
    printf("%s: %" PRIu64 " operations checked in %" PRIu64 " rounds and %" PRIu64 " s\n", heading,
           t->operations, t->rounds, seconds);
    fflush(stdout);
}

static const char *still_wanted(const options *o, const tally *t)
{
    return o->round ? NULL : events_missing(t);
}

int main(int argc, char **argv)
{
    options o = options_parse(argc, argv);
    printf("crab-stress --seed %" PRIu64 "\n", o.seed);
    fflush(stdout);
    scene_prepare(&o);
    watch_enter(MAIN_THREAD, &(plan){0}, 0);
    watchdog_start(o.hang_seconds);

    tally t = {0};
    struct timespec start;
    clock_gettime(CLOCK_MONOTONIC, &start);
    uint64_t seconds = 0;
    do {
        plan p = plan_make(o.seed, o.round ? o.round : t.rounds + 1, (unsigned)o.threads);
        round_run(&p, &t);
        uint64_t before = seconds;
        seconds = seconds_since(&start);
        if (seconds / PROGRESS_SECONDS > before / PROGRESS_SECONDS && seconds < o.seconds)
            print_totals("So far", &t, seconds);
    } while (seconds < o.seconds || (still_wanted(&o, &t) && t.rounds < ROUNDS_TO_SEE_ALL));
    watchdog_stop();

    events_print(&t, stdout);
    const char *missing = still_wanted(&o, &t);
    if (missing) {
        failure_begin("'%s' never happened in %" PRIu64 " rounds", missing, t.rounds);
        return EXIT_FAILED;
    }
    print_totals("Passed", &t, seconds);
    return EXIT_PASSED;
}
