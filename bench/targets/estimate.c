#include "estimate.h"

#include "../keys/catalog.h"
#include "../player.h"
#include "../random.h"
#include "specimen.h"

enum { RANGES = 10000 };

/* From 1 to most, evenly spread in the logarithm. */
static size_t draw_size(rng *random, size_t most)
{
    double fraction = (double)(rng_next(random) >> 11) / 0x1p53;
    return min_size((size_t)pow((double)most + 1, fraction), most);
}

/* The factor by which the estimate is too high or too low; infinite if it is 0. */
static double error_of(const specimen *subject, size_t first, size_t size)
{
    crab_range range =
        crab_between(keyset_key(subject->keys, first), keyset_key(subject->keys, first + size - 1));
    size_t count = 0;
    specimen_require(subject, crab_estimate(subject->tree, range, &count) == CRAB_OK,
                     "an estimate failed");
    specimen_require(subject, size > 2 || count == size,
                     "an estimate within two leaves is not exact");
    return (double)max_size(count, size) / (double)min_size(count, size);
}

static void judge(context *run, const specimen *subject, const char *when)
{
    size_t keys = subject->keys->shape.count, near = 0;
    rng random = {run->chosen.seed};
    for (size_t i = 0; i < RANGES; i++) {
        size_t size = draw_size(&random, keys);
        near += error_of(subject, rng_below(&random, keys - size + 1), size) <= 2;
    }
    results_add_figure(run->all, 100.0 * (double)near / RANGES, AT_LEAST, 99,
                       "%s, after %s: estimates within a factor of 2, per cent",
                       subject->keys->name, when);
}

/* Whole scripts, and at least one write for each key, so that speed does not decide how much. */
static void churn(const specimen *subject, uint64_t seed)
{
    for (size_t writes = 0; writes < subject->keys->shape.count; seed++) {
        script plan = script_prepare(workload_named("churn"), subject->keys, 1, seed);
        player writer = {.self = {&crab_bench_plugin, subject->tree, &plan},
                         .stream = plan.streams};
        player_advance(&writer, plan.streams->count);
        writes += writer.done;
        check_contents(&crab_bench_plugin, subject->tree, &plan);
        script_free(&plan);
    }
}

void target_estimate(context *run, const char *keys)
{
    keyset set = keyset_open(keys, run->chosen.seed);
    specimen subject = specimen_load(run, &set);
    judge(run, &subject, "load");
    churn(&subject, run->chosen.seed);
    judge(run, &subject, "churn");
    crab_destroy(subject.tree);
    keyset_close(&set);
}
