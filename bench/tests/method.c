/* The workloads are what they claim to be, and the statistics are right. */
#include "../driver.h"
#include "../keys/catalog.h"
#include "../random.h"
#include "../results.h"
#include "../variant.h"

#include <stdlib.h>

#define EXPECT(claim) ((claim) ? (void)0 : die(1, "line %d: not so: %s", __LINE__, #claim))

static bool near(double value, double expected, double tolerance)
{
    return fabs(value - expected) <= tolerance * expected;
}

static void percentiles_are_within_two_per_cent(void)
{
    static histogram latencies, extreme;
    for (uint64_t ns = 1; ns <= 100000; ns++) {
        EXPECT((bool)isnan(histogram_tail(&latencies, 1000)) == (ns <= 1000));
        histogram_add(&latencies, ns);
    }
    EXPECT(near(histogram_tail(&latencies, 2), 50000, 0.02));
    EXPECT(near(histogram_tail(&latencies, 100), 99000, 0.02));
    histogram_add(&extreme, 0);
    histogram_add(&extreme, UINT64_MAX);
    EXPECT(histogram_tail(&extreme, 2) == 0);
    histogram_merge(&extreme, &extreme);
    histogram_add(&extreme, UINT64_MAX);
    EXPECT(near(histogram_tail(&extreme, 2), (double)UINT64_MAX, 0.02));
}

static void the_best_peer_has_the_highest_median(void)
{
    static const crab_bench_index peer;
    static cell cells[] = {{.index = &crab_bench_plugin}, {.index = &peer}, {.index = &peer}};
    static const double rates[][4] = {{9, 9, 9, 9}, {8, 1, 2, 3}, {5, 2, 4, 3}};
    for (size_t c = 0; c < 3; c++)
        for (size_t round = 0; round < 4; round++)
            cell_add_round(&cells[c], rates[c][round]);
    EXPECT(cell_median(&cells[1]) == 2.5);
    EXPECT(cell_lowest(&cells[1]) == 1 && cell_highest(&cells[1]) == 8);
    EXPECT(best_peer(cells, cells + 3) == &cells[2]);
    cells[2].outcome = OUTCOME_FAILED;
    EXPECT(best_peer(cells, cells + 3) == &cells[1]);
}

static void zipf_has_its_skew(void)
{
    enum { N = 100000, DRAWS = 200000 };
    zipf skew = zipf_over(N);
    rng random = {1};
    double total = 0, head = 0, first = 0, early = 0;
    for (int i = 1; i <= N; i++) {
        total += pow(i, -0.99);
        head = i == 1000 ? total : head;
    }
    for (int i = 0; i < DRAWS; i++) {
        uint32_t place = zipf_next(&skew, &random);
        EXPECT(place < N);
        first += place == 0;
        early += place < 1000;
    }
    EXPECT(near(first / DRAWS, 1 / total, 0.03));
    EXPECT(near(early / DRAWS, head / total, 0.03));
}

static void doubles_keep_apart_and_in_order(void)
{
    static const uint64_t numbers[] = {
        0, 1, 2, 1ULL << 53, (1ULL << 53) + 1, (1ULL << 53) + 2, UINT64_MAX - 1, UINT64_MAX};
    keyset keys = keyset_for_numbers(1);
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        keyset_add_number(&keys, numbers[i]);
    keyset doubles = keyset_as_doubles(&keys);
    EXPECT(doubles.shape.count == COUNT_OF(numbers));
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        crab_key key = keyset_key(&doubles, i);
        EXPECT(key.size == CRAB_NUMBER_TAG(CRAB_KEY_F64));
        EXPECT(near(key.f64, (double)numbers[i], 1e-12));
        EXPECT(i == 0 || keyset_key(&doubles, i - 1).f64 < key.f64);
    }
    keyset_close(&doubles);
    keyset_close(&keys);
}

static int reversed(void *context, crab_key a, crab_key b)
{
    (void)context;
    return *(const char *)b.data - *(const char *)a.data;
}

static void variants_have_their_options(void)
{
    crab_bench_keys shape = {CRAB_KEY_BYTES, 3, 1, reversed};
    crab_tree *tree = index_create(variant_for("comparator,duplicates,leaf-capacity=2"), &shape);
    crab_stats stats = CRAB_STATS_INIT;
    crab_entry first = {.buffer = NULL};
    EXPECT(crab_insert(tree, crab_str("a"), 1) == CRAB_OK);
    EXPECT(crab_insert(tree, crab_str("a"), 2) == CRAB_OK);
    EXPECT(crab_insert(tree, crab_str("b"), 3) == CRAB_OK);
    EXPECT(crab_first(tree, crab_all(), &first) == CRAB_OK && first.value == 3);
    EXPECT(crab_get_stats(tree, &stats) == CRAB_OK && stats.leaves == 2);
    crab_destroy(tree);
}

static double percentage(const char *name, const keyset *keys, op_kind kind)
{
    script plan = script_prepare(workload_named(name), keys, 2, 1);
    const stream *s = &plan.streams[1];
    double n = 0;
    for (size_t i = 0; i < s->count; i++)
        n += s->ops[i].kind == kind;
    n = 100 * n / (double)s->count;
    script_free(&plan);
    return n;
}

static void mixes_are_as_stated(const keyset *keys)
{
    EXPECT(near(percentage("a", keys, OP_UPDATE), 50, 0.03));
    EXPECT(near(percentage("b", keys, OP_UPDATE), 5, 0.1));
    EXPECT(percentage("c", keys, OP_GET) == 100);
    EXPECT(near(percentage("d", keys, OP_INSERT), 5, 0.2));
    EXPECT(near(percentage("e", keys, OP_SCAN), 95, 0.02));
    EXPECT(near(percentage("f", keys, OP_MODIFY), 50, 0.03));
    EXPECT(near(percentage("mixed", keys, OP_PROBE), 70, 0.03));
    EXPECT(near(percentage("mixed", keys, OP_SCAN), 10, 0.1));
    EXPECT(near(percentage("mixed", keys, OP_REMOVE), 10, 0.001));
}

/* Each thread has keys of its own, knows what each has gained, and leaves them as they were. */
static void transfers_loop(const keyset *keys)
{
    script plan = script_prepare(workload_named("transfer"), keys, 3, 1);
    int *gains = map_array(keys->shape.count, sizeof *gains);
    for (unsigned thread = 0; thread < plan.threads; thread++) {
        const stream *s = &plan.streams[thread];
        EXPECT(s->count > keys->shape.count);
        for (const op *from = s->ops; from < s->ops + s->count; from += 2) {
            const op *to = from + 1;
            EXPECT(from->rank != to->rank && from->rank % 3 == thread && to->rank % 3 == thread);
            EXPECT(from->gain == gains[from->rank] && to->gain == gains[to->rank]);
            gains[from->rank]--;
            gains[to->rank]++;
        }
    }
    for (size_t rank = 0; rank < keys->shape.count; rank++)
        EXPECT(gains[rank] == 0);
    unmap_array(gains, keys->shape.count, sizeof *gains);
    script_free(&plan);
}

static crab_stats stats_after(crab_tree *tree, const char *name, const keyset *keys)
{
    script plan = script_prepare(workload_named(name), keys, 2, 1);
    timing run = drive(&crab_bench_plugin, tree, &plan, 1e-6, NULL);
    EXPECT(strcmp(name, "load") != 0 || run.operations == (double)keys->shape.count);
    script_free(&plan);
    crab_stats stats = CRAB_STATS_INIT;
    EXPECT(crab_get_stats(tree, &stats) == CRAB_OK && stats.entries == keys->shape.count);
    return stats;
}

static void churn_keeps_splitting_and_merging(const keyset *keys)
{
    crab_tree *tree = crab_bench_plugin.create(&keys->shape);
    crab_stats before = stats_after(tree, "load", keys);
    for (int again = 0; again < 3; again++) {
        crab_stats after = stats_after(tree, "churn", keys);
        EXPECT(after.splits >= before.splits + 10 && after.merges >= before.merges + 10);
        before = after;
    }
    crab_destroy(tree);
}

int main(void)
{
    percentiles_are_within_two_per_cent();
    the_best_peer_has_the_highest_median();
    zipf_has_its_skew();
    doubles_keep_apart_and_in_order();
    variants_have_their_options();
    keyset keys = keyset_open("random:10k", 1);
    mixes_are_as_stated(&keys);
    transfers_loop(&keys);
    churn_keeps_splitting_and_merging(&keys);
    keyset_close(&keys);
    return EXIT_SUCCESS;
}
