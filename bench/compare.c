#include "compare.h"

#include "keys/catalog.h"
#include "trial.h"
#include "variant.h"

/* The scripts for one thread count, which every index runs in every round. */
typedef struct repertoire {
    script setups[START_FULL + 1]; /* by the state that they lead to */
    script own[MAX_LIST];
    task tasks[MAX_LIST]; /* by workload, without their cells */
} repertoire;

/* The same operations, on the keys as they are and as doubles. */
typedef struct repertoires {
    repertoire plain, doubles;
} repertoires;

static const script *setup_for(repertoire *scripts, start_state state, const keyset *keys,
                               unsigned threads, uint64_t seed)
{
    if (state == START_EMPTY)
        return NULL;
    if (!scripts->setups[state].streams)
        scripts->setups[state] = script_prepare_start(state, keys, threads, seed);
    return &scripts->setups[state];
}

static void prepare(repertoire *scripts, const options *chosen, const keyset *keys,
                    unsigned threads)
{
    for (size_t i = 0; i < chosen->workloads.count; i++) {
        const workload *work = workload_named(chosen->workloads.items[i]);
        task *job = &scripts->tasks[i];
        if (work->pattern == PATTERN_SHUFFLED) {
            job->plan = setup_for(scripts, START_FULL, keys, threads, chosen->seed);
            continue;
        }
        scripts->own[i] = script_prepare(work, keys, threads, chosen->seed);
        if (chosen->rate)
            scripts->own[i].rate = chosen->rate;
        job->plan = &scripts->own[i];
        job->setup = setup_for(scripts, workload_start(work), keys, threads, chosen->seed);
    }
}

static void release(repertoire *scripts)
{
    for (size_t i = 0; i < COUNT_OF(scripts->setups); i++)
        script_free(&scripts->setups[i]);
    for (size_t i = 0; i < COUNT_OF(scripts->own); i++)
        script_free(&scripts->own[i]);
}

static const char *obstacle_to(const cell *c, crab_key_kind kind)
{
    const char *reason = index_obstacle(c->index, kind);
    reason = reason ? reason : workload_lacks(c->work, c->index);
    return reason ? reason : workload_obstacle(c->work, c->threads, c->key_count, c->rate);
}

static void add_cells(results *all, const options *chosen, const keyset *keys,
                      const roster *indexes, size_t condition)
{
    for (size_t w = 0; w < chosen->workloads.count; w++) {
        for (size_t i = 0; i < indexes->count; i++) {
            cell *added = results_add_cell(all);
            added->keys = keys->name;
            added->key_count = keys->shape.count;
            added->work = workload_named(chosen->workloads.items[w]);
            added->index = indexes->items[i];
            added->threads = chosen->threads.items[condition / chosen->idle_threads.count];
            added->idle_threads =
                chosen->idle_threads.items[condition % chosen->idle_threads.count];
            added->leads = i == 0;
            added->rate = chosen->rate ? chosen->rate : added->work->rate;
            added->reason = obstacle_to(added, keys->shape.kind);
            added->outcome = added->reason ? OUTCOME_SKIPPED : OUTCOME_OK;
        }
    }
}

/* cells holds one thread count's and one idle count's cells, by workload and then index. */
static void run_round(const options *chosen, const repertoires *both, cell *cells, size_t indexes,
                      unsigned round)
{
    for (size_t turn = 0; turn < indexes; turn++) {
        cell *own = &cells[(turn + round - 1) % indexes]; /* each round, another goes first */
        const repertoire *scripts = index_takes_doubles(own->index) ? &both->doubles : &both->plain;
        task tasks[MAX_LIST];
        for (size_t w = 0; w < chosen->workloads.count; w++) {
            tasks[w] = scripts->tasks[w];
            tasks[w].cell = &own[w * indexes];
        }
        uint64_t began = now_ns();
        trial_run(tasks, chosen->workloads.count, round, chosen->seconds);
        progress("%s, %u thread%s, round %u of %u: %s took %.1f s", own->keys, own->threads,
                 plural(own->threads), round, chosen->rounds, own->index->name,
                 (double)(now_ns() - began) / 1e9);
    }
}

static bool any_takes_doubles(const roster *indexes)
{
    for (size_t i = 0; i < indexes->count; i++)
        if (index_takes_doubles(indexes->items[i]))
            return true;
    return false;
}

const cell *compare(const options *chosen, const char *keys_name, const roster *indexes,
                    results *all)
{
    progress("%s: preparing keys and operations", keys_name);
    keyset keys = keyset_open(keys_name, chosen->seed);
    bool with_doubles = keys.numbers && any_takes_doubles(indexes);
    keyset doubles = with_doubles ? keyset_as_doubles(&keys) : (keyset){0};
    repertoires *scripts = map_array(chosen->threads.count, sizeof *scripts);
    for (size_t t = 0; t < chosen->threads.count; t++) {
        prepare(&scripts[t].plain, chosen, &keys, chosen->threads.items[t]);
        if (with_doubles)
            prepare(&scripts[t].doubles, chosen, &doubles, chosen->threads.items[t]);
    }

    cell *first = &all->cells[all->cell_count];
    size_t conditions = chosen->threads.count * chosen->idle_threads.count;
    for (size_t condition = 0; condition < conditions; condition++)
        add_cells(all, chosen, &keys, indexes, condition);
    for (unsigned round = 1; round <= chosen->rounds; round++)
        for (size_t condition = 0; condition < conditions; condition++)
            run_round(chosen, &scripts[condition / chosen->idle_threads.count],
                      first + condition * chosen->workloads.count * indexes->count, indexes->count,
                      round);

    for (size_t t = 0; t < chosen->threads.count; t++) {
        release(&scripts[t].plain);
        release(&scripts[t].doubles);
    }
    unmap_array(scripts, chosen->threads.count, sizeof *scripts);
    keyset_close(&doubles);
    keyset_close(&keys);
    return first;
}
