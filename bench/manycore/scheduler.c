#include "scheduler.h"

core *running;

static core cores[MAX_CORES];
static fiber host;
static core_program *current_program;
static unsigned unfinished;

/* A tournament tree: node 1 is the root, node n has children 2n and 2n + 1, and core i is at
 * first_leaf + i. An entry is a time above a core's number, so ties go to the lower number. */
static int64_t tournament[2 * MAX_CORES];
static unsigned first_leaf;

static void enter_time(unsigned id, picos time)
{
    int64_t winner = earlier(time, NEVER) << CORE_BITS | id;
    for (unsigned node = first_leaf + id; node > 1; node /= 2) {
        tournament[node] = winner;
        winner = earlier(winner, tournament[node ^ 1]);
    }
    tournament[1] = winner;
}

/* The runner-up is one of those that the winner met. */
static picos runner_up_time(unsigned winner)
{
    int64_t best = INT64_MAX;
    for (unsigned node = first_leaf + winner; node > 1; node /= 2)
        best = earlier(best, tournament[node ^ 1]);
    return best >> CORE_BITS;
}

/* Goes back to the host once no core can run. */
static void dispatch(fiber *from)
{
    picos time = tournament[1] >> CORE_BITS;
    const fiber *to = &host;
    running = NULL;
    if (time != NEVER) {
        running = &cores[tournament[1] % MAX_CORES];
        running->now = time;
        running->turn_ends = runner_up_time(running->id) + MAX_LEAD;
        to = &running->thread;
    }
    if (to != from)
        fiber_switch(from, to);
}

void scheduler_suspend(picos until)
{
    enter_time(running->id, until);
    dispatch(&running->thread);
}

void scheduler_resume(unsigned id, picos when)
{
    enter_time(id, when);
    running->turn_ends = earlier(running->turn_ends, when + MAX_LEAD);
}

static const fiber *thread_of(unsigned id)
{
    if (!host.thread_pointer)
        host = fiber_of_caller();
    if (!cores[id].thread.stack)
        cores[id].thread = fiber_create();
    return &cores[id].thread;
}

void scheduler_call_untimed(unsigned id, core_program *program)
{
    fiber_impersonate(thread_of(id));
    program(id);
    fiber_impersonate(&host);
}

static void run_to_end(void)
{
    current_program(running->id);
    unfinished--;
    scheduler_suspend(NEVER);
}

bool scheduler_run(unsigned core_count, core_program *program)
{
    current_program = program;
    unfinished = core_count;
    for (first_leaf = 1; first_leaf < core_count;)
        first_leaf *= 2;
    for (unsigned node = 1; node < 2 * first_leaf; node++)
        tournament[node] = INT64_MAX;
    for (unsigned id = 0; id < core_count; id++) {
        cores[id] = (core){.id = id, .thread = *thread_of(id)};
        fiber_restart(&cores[id].thread, run_to_end);
        enter_time(id, (picos)id * START_INTERVAL);
    }
    dispatch(&host);
    return unfinished == 0;
}
