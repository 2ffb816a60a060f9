/* Long histories from many threads on two cores, where a stalled operation spans thousands.
 * usage: check-long                           runs the tests
 *        check-long THREADS OPERATIONS KEYS   prints a history of point operations, for measuring
 */
#include "support.h"

enum { OPERATIONS = 16000, MOST_MOVES_PER_OPERATION = 20 };

static void require_verdict(const history *h, history_verdict right, history_report *report)
{
    history_budget budget = {.bytes = 64 << 20, .loose_ranges = true};
    REQUIRE(history_check(h, &budget, report) == right);
    REQUIRE(report->moves <= MOST_MOVES_PER_OPERATION * h->op_count);
}

/* A lookup late in the history is given a value that nobody wrote. */
static void test_wrong_lookup(history *h, bool on_snapshot)
{
    history_op *op = &h->ops[h->op_count / 4 * 3];
    while (op->kind != HISTORY_GET || op->outcome != HISTORY_NUMBER ||
           (op->snapshot != 0) != on_snapshot)
        REQUIRE(++op < h->ops + h->op_count);
    uint64_t right = op->number;
    op->number = UINT64_MAX;
    history_report report;
    require_verdict(h, HISTORY_VIOLATION, &report);
    bool is_named = false;
    for (size_t i = 0; i < report.culprit_count; i++)
        is_named |= &h->ops[report.culprits[i]] == op;
    REQUIRE(is_named && h->ops[report.stuck].snapshot == op->snapshot);
    REQUIRE(on_snapshot || &h->ops[report.stuck] == op);
    op->number = right;
}

static void test_workload(workload w)
{
    history h = {0};
    history_report report;
    simulate(&w, &h);
    require_verdict(&h, HISTORY_LINEARIZABLE, &report);
    REQUIRE(report.was_loose == ((w.kinds & KIND(REMOVE_RANGE)) != 0));

    test_wrong_lookup(&h, false);
    if (w.kinds & KIND(SNAPSHOT))
        test_wrong_lookup(&h, true);
    history_free(&h);
}

/* Whichever allocation passes the budget, the verdict is undecided, never wrong. */
static void test_memory_budget(history_verdict right)
{
    workload w = {1, 8, 2, 5, 150, 6, 0, ALL_KINDS, false};
    history h = {0};
    simulate(&w, &h);
    if (right == HISTORY_VIOLATION) {
        history_op op = {.call = 1 << 20, .ret = 1 << 20, .outcome = HISTORY_NUMBER};
        REQUIRE(history_add(&h, &op, NULL, 0) == NULL);
    }
    history_report report;
    history_budget budget = {.bytes = 1};
    while (history_check(&h, &budget, &report) == HISTORY_UNDECIDED) {
        REQUIRE(report.out_of_memory && report.culprit_count == 0);
        budget.bytes += 40;
    }
    REQUIRE(report.verdict == right && budget.bytes > 1);
    history_free(&h);
}

static int print_points(char **argv)
{
    workload w = {.seed = 1, .cores = 2, .time_slice = 300, .kinds = POINT_KINDS};
    w.threads = (unsigned)strtoul(argv[1], NULL, 10);
    w.operations = strtoul(argv[2], NULL, 10);
    w.keys = strtoul(argv[3], NULL, 10);
    history h = {0};
    simulate(&w, &h);
    REQUIRE(history_write(&h, stdout));
    history_free(&h);
    return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
    if (argc == 4)
        return print_points(argv);

    const unsigned atomic = ALL_KINDS & ~KIND(REMOVE_RANGE);
    const workload workloads[] = {
        /* seed, threads, cores, time slice, operations, keys, values, kinds, duplicates */
        {1, 64, 2, 300, OPERATIONS, 1, 0, POINT_KINDS, false},
        {2, 64, 2, 300, OPERATIONS, 32, 0, atomic, false},
        {3, 64, 2, 20, OPERATIONS, 8, 0, atomic, false},
        {4, 8, 8, 300, OPERATIONS, 32, 0, atomic, false},
        {5, 4, 2, 300, OPERATIONS, 8, 3, atomic, true},
        {6, 64, 2, 300, OPERATIONS, 32, 0, ALL_KINDS, false},
        {7, 16, 2, 300, OPERATIONS, 32, 0, ALL_KINDS, true}, /* over 64 * 64 cells */
    };
    for (size_t i = 0; i < sizeof workloads / sizeof *workloads; i++)
        test_workload(workloads[i]);
    test_memory_budget(HISTORY_LINEARIZABLE);
    test_memory_budget(HISTORY_VIOLATION);
    return EXIT_SUCCESS;
}
