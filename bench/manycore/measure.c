#include "measure.h"

#include "../support.h"
#include "machine.h"

enum { FULL_MACHINE = 32 }; /* fewer cores run for longer, to warm the shared cache as much */

static client clients[MAX_CORES];
static cell *current;
static picos window_opens, window_closes;

static void step(unsigned id)
{
    mixture_step(current->work, &clients[id]);
}

static void step_until_window_closes(unsigned id)
{
    core *self = running;
    while (self->now < window_closes) {
        picos called = self->now;
        self->now += COST_CALL;
        step(id);
        scheduler_keep_pace(self);
        if (self->now <= window_opens)
            continue;
        current->operations += self->now <= window_closes;
        current->longest_call = later(current->longest_call, self->now - called);
    }
}

static void create_clients(loaded_tree *loaded, const cell *c)
{
    rng seeds = {c->cores};
    for (unsigned id = 0; id < c->cores; id++)
        clients[id] = (client){
            .loaded = loaded, .id = id, .skewed = c->work->skewed, .random = {rng_next(&seeds)}};
}

static void warm_up(const plan *run)
{
    int64_t steps = run->warm_up == USUAL_WARM_UP ? current->work->warm_up : run->warm_up;
    for (unsigned id = 0; steps > 0; steps--) {
        scheduler_call_untimed(id, step);
        id = id + 1 < current->cores ? id + 1 : 0;
    }
}

void measure(const plan *run, loaded_tree *loaded, cell *c)
{
    current = c;
    /* The caches start empty, and have the first half of the run to fill. */
    window_closes = run->duration * (c->cores < FULL_MACHINE ? FULL_MACHINE / c->cores : 1);
    window_opens = window_closes / 2;
    c->window = window_closes - window_opens;

    create_clients(loaded, c);
    warm_up(run);
    if (run->profile)
        profile_reset(window_opens, window_closes);
    machine model = {.cores = c->cores, .transfer = run->transfer, .fair_cas = run->fair_cas};
    if (!machine_run(&model, step_until_window_closes))
        die(EXIT_WRONG, "deadlock: a core sleeps, and none is left to wake it");
    if (run->profile)
        profile_collect(&c->waits);
    verify_tree(loaded);
    c->measured = true;
}
