/* Every structural change of plays.c against one other thread. */
#include "climates.h"
#include "plays.h"

#include <crabtree.h>

enum {
    CENTRAL = 1,          /* a lookup, a scan or a change: the search goes further with it */
    UNIQUE_ONLY = 2,      /* the call is invalid under CRAB_DUPLICATES */
    MEETS_OVERWRITES = 4, /* it runs in the overwriting climate as well as in the others */
    LONG = 8,   /* its schedules are too long for a large tree, or for a second preemption */
    OPENED = 16 /* snapshot 1 is open from the start */
};

typedef struct rival {
    const char *name, *program; /* a NULL program leaves the change alone */
    unsigned traits;
} rival;

static const rival rivals[] = {
    {"alone", NULL, MEETS_OVERWRITES},
    {"get", "get K; get N", CENTRAL},
    {"scan", "scan", CENTRAL | MEETS_OVERWRITES},
    {"rscan", "rscan", CENTRAL},
    {"count", "count", 0},
    {"values", "values N 9999 3", MEETS_OVERWRITES},
    {"rvalues", "rvalues", 0},
    {"first", "first K 9999", 0},
    {"last", "last 0 K", 0},
    {"get-many", "get_many K N 10", 0},
    {"cursor", "cursor N 9999 3", 0},
    {"rcursor", "rcursor 0 K 3", 0},
    {"resume", "after N 0 cursor 0 9999 2", LONG},
    {"estimate", "estimate 15 9999", 0},
    {"verify", "verify", MEETS_OVERWRITES},
    {"insert", "insert K", 0},
    {"remove-pair", "remove_pair N 0", 0},
    {"put", "put N", UNIQUE_ONLY | MEETS_OVERWRITES},
    {"cas", "cas N 0", UNIQUE_ONLY | MEETS_OVERWRITES},
    {"update", "update_keep K", UNIQUE_ONLY},
    {"apply", "apply remove N, get 10, insert K", LONG},
    {"open", "open 1; in 1 get K", LONG | MEETS_OVERWRITES},
    {"snapshot", "in 1 cursor N 9999 3; in 1 rcursor 0 K 2", LONG | OPENED},
};

typedef struct tour {
    scenario_visitor *visit;
    const repertoire *repertoire;
    const play *play;
    const change *change;
} tour;

static bool suits(const rival *r, const stage *tree, unsigned climate_number)
{
    return (climate_number != OVERWRITING || (r->traits & MEETS_OVERWRITES)) &&
           !((tree->flags & CRAB_DUPLICATES) && (r->traits & UNIQUE_ONLY));
}

/* In each climate that suits the rival. */
static void meet(const tour *t, const rival *r)
{
    const char *name = r->name, *program = r->program;
    bool large = t->repertoire->is_large, central = (r->traits & CENTRAL) && !large;
    bool brief = !large && !(r->traits & LONG);
    char build[PROGRAM_SIZE];
    snprintf(build, sizeof build, "%s%s", t->play->stage.build,
             r->traits & OPENED ? ";open 1" : "");
    for (unsigned i = 0; i < CLIMATES; i++) {
        if (!suits(r, &t->play->stage, i) || (large && (i != BY_COUNTS || (r->traits & LONG))))
            continue;
        scenario s = {.stage = t->play->stage,
                      .climate = climates[i],
                      .threads = program ? 2 : 1,
                      .key = t->change->key,
                      .near = t->change->near,
                      .reaches = t->change->events,
                      .exactly = !program,
                      .preemptions = central && i == BY_COUNTS ? 2 : 1,
                      .deep_preemptions = central || (i == BY_COUNTS && brief) ? 2 : 1};
        s.stage.build = build;
        if (t->repertoire->keys != ANY_KEYS)
            s.climate.byte_keys = t->repertoire->keys == BYTE_KEYS;
        snprintf(s.name, sizeof s.name, "change/%s/%s/%s/%s", s.stage.name, t->change->name, name,
                 s.climate.name);
        snprintf(s.programs[0], PROGRAM_SIZE, "%s", t->change->program);
        snprintf(s.programs[1], PROGRAM_SIZE, "%s", program ? program : "");
        t->visit(&s);
    }
}

static void meet_everyone(tour *t)
{
    const change *end = t->play->changes;
    while (end < t->play->changes + MAX_CHANGES && end->name)
        end++;
    for (t->change = t->play->changes; t->change < end; t->change++) {
        for (const rival *r = rivals; r < rivals + COUNT_OF(rivals); r++)
            meet(t, r);
        for (const change *other = t->change; other < end; other++) {
            char name[32];
            snprintf(name, sizeof name, "and-%s", other->name);
            meet(t, &(rival){name, other->program, CENTRAL});
        }
    }
}

void visit_changes(scenario_visitor *visit)
{
    for (const repertoire *r = repertoires; r < repertoires + REPERTOIRES; r++)
        for (size_t i = 0; i < r->count; i++)
            meet_everyone(&(tour){visit, r, &r->plays[i], NULL});
}
