#include "threads.h"

void target_scaling(context *run, const char *keys)
{
    run->chosen.threads = (numbers){2, {1, 2}};
    const cell *c = measure_alone(run, keys, (names)NAMES("get"));
    results_add_figure(run->all, speedup(&c[1], &c[0]), AT_LEAST, 1.8,
                       "%s, get: 2 threads against 1", keys);
}

/* Measures two workloads under two conditions, and sets the second against the first. */
static void keeps_pace(context *run, const char *keys, names work, const char *conditions)
{
    const cell *c = measure_alone(run, keys, work);
    for (size_t w = 0; w < work.count; w++)
        results_add_figure(run->all, speedup(&c[work.count + w], &c[w]), AT_LEAST, 0.8,
                           "%s, %s: %s", keys, work.items[w], conditions);
}

void target_crowd(context *run, const char *keys)
{
    run->chosen.threads = (numbers){2, {2, 32}};
    keeps_pace(run, keys, (names)NAMES("a", "churn"), "32 threads against 2");
}

void target_idle(context *run, const char *keys)
{
    run->chosen.idle_threads = (numbers){2, {0, 1000}};
    keeps_pace(run, keys, (names)NAMES("load", "churn"), "1,000 idle threads against none");
}

void target_sharing(context *run, const char *keys)
{
    roster counted = {1, {roster_built("counted")}};
    if (!counted.items[0]) {
        results_add_figure(run->all, NAN, AT_MOST, 0.01, "%s: shared writes an operation", keys);
        return;
    }
    run->chosen.threads = (numbers){3, {2, 16, 64}};
    run->chosen.rounds = 1;
    run->chosen.seconds *= 4; /* with 64 threads a leaf takes long to earn its bias */
    const cell *first = measure(run, keys, (names)NAMES("get", "b", "a", "churn"), &counted);
    if (results_failed(run->all))
        return;
    for (const cell *c = first; c < cells_end(run); c++) {
        results_add_figure(run->all, c->shared_writes, c->work == first->work ? AT_MOST : NO_TARGET,
                           0.01, "%s, %s, %u threads: shared writes an operation", keys,
                           c->work->name, c->threads);
        results_add_figure(run->all, c->slots_walked, NO_TARGET, 0,
                           "%s, %s, %u threads: slots walked an operation", keys, c->work->name,
                           c->threads);
    }
    run->all->cell_count = (size_t)(first - run->all->cells); /* their speeds mean nothing */
}
