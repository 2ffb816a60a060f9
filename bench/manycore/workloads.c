#include "workloads.h"

#include "../support.h"

/* The faster a workload grows the tree, the shorter its warm-up. Reading entry by entry is slow
 * to simulate, and settles early. */
enum { STEADY = 4000000, GROWING = 1000000, BOOMING = 100000, ONE_BY_ONE = 500000 };

const mixture mixtures[] = {
    {"get", "lookups", STEADY, false, {{100, look_up}}},
    {"c", "lookups of popular keys", STEADY, true, {{100, look_up}}},
    {"b", "c with 5% overwrites", STEADY, true, {{95, look_up}, {5, overwrite}}},
    {"a", "c with 50% overwrites", STEADY, true, {{50, look_up}, {50, overwrite}}},
    {"put", "overwrites", STEADY, false, {{100, overwrite}}},
    {"modify", "crab_update of popular keys", STEADY, true, {{100, increment}}},
    {"transfer", "two lookups, then a batch", STEADY, false, {{100, transfer_one}}},
    {"insert", "inserts of random keys", BOOMING, false, {{100, insert_new}}},
    {"inserts5", "get with 5% inserts", GROWING, false, {{95, look_up}, {5, insert_new}}},
    {"streams", "each core appends to its own range", BOOMING, false, {{100, append_to_own}}},
    {"counter", "all cores append to one range", BOOMING, false, {{100, append_to_all}}},
    {"churn", "inserts and removals by turns", STEADY, false, {{100, churn}}},
    {"size", "churn with 5% crab_size", STEADY, false, {{95, churn}, {5, ask_size}}},
    {"mixed",
     "70% get, 20% churn, 10% scan",
     STEADY,
     false,
     {{70, look_up}, {20, churn}, {10, scan_up}}},
    {"e", "scan with 5% inserts", GROWING, false, {{95, scan_up}, {5, insert_new}}},
    {"scan", "copies 1 to 100 values", STEADY, false, {{100, scan_up}}},
    {"scan-down", "scan, descending", STEADY, false, {{100, scan_down}}},
    {"visit", "visits 1 to 100 entries", ONE_BY_ONE, false, {{100, visit_up}}},
    {"visit-down", "visit, descending", ONE_BY_ONE, false, {{100, visit_down}}},
    {"cursor", "a cursor over 1 to 100 entries", ONE_BY_ONE, false, {{100, walk_cursor}}},
};

const size_t mixture_count = COUNT_OF(mixtures);

const mixture *mixture_named(const char *name)
{
    for (const mixture *work = mixtures; work < mixtures + mixture_count; work++)
        if (strcmp(work->name, name) == 0)
            return work;
    die(EXIT_TROUBLE, "--workload: '%s' is not a simulated workload; try --help", name);
}

void mixture_step(const mixture *work, client *self)
{
    size_t part = 0;
    for (unsigned roll = rng_below(&self->random, 100); roll >= work->parts[part].percent; part++)
        roll -= work->parts[part].percent;
    if (!work->parts[part].perform(self))
        die(EXIT_WRONG, "the tree gave core %u a wrong answer in %s", self->id, work->name);
}
