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

/* Whether its speed can depend on the number of threads. */
static bool takes_a_crowd(const workload *work)
{
    return !work->weighs && !work->rate && work->pattern != PATTERN_BULK &&
           work->pattern != PATTERN_HOLD;
}

/* One workload at a time, for their scripts together would fill gigabytes. */
void target_crowd_all(context *run, const char *keys)
{
    run->chosen.threads = (numbers){2, {2, 32}};
    for (const workload *work = workloads; work < workloads + workload_count; work++) {
        bool fleeting = strcmp(keys, SMALL) == 0 && workload_start(work) != START_FULL;
        if (takes_a_crowd(work) && !fleeting)
            keeps_pace(run, keys, (names){1, {work->name}}, "32 threads against 2");
    }
}

static void against_one_mutex(context *run, const char *keys, const char *work, bound kind)
{
    const crab_bench_index *peer = roster_built("abseil-mutex");
    roster pair = {peer ? 2 : 1, {&crab_bench_plugin, peer}};
    run->chosen.threads = (numbers){3, {2, 8, 32}};
    const cell *first = measure(run, keys, (names){1, {work}}, &pair);
    for (const cell *c = first; c < cells_end(run); c += pair.count)
        results_add_figure(run->all, speedup(c, peer ? c + 1 : NULL), kind, 1,
                           "%s, %s, %u threads: against Abseil under one mutex", keys, work,
                           c->threads);
    results_add_figure(run->all, speedup(cells_end(run) - pair.count, first), AT_LEAST, 0.8,
                       "%s, %s: 32 threads against 2", keys, work);
}

void target_counter(context *run, const char *keys)
{
    against_one_mutex(run, keys, "counter", AT_LEAST);
}

void target_queue(context *run, const char *keys)
{
    against_one_mutex(run, keys, "queue", AT_LEAST);
}

void target_hot_counter(context *run, const char *keys)
{
    against_one_mutex(run, keys, "hot-counter", NO_TARGET);
}

void target_idle(context *run, const char *keys)
{
    run->chosen.idle_threads = (numbers){2, {0, 1000}};
    keeps_pace(run, keys, (names)NAMES("load", "churn"), "1,000 idle threads against none");
}

/* 0 if there is no aim. */
static double most_shared_writes(const cell *c)
{
    if (c->work == workload_named("get"))
        return 0.01;
    return c->work == workload_named("b") && c->threads > 2 ? 0.1 : 0;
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
        double most = most_shared_writes(c);
        results_add_figure(run->all, c->shared_writes, most > 0 ? AT_MOST : NO_TARGET, most,
                           "%s, %s, %u threads: shared writes an operation", keys, c->work->name,
                           c->threads);
        results_add_figure(run->all, c->slots_walked, NO_TARGET, 0,
                           "%s, %s, %u threads: slots walked an operation", keys, c->work->name,
                           c->threads);
    }
    run->all->cell_count = (size_t)(first - run->all->cells); /* their speeds mean nothing */
}
