#include "events.h"

#include "tree.h"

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
    {COUNT_OVERTAKES, "overtake"},
};

_Static_assert(COUNT_OF(events) == EVENT_KINDS && EVENT_KINDS == ALL_COUNTERS - COUNT_LEAF_SPLITS,
               "each event that the library counts needs a row");

void events_add(tally *t, crab_tree *tree)
{
    for (unsigned i = 0; i < EVENT_KINDS; i++)
        t->events[i] += tree_counted(tree, events[i].counter);
}

const char *events_missing(const tally *t)
{
    for (unsigned i = 0; i < EVENT_KINDS; i++)
        if (t->events[i] == 0)
            return events[i].name;
    for (call_kind kind = 0; kind < CALL_KINDS; kind++)
        if (t->calls[kind] == 0)
            return call_name(kind);
    return NULL;
}

void events_print(const tally *t, FILE *out)
{
    fputs("Calls that stored, removed or found something\n", out);
    for (call_kind kind = 0; kind < CALL_KINDS; kind++)
        fprintf(out, "  %-28s %12" PRIu64 "\n", call_name(kind), t->calls[kind]);
    fputs("Events\n", out);
    for (unsigned i = 0; i < EVENT_KINDS; i++)
        fprintf(out, "  %-28s %12" PRIu64 "\n", events[i].name, t->events[i]);
}
