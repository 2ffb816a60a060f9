#include "scene.h"

#include "failure.h"
#include "scheduler.h"

#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/time.h>

enum { STALL_SECONDS = 5 };

static const char *program_name;
static const scenario *scene;

static void print_scene(void)
{
    fprintf(stderr, "scenario %s\n", scene->name);
    scenario_print(scene, stderr);
    fprintf(stderr, "replay: %s --trace", program_name);
    if (scheduler_steps() > 0) {
        fputs(" --schedule ", stderr);
        scheduler_print_schedule(stderr);
    }
    if (scene->climate.weak_memory)
        fprintf(stderr, " --weak %u", scene->climate.misses);
    if (scene->is_random)
        fprintf(stderr, " --seed %" PRIu64 " --seeds 1", scene->seed);
    fprintf(stderr, " %s\n", scene->name);
}

void scene_set(const scenario *s)
{
    scene = s;
    failure_set_epilogue(s ? print_scene : NULL);
}

/* Printing is not safe in a handler, but nothing runs after it, and the replay is worth a try. */
static void on_crash(int number)
{
    fail("crash", "%s", strsignal(number));
}

static void on_timer(int number)
{
    static uint64_t steps_before = UINT64_MAX;
    (void)number;
    if (scheduler_total_steps() == steps_before)
        fail("livelock", "no step in %d seconds of processor time", STALL_SECONDS);
    steps_before = scheduler_total_steps();
}

void scene_watch(const char *program)
{
    program_name = program;
    failure_catch_crashes(on_crash);
    sigaction(SIGVTALRM,
              &(struct sigaction){.sa_handler = on_timer, .sa_flags = SA_ONSTACK | SA_RESTART},
              NULL);
    struct timeval period = {.tv_sec = STALL_SECONDS};
    setitimer(ITIMER_VIRTUAL, &(struct itimerval){period, period}, NULL);
}
