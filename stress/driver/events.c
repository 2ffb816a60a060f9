#include "events.h"

#include "node/tree.h"
#include "watch.h"

#include <inttypes.h>

/* The report's rows are released, so each keeps its name and place, and new ones come last. */
static const struct row {
    enum { EVENT, CASE, RETIRED /* always 0: the library has no such path */ } source;
    unsigned which;
    const char *name;
} rows[] = {
    {EVENT, EVENT_LEAF_SPLIT, "leaf split"},
    {EVENT, EVENT_INNER_SPLIT, "inner split"},
    {EVENT, EVENT_SPILL, "spill"},
    {EVENT, EVENT_LEAF_BORROW_LEFT, "leaf borrow from the left"},
    {EVENT, EVENT_LEAF_BORROW_RIGHT, "leaf borrow from the right"},
    {EVENT, EVENT_INNER_BORROW_LEFT, "inner borrow from the left"},
    {EVENT, EVENT_INNER_BORROW_RIGHT, "inner borrow from the right"},
    {EVENT, EVENT_LEAF_MERGE, "leaf merge"},
    {EVENT, EVENT_INNER_MERGE, "inner merge"},
    {EVENT, EVENT_ROOT_GROWTH, "root growth"},
    {EVENT, EVENT_ROOT_COLLAPSE, "root collapse"},
    {EVENT, EVENT_RETRY, "retry"},
    {EVENT, EVENT_WAIT, "latch wait"},
    {EVENT, EVENT_REVOCATION, "bias revocation"},
    {EVENT, EVENT_PARK, "sleep"},
    {EVENT, EVENT_WRITER_PARK, "ticket"},
    {EVENT, EVENT_BYPASS, "overtake"},
    {EVENT, EVENT_HAND_OVER, "reservation"},
    {EVENT, EVENT_WAIT_IN_ORDER, "insistence"},
    {EVENT, EVENT_SIDESTEP, "sidestep"},
    {EVENT, EVENT_OVERWRITE_DRAIN, "swap drain"},
    {EVENT, EVENT_MISFIT, "separator that did not fit"},
    {CASE, CASE_MISMATCH, "failed expectation"},
    {CASE, CASE_LARGEST_BATCH, "batch of the most steps"},
    {RETIRED, 0, "hurried batch"},
    {RETIRED, 0, "batch that gave up its hurry"},
    {CASE, CASE_SEVERAL_SNAPSHOTS, "snapshot beside another"},
    {CASE, CASE_FOREIGN_READ, "read of another's snapshot"},
    {CASE, CASE_EXPIRY, "read of an expired snapshot"},
    {EVENT, EVENT_SHARED_BUCKET, "shared bucket"},
    {EVENT, EVENT_SHARED_BIT, "shared sharer bit"},
    {EVENT, EVENT_LEAF_PACK, "leaves packed"},
    {EVENT, EVENT_INNER_PACK, "inner nodes packed"},
    {EVENT, EVENT_LEAF_MOVE, "leaf moved"},
    {EVENT, EVENT_INNER_MOVE, "inner node moved"},
    {EVENT, EVENT_KEY_MOVE, "key moved"},
    {EVENT, EVENT_ROOM_MADE, "room made by packing"},
};

_Static_assert(COUNT_OF(rows) == LIBRARY_EVENTS + CASES + 2, "each event and case needs a row");

static uint64_t count_in_row(const tally *t, const struct row *r)
{
    return r->source == EVENT ? t->events[r->which] : r->source == CASE ? t->cases[r->which] : 0;
}

static const struct {
    call_kind kind;
    bool bytes;
    bool has_fast_path; /* the others have one route, and are part of the released report */
    const char *name;
} plain_calls[] = {
    {CALL_GET, false, true, "get"},
    {CALL_INSERT, false, false, "insert"},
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
            if (way != ROUTE_GENERAL && !plain_calls[i].has_fast_path)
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
    for (library_event i = 0; i < LIBRARY_EVENTS; i++)
        t->events[i] = watch_events(i);
    t->searches[tree->isa]++;
}

const char *events_missing(const tally *t)
{
    for (const struct row *r = rows; r < rows + COUNT_OF(rows); r++)
        if (r->source != RETIRED && count_in_row(t, r) == 0)
            return r->name;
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
    for (const struct row *r = rows; r < rows + COUNT_OF(rows); r++)
        fprintf(out, "  %-28s %12" PRIu64 "\n", r->name, count_in_row(t, r));
    fputs("Rounds by search\n", out);
    for (isa set = 0; set < ISAS; set++)
        if (isa_runs(set))
            fprintf(out, "  %-28s %12" PRIu64 "\n", isa_name(set), t->searches[set]);
}
