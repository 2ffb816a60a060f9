/* Every structural change, on a tree shaped for it, against one other thread. */
#include "climates.h"

#include <crabtree.h>

enum { MAX_CHANGES = 6 };

typedef struct change {
    const char *name, *program;
    uint64_t key, near; /* the key that it writes, and one that it moves or passes */
    const char *events; /* all that it does to the structure when it runs alone */
} change;

typedef struct play {
    stage stage;
    change changes[MAX_CHANGES];
} play;

#define COLLAPSE "leaf-merge root-collapse"

/* Each picture shows the leaves in brackets, and the inner nodes below the root in parentheses. */
static const play plays[] = {
    /* [] */
    {{"empty", "", 2, 3, 0},
     {{"load", "load 10 60", 10, 60, ""}, {"insert", "insert 30; remove 30", 30, 10, ""}}},
    /* [10 20] */
    {{"lone-leaf", "load 10 20", 2, 3, 0},
     {{"grow", "insert 15", 15, 20, "leaf-split root-growth"},
      {"drain-and-load", "remove_range; load 10 30", 10, 30, ""}}},
    /* [10] [40], with the separator 30 */
    {{"two-leaves", "load 10 40; remove 20; remove 30", 2, 3, 0},
     {{"collapse-left", "remove 10", 10, 40, COLLAPSE},
      {"collapse-right", "update_remove 40", 40, 10, COLLAPSE},
      {"pop-next", "pop_first 15 99", 40, 15, "sidestep " COLLAPSE},
      {"pop-previous", "pop_last 0 35", 10, 35, "sidestep " COLLAPSE},
      /* These two show up a pop that does not keep both leaves from changing. */
      {"behind-and-ahead", "insert 15; insert 35", 15, 35, ""},
      {"ahead-and-behind", "insert 35; insert 15", 35, 15, ""}}},
    /* [10 20] [30 40] */
    {{"full-leaves", "load 10 40", 2, 3, 0},
     {{"split-first", "insert 15", 15, 20, "leaf-split"},
      {"split-last", "update_store 35", 35, 40, "leaf-split"}}},
    /* [10 20] [30 40] [50 60] */
    {{"full-root", "load 10 60", 2, 3, 0},
     {{"grow", "put 35", 35, 40, "leaf-split inner-split root-growth"},
      {"remove-range", "remove_range 20 50", 30, 50, "sidestep leaf-borrow-right leaf-merge"}}},
    /* [10] [30 40] [60], with the separator 50 */
    {{"lender", "load 10 60; remove 20; remove 50", 2, 3, 0},
     {{"borrow-right", "remove 10", 10, 30, "leaf-borrow-right"},
      {"borrow-left", "remove_pair 60 0", 60, 40, "leaf-borrow-left"},
      {"pop-next", "pop_first 15 99", 30, 15, "sidestep"},
      {"pop-previous", "pop_last 0 55", 40, 55, "sidestep"}}},
    /* [10] [30] [50] */
    {{"thin", "load 10 60; remove 20; remove 40; remove 60", 2, 3, 0},
     {{"merge-first", "pop_first", 10, 30, "leaf-merge"},
      {"merge-middle", "remove 30", 30, 50, "leaf-merge"},
      {"merge-last", "pop_last", 50, 30, "leaf-merge"},
      /* These two show up a scan that goes hand over hand, which takes three leaves. */
      {"behind-and-ahead", "insert 15; insert 55", 15, 55, ""},
      {"ahead-and-behind", "insert 55; insert 15", 55, 15, ""}}},
    /* [10 20 30 40] [50 60] [90 100 110] */
    {{"merge-first", "load 10 120; remove_range 70 80; remove 120", 4, 3, CRAB_MERGE_FIRST},
     {{"merge-right", "remove 50", 50, 90, "leaf-merge"},
      {"split", "insert 25", 25, 40, "leaf-split inner-split root-growth"}}},
    /* [10 ... 80] [90 ... 120] [170 ... 240] */
    {{"roomy", "load 10 240; remove_range 130 160", 8, 3, 0},
     {{"spill-right", "insert 15", 15, 80, "spill"},
      {"spill-left", "insert 235", 235, 170, "spill"},
      {"borrow-several", "remove 90", 90, 80, "leaf-borrow-left"}}},
    /* ([10 20] [30 40] [50 60]) ([70] [90]) */
    {{"left-heavy", "load 10 100; remove 80; remove 100", 2, 3, 0},
     {{"inner-split", "insert 55", 55, 60, "leaf-split inner-split"},
      {"inner-borrow", "remove 70", 70, 60, "leaf-merge inner-borrow-left"}}},
    /* ([10] [30]) ([50 60] [70 80] [90]) */
    {{"right-heavy", "load 10 80; insert 90; remove 20; remove 40", 2, 3, 0},
     {{"inner-borrow", "remove 30", 30, 50, "leaf-merge inner-borrow-right"},
      {"pop-cousin", "pop_first 35 99", 50, 35, "sidestep"}}},
    /* ([10] [30]) ([60] [70]), with the separator 50 */
    {{"tall", "load 10 80; remove 20; remove 40; remove 50; remove 80", 2, 3, 0},
     {{"collapse", "remove 70", 70, 30, "inner-merge " COLLAPSE},
      {"pop-cousin", "pop_last 0 55", 30, 55, "sidestep inner-merge " COLLAPSE}}},
    /* ([10 20] [30 40] [50 60]) ([70 80] [90 100]) ([110] [130]) */
    {{"wide", "load 10 140; remove 120; remove 140", 2, 3, 0},
     {{"inner-merge", "remove 110", 110, 130, "leaf-merge inner-merge"},
      {"split", "insert 95", 95, 100, "leaf-split"}}},
    /* [10.0 10.2] [20.0] [20.4], as key.tag, with the separators 10.4 and 20.2 */
    {{"duplicates", "load 10 20 3; remove_pair 10 4; remove_pair 20 2", 2, 3, CRAB_DUPLICATES},
     {{"split", "insert 10 1", 10, 20, "leaf-split inner-split root-growth"},
      {"remove-lowest", "remove 20", 20, 10, "leaf-borrow-left"},
      {"remove-pair", "remove_pair 20 4", 20, 10, "leaf-merge"},
      {"remove-key", "remove_range 10 10", 10, 20, "leaf-merge"}}},
    /* [10.0 10.2] [20.2], with the separator 20.0 */
    {{"duplicates-edge", "load 10 20 2; remove_pair 20 0", 2, 3, CRAB_DUPLICATES},
     {{"remove-lowest", "remove 20", 20, 10, "sidestep leaf-borrow-left"},
      {"insert-lowest", "insert 20 0", 20, 10, ""}}},
};

enum {
    CENTRAL = 1,     /* a lookup or a scan: the search goes further with it */
    UNIQUE_ONLY = 2, /* the call is invalid under CRAB_DUPLICATES */
    PLAIN_TOO = 4,   /* it runs in the plain climate as well as in the others */
    PLAIN_ONLY = 8   /* elsewhere it would repeat another rival */
};

typedef struct rival {
    const char *name, *program; /* a NULL program leaves the change alone */
    unsigned traits;
} rival;

static const rival rivals[] = {
    {"alone", NULL, PLAIN_TOO},
    {"get", "get K; get N", CENTRAL | PLAIN_TOO},
    {"scan", "scan", CENTRAL},
    {"rscan", "rscan", CENTRAL},
    {"count", "count", 0},
    {"values", "values N 999 3", 0},
    {"values-from", "values_from K 4", PLAIN_ONLY},
    {"values-from-near", "values_from N 4", PLAIN_ONLY},
    {"rvalues", "rvalues", 0},
    {"first", "first K 999", 0},
    {"last", "last 0 K", 0},
    {"get-many", "get_many K N 10", PLAIN_TOO},
    {"cursor", "cursor N 999 3", 0},
    {"rcursor", "rcursor 0 K 3", 0},
    {"verify", "verify", 0},
    {"insert", "insert K", PLAIN_TOO},
    {"remove", "remove N", PLAIN_ONLY},
    {"remove-pair", "remove_pair N 0", 0},
    {"put", "put N", UNIQUE_ONLY | PLAIN_TOO},
    {"cas", "cas N 0", UNIQUE_ONLY},
    {"update", "update_keep K", UNIQUE_ONLY},
};

typedef struct tour {
    scenario_visitor *visit;
    const play *play;
    const change *change;
} tour;

static bool suits(const rival *r, const stage *tree, unsigned climate_number)
{
    bool unique = !(tree->flags & CRAB_DUPLICATES);
    if (climate_number == PLAIN)
        return unique && (r->traits & (PLAIN_TOO | PLAIN_ONLY));
    return !(r->traits & PLAIN_ONLY) && (unique || !(r->traits & UNIQUE_ONLY));
}

/* In each climate that suits the rival. */
static void meet(const tour *t, const rival *r)
{
    const char *name = r->name, *program = r->program;
    bool central = r->traits & CENTRAL;
    for (unsigned i = 0; i < CLIMATES; i++) {
        if (!suits(r, &t->play->stage, i))
            continue;
        scenario s = {.stage = t->play->stage,
                      .climate = climates[i],
                      .threads = program ? 2 : 1,
                      .key = t->change->key,
                      .near = t->change->near,
                      .reaches = t->change->events,
                      .exactly = !program,
                      .preemptions = central || i != HARSH ? 2 : 1,
                      .deep_preemptions = central && i == COUNTED ? 3 : 2};
        snprintf(s.name, sizeof s.name, "change/%s/%s/%s/%s", s.stage.name, t->change->name, name,
                 s.climate.name);
        snprintf(s.programs[0], PROGRAM_SIZE, "%s", t->change->program);
        snprintf(s.programs[1], PROGRAM_SIZE, "%s", program ? program : "");
        t->visit(&s);
    }
}

void visit_changes(scenario_visitor *visit)
{
    tour t = {.visit = visit};
    for (t.play = plays; t.play < plays + COUNT_OF(plays); t.play++) {
        const change *end = t.play->changes;
        while (end < t.play->changes + MAX_CHANGES && end->name)
            end++;
        for (t.change = t.play->changes; t.change < end; t.change++) {
            for (const rival *r = rivals; r < rivals + COUNT_OF(rivals); r++)
                meet(&t, r);
            for (const change *other = t.change; other < end; other++) {
                char name[32];
                snprintf(name, sizeof name, "and-%s", other->name);
                meet(&t, &(rival){name, other->program, CENTRAL | PLAIN_TOO});
            }
        }
    }
}
