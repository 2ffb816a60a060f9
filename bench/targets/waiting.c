#include "waiting.h"

#include "../cores.h"
#include "../hold.h"
#include "../keys/catalog.h"
#include "../player.h"
#include "../random.h"
#include "specimen.h"

#include <stdatomic.h>

/* ---- Behind a callback ---- */

void target_visitor(context *run, const char *keys)
{
    run->chosen.seconds *= 4; /* or a stall of 1 ms in the machine would settle p99.9 */
    const cell *c = measure_alone(run, keys, (names)NAMES("beside-writers", "beside-visitor"));
    results_add_figure(run->all, cell_latency(&c[1], 1000) / cell_latency(&c[0], 1000), AT_MOST, 2,
                       "%s, p99.9 of lookups: with a sleeping visitor against none", keys);
    /* Milliseconds here mean that other programs took the cores, and that the ratio says little. */
    results_add_figure(run->all, cell_latency(&c[0], 1000) / 1000, NO_TARGET, 0,
                       "%s, p99.9 of lookups: with no visitor, in us", keys);
}

void target_hold(context *run, const char *keys)
{
    const cell *c = measure_alone(run, keys, (names)NAMES("behind-hold"));
    results_add_figure(run->all, cell_latency(c, 2) / HOLD_NS, AT_MOST, 10,
                       "%s, median lookup behind a 20 us hold: times the hold", keys);
    results_add_figure(run->all, cell_latency(c, 100) / HOLD_NS, NO_TARGET, 0,
                       "%s, p99 lookup behind a 20 us hold: times the hold", keys);
}

/* ---- Behind a crowd ----
 * The control is the same crowd on another tree, where it takes as much of the cores. */

enum { LARGEST_CROWD = 32, INSERTS_AT_A_TIME = 256 };

typedef void (*reading)(const specimen *subject, rng *random);

typedef struct crowd {
    const specimen *subject;
    reading read;
    unsigned size;
    atomic_uint arrived;
    atomic_bool stop;
    pthread_t threads[LARGEST_CROWD];
} crowd;

static void *read_until_stopped(void *argument)
{
    crowd *readers = argument;
    rng random = {atomic_fetch_add(&readers->arrived, 1)};
    do
        readers->read(readers->subject, &random);
    while (!atomic_load(&readers->stop));
    return NULL;
}

static void crowd_start(crowd *readers)
{
    for (unsigned i = 0; i < readers->size; i++)
        start_thread(&readers->threads[i], read_until_stopped, readers);
    while (atomic_load(&readers->arrived) < readers->size)
        sleep_until(now_ns() + 1000000);
}

static void crowd_stop(crowd *readers)
{
    atomic_store(&readers->stop, true);
    for (unsigned i = 0; i < readers->size; i++)
        pthread_join(readers->threads[i], NULL);
}

static void estimate_a_range(const specimen *subject, rng *random)
{
    const keyset *keys = subject->keys;
    size_t a = rng_below(random, keys->shape.count), b = rng_below(random, keys->shape.count);
    crab_range range =
        crab_between(keyset_key(keys, min_size(a, b)), keyset_key(keys, max_size(a, b)));
    specimen_require(subject, crab_estimate(subject->tree, range, &(size_t){0}) == CRAB_OK,
                     "an estimate failed");
}

static void look_up_a_key(const specimen *subject, rng *random)
{
    size_t rank = rng_below(random, subject->keys->shape.count);
    crab_value value = 0;
    crab_status status = crab_get(subject->tree, keyset_key(subject->keys, rank), &value);
    specimen_require(subject, status == CRAB_OK ? rank_of(value) == rank : status == CRAB_NOT_FOUND,
                     "a lookup failed, or gave another key's value");
}

/* These two give the writer's rate beside a crowd that reads its tree, or `other` if there is one.
 */

/* The first half of the keys are there before the crowd comes. */
static double rate_of_inserts(const context *run, const script *load, unsigned threads,
                              const specimen *other)
{
    specimen subject = specimen_empty(load->keys);
    player writer = {.self = {&crab_bench_plugin, subject.tree, load}, .stream = load->streams};
    player_advance(&writer, load->streams->count / 2);
    crowd readers = {other ? other : &subject, estimate_a_range, .size = threads};
    crowd_start(&readers);
    uint64_t before = writer.done, start = now_ns();
    uint64_t deadline = start + (uint64_t)(4e9 * run->chosen.seconds); /* many time slices */
    while (player_advance(&writer, INSERTS_AT_A_TIME) && now_ns() < deadline)
        continue;
    double rate = (double)(writer.done - before) / (double)(now_ns() - start);
    crowd_stop(&readers);
    specimen_require(&subject, crab_size(subject.tree) == writer.done, "an insert was lost");
    check_soundness(&writer.self);
    crab_destroy(subject.tree);
    return rate;
}

static double rate_of_removal(const context *run, const keyset *keys, const specimen *other)
{
    specimen subject = specimen_load(run, keys);
    crowd readers = {other ? other : &subject, look_up_a_key, .size = LARGEST_CROWD};
    crowd_start(&readers);
    size_t removed = 0;
    uint64_t start = now_ns();
    crab_status status = crab_remove_range(subject.tree, crab_all(), &removed);
    double rate = (double)removed / (double)(now_ns() - start);
    crowd_stop(&readers);
    specimen_require(&subject,
                     status == CRAB_OK && removed == keys->shape.count && !crab_size(subject.tree),
                     "crab_remove_range left an entry");
    crab_destroy(subject.tree);
    return rate;
}

void target_crowd_insert(context *run, const char *keys)
{
    keyset set = keyset_open(keys, run->chosen.seed);
    specimen other = specimen_load(run, &set);
    script load = script_prepare_start(START_FULL, &set, 1, run->chosen.seed);
    for (unsigned threads = 8; threads <= LARGEST_CROWD; threads *= 4) {
        cell together = {0}, apart = {0};
        for (unsigned round = 0; round < run->chosen.rounds; round++) {
            cell_add_round(&together, rate_of_inserts(run, &load, threads, NULL));
            cell_add_round(&apart, rate_of_inserts(run, &load, threads, &other));
        }
        results_add_figure(run->all, speedup(&together, &apart), AT_LEAST, 0.33,
                           "%s, inserts beside %u threads of estimates: against another tree's",
                           keys, threads);
    }
    script_free(&load);
    crab_destroy(other.tree);
    keyset_close(&set);
}

void target_crowd_remove(context *run, const char *keys)
{
    keyset set = keyset_open(keys, run->chosen.seed);
    specimen other = specimen_load(run, &set);
    cell together = {0}, apart = {0};
    for (unsigned round = 0; round < run->chosen.rounds; round++) {
        cell_add_round(&together, rate_of_removal(run, &set, NULL));
        cell_add_round(&apart, rate_of_removal(run, &set, &other));
    }
    results_add_figure(
        run->all, speedup(&apart, &together), AT_MOST, 4,
        "%s, time to remove all beside %d threads of lookups: against another tree's", keys,
        LARGEST_CROWD);
    crab_destroy(other.tree);
    keyset_close(&set);
}

void target_crowd_scan(context *run, const char *keys)
{
    run->chosen.threads = (numbers){2, {2, LARGEST_CROWD}};
    const cell *c = measure_alone(run, keys, (names)NAMES("long-scan"));
    results_add_figure(run->all, speedup(&c[1], &c[0]), AT_LEAST, 0.5,
                       "%s, long scans beside churn: %d threads against 2", keys, LARGEST_CROWD);
}
