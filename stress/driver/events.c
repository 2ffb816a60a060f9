#include "events.h"

#include "node/tree.h"

#include <inttypes.h>

static const struct {
    counter counter;
    const char *name;
} events[] = {
    {COUNT_LEAF_SPLITS, "leaf split"},
    {COUNT_INNER_SPLITS, "inner split"},
    {COUNT_SPILLS, "spill"},
    {COUNT_LEAF_BORROWS_LEFT, "leaf borrow from the left"},
    {COUNT_LEAF_BORROWS_RIGHT, "leaf borrow from the right"},
    {COUNT_INNER_BORROWS_LEFT, "inner borrow from the left"},
    {COUNT_INNER_BORROWS_RIGHT, "inner borrow from the right"},
    {COUNT_LEAF_MERGES, "leaf merge"},
    {COUNT_INNER_MERGES, "inner merge"},
    {COUNT_ROOT_GROWTHS, "root growth"},
    {COUNT_ROOT_COLLAPSES, "root collapse"},
    {COUNT_RETRIES, "retry"},
    {COUNT_LATCH_WAITS, "latch wait"},
    {COUNT_REVOCATIONS, "bias revocation"},
    {COUNT_SLEEPS, "sleep"},
    {COUNT_QUEUED, "ticket"},
    {COUNT_PASSES, "overtake"},
    {COUNT_RESERVATIONS, "reservation"},
    {COUNT_INSISTS, "insistence"},
    {COUNT_SIDESTEPS, "sidestep"},
    {COUNT_SWAP_DRAINS, "swap drain"},
    {COUNT_MISFITS, "separator that did not fit"},
};

_Static_assert(COUNT_OF(events) == EVENT_KINDS && EVENT_KINDS == ALL_COUNTERS - COUNT_LEAF_SPLITS,
               "each event that the library counts needs a row");

static const char *const cases[CASES] = {
    [CASE_MISMATCH] = "failed expectation",
    [CASE_LARGEST_BATCH] = "batch of the most steps",
    [CASE_HURRIED_BATCH] = "hurried batch",
    [CASE_BATCH_GAVE_UP] = "batch that gave up its hurry",
    [CASE_SEVERAL_SNAPSHOTS] = "snapshot beside another",
    [CASE_FOREIGN_READ] = "read of another's snapshot",
    [CASE_EXPIRY] = "read of an expired snapshot",
};

static const struct {
    call_kind kind;
    bool bytes;
    bool hurries; /* the others have one route, and are listed because the report always has */
    const char *name;
} plain_calls[] = {
    {CALL_GET, false, true, "get"},
    {CALL_INSERT, false, true, "insert"},
    {CALL_PUT, false, true, "put"},
    {CALL_REMOVE, false, false, "remove"},
    {CALL_VALUES_UP, false, false, "scan_values, ascending"},
    {CALL_GET, true, true, "get, byte keys"},
    {CALL_PUT, true, true, "put, byte keys"},
};
static const char *const route_names[ROUTES] = {"general", "plain", "both"};

static const char *route_missing(const tally *t)
{
    static char name[64];
    for (size_t i = 0; i < COUNT_OF(plain_calls); i++) {
        for (route way = 0; way < ROUTES; way++) {
            if (way != ROUTE_GENERAL && !plain_calls[i].hurries)
                continue;
            if (t->routes[plain_calls[i].bytes][plain_calls[i].kind][way] == 0) {
                snprintf(name, sizeof name, "%s (path: %s)", plain_calls[i].name, route_names[way]);
                return name;
            }
        }
    }
    return NULL;
}

void events_add(tally *t, crab_tree *tree)
{
    for (unsigned i = 0; i < EVENT_KINDS; i++)
        t->events[i] += tree_counted(tree, events[i].counter);
    t->searches[tree->isa]++;
}

const char *events_missing(const tally *t)
{
    for (unsigned i = 0; i < EVENT_KINDS; i++)
        if (t->events[i] == 0)
            return events[i].name;
    for (rare_case which = 0; which < CASES; which++)
        if (t->cases[which] == 0)
            return cases[which];
    for (call_kind kind = 0; kind < CALL_KINDS; kind++)
        if (t->calls[kind] == 0)
            return call_name(kind);
    for (isa set = 0; set < ISAS; set++)
        if (isa_runs(set) && t->searches[set] == 0)
            return isa_name(set);
    return route_missing(t);
}

void events_print(const tally *t, FILE *out)
{
    fputs("Calls that stored, removed or found something\n", out);
    for (call_kind kind = 0; kind < CALL_KINDS; kind++)
        fprintf(out, "  %-28s %12" PRIu64 "\n", call_name(kind), t->calls[kind]);
    fprintf(out, "%-30s %12s %12s %12s\n", "Calls by path", route_names[ROUTE_GENERAL],
            route_names[ROUTE_PLAIN], route_names[ROUTE_BOTH]);
    for (size_t i = 0; i < COUNT_OF(plain_calls); i++) {
        const uint64_t *by = t->routes[plain_calls[i].bytes][plain_calls[i].kind];
        fprintf(out, "  %-28s %12" PRIu64 " %12" PRIu64 " %12" PRIu64 "\n", plain_calls[i].name,
                by[ROUTE_GENERAL], by[ROUTE_PLAIN], by[ROUTE_BOTH]);
    }
    fputs("Events\n", out);
    for (unsigned i = 0; i < EVENT_KINDS; i++)
        fprintf(out, "  %-28s %12" PRIu64 "\n", events[i].name, t->events[i]);
    for (rare_case which = 0; which < CASES; which++)
        fprintf(out, "  %-28s %12" PRIu64 "\n", cases[which], t->cases[which]);
    fputs("Rounds by search\n", out);
    for (isa set = 0; set < ISAS; set++)
        if (isa_runs(set))
            fprintf(out, "  %-28s %12" PRIu64 "\n", isa_name(set), t->searches[set]);
}
