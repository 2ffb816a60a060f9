/* The latch's rare paths, which need three or four threads, on trees with few nodes to latch. */
#include "climates.h"

/* [10 20] */
static const stage lone_leaf = {"lone-leaf", "load 10 20", 2, 3, 0};
/* [10 20] [30 40] */
static const stage two_leaves = {"two-leaves", "load 10 40", 2, 3, 0};
/* [10 20] [30 40] [50 60] */
static const stage three_leaves = {"three-leaves", "load 10 60", 2, 3, 0};
/* [10] [30] [50] */
static const stage thin = {"thin", "load 10 60; remove 20; remove 40; remove 60", 2, 3, 0};
/* ([10 20] [30 40]) ([50 60] [70 80]) */
static const stage tall = {"tall", "load 10 80", 2, 3, 0};
/* ([10] [30] [50]) ([70] [90] [110]) */
static const stage sparse = {
    "sparse", "load 10 120; remove 20; remove 40; remove 60; remove 80; remove 100; remove 120", 2,
    3, 0};

/* Tickets and starvation, with no slots to lengthen the schedules. */
static const climate impatient = {.name = "impatient",
                                  .tuning = {.overtakes = 1, .run_per_thread = OUT_OF_REACH}};
/* A waiter spins, sleeps, is woken for nothing, and only then takes a ticket. */
static const climate restless = {
    .name = "restless",
    .tuning = {.spins = 1, .patience = 1, .overtakes = 1, .run_per_thread = OUT_OF_REACH},
    .one_bench = true};
/* Some waiters sleep on the word while others hold tickets. */
static const climate mixed = {
    .name = "mixed", .tuning = {.patience = 1, .overtakes = 1, .run_per_thread = OUT_OF_REACH}};
/* The bias is earned within the schedule, by threads that have yet to list themselves. */
static const climate warming = {
    .name = "warming",
    .tuning = {.patience = 4, .overtakes = 8, .run_per_thread = 1, .sweep_after = OUT_OF_REACH}};

typedef struct latch_path {
    const char *name;
    const stage *stage;
    const climate *climate;
    const char *programs[MAX_THREADS];
    const char *reaches;
    unsigned preemptions, deep_preemptions;
} latch_path;

#define COUNTS (&climates[COUNTED])
#define SLOTS (&climates[BIASED])
#define SWEEPS (&climates[HARSH])
#define PLAINLY (&climates[PLAIN])

static const latch_path paths[] = {
    {"writers-sleep", &lone_leaf, COUNTS, {"put 10", "put 10", "put 10"}, "sleep", 3, 4},
    {"readers-sleep", &lone_leaf, COUNTS, {"put 10", "get 10", "get 10"}, "sleep", 3, 4},
    {"both-sleep", &lone_leaf, COUNTS, {"put 10", "put 10", "get 10", "get 10"}, "sleep", 2, 3},
    {"stray-wakes", &lone_leaf, &restless, {"put 10", "put 10", "get 10"}, "sleep ticket", 3, 4},

    {"writers-queue", &lone_leaf, &impatient, {"put 10", "put 10", "put 10"}, "ticket sleep", 3, 4},
    {"queue-and-sleep",
     &lone_leaf,
     &mixed,
     {"put 10; put 10", "get 10", "get 10"},
     "ticket sleep",
     3,
     4},
    {"readers-queue", &lone_leaf, &impatient, {"put 10", "get 10", "get 10"}, "ticket sleep", 3, 4},
    {"both-queue",
     &lone_leaf,
     &impatient,
     {"put 10", "put 10", "get 10", "get 10"},
     "ticket",
     2,
     2},
    {"queue-and-merge",
     &thin,
     &impatient,
     {"remove 10", "scan", "put 30"},
     "ticket leaf-merge",
     2,
     2},

    {"readers-share", &two_leaves, SLOTS, {"get 10", "get 10; get 30"}, "", 2, 4},
    {"revoke", &lone_leaf, SLOTS, {"put 10", "get 10", "get 10"}, "revocation nap", 3, 4},
    {"revoke-twice", &lone_leaf, SLOTS, {"put 10", "put 10", "get 10"}, "revocation nap", 2, 3},
    {"earn-bias",
     &lone_leaf,
     &warming,
     {"get 10; get 10; get 10", "put 10; put 10"},
     "listing revocation nap",
     3,
     5},
    {"bias-returns",
     &lone_leaf,
     SWEEPS,
     {"put 10", "put 10", "get 10; get 10"},
     "revocation nap ticket",
     2,
     3},
    /* A batch of six holds one of its leaves in a slot past the near ones. */
    {"wide-slots", &tall, SLOTS, {"get_many 10 20 30 50 60 70", "put 70; put 10"}, "nap", 2, 3},
    {"batch-falls-back",
     &two_leaves,
     COUNTS,
     {"get_many 10 30 40", "put 30", "insert 15"},
     "wait leaf-split",
     2,
     3},

    /* The writer's first two walks sweep the reader off the list, if they can; the third needs it.
     */
    {"sweep",
     &three_leaves,
     SWEEPS,
     {"get 10; get 10", "put 30; put 50; put 10"},
     "unlisting listing nap",
     3,
     4},
    {"sweep-doubted",
     &two_leaves,
     SWEEPS,
     {"put 30; put 10", "get 10; get 10"},
     "unlisting listing nap",
     3,
     4},
    {"two-sweepers", &two_leaves, SWEEPS, {"put 30", "get 10", "put 10"}, "unlisting nap", 2, 3},

    {"overtake-claim", &two_leaves, COUNTS, {"put 10", "get 10", "rscan"}, "overtake", 2, 3},
    {"overtake-revocation",
     &two_leaves,
     SLOTS,
     {"put 10", "get 10", "rvalues"},
     "overtake nap",
     2,
     2},
    {"overtake-split", &two_leaves, COUNTS, {"insert 15", "rscan", "rscan"}, "overtake", 2, 3},
    {"overtake-merge", &thin, COUNTS, {"remove 10", "rscan", "scan"}, "overtake leaf-merge", 2, 3},
    {"overtake-cousin", &tall, COUNTS, {"insert 35", "rscan 30 50", "put 50"}, "overtake", 2, 2},
    {"gate", &two_leaves, &impatient, {"insert 15", "rscan", "rscan"}, "overtake gate", 2, 3},
    {"gate-stray-wakes", &two_leaves, &restless, {"insert 15", "rscan", "rscan"}, "gate", 2, 2},
    {"gate-two-starved",
     &thin,
     &impatient,
     {"remove 10", "rscan", "rscan"},
     "gate leaf-merge",
     2,
     2},

    {"plain-split",
     &thin,
     PLAINLY,
     {"insert 15", "put 12", "get 15"},
     "plain-insert plain-put plain-get plain-retreat leaf-split",
     2,
     2},
    {"plain-bytes", /* its put only replaces, and leaves a new key to the general path */
     &thin,
     SLOTS,
     {"put 15; put 12", "put 10", "get 15"},
     "plain-put plain-get plain-retreat leaf-split",
     2,
     2},
    {"plain-merge",
     &two_leaves,
     PLAINLY,
     {"remove 10; remove 30", "remove 20", "values_from 10 4"},
     "plain-remove plain-scan plain-retreat leaf-merge",
     2,
     2},
    {"plain-overtaken",
     &two_leaves,
     PLAINLY,
     {"put 10", "get 10", "rvalues"},
     "plain-put overtake",
     2,
     2},
    {"plain-wide-slots",
     &tall,
     PLAINLY,
     {"get_many 10 20 30 50 60 70", "put 70; put 10"},
     "plain-put nap",
     2,
     3},
    /* Its slots suffice for sound leaves. This scan finds one empty, and yet to be mended. */
    {"plain-out-of-slots",
     &sparse,
     PLAINLY,
     {"values_from 15 4", "remove 70"},
     "plain-scan out-of-slots",
     2,
     3},
};

void visit_latch_paths(scenario_visitor *visit)
{
    for (const latch_path *p = paths; p < paths + COUNT_OF(paths); p++) {
        scenario s = {.stage = *p->stage,
                      .climate = *p->climate,
                      .reaches = p->reaches,
                      .preemptions = p->preemptions,
                      .deep_preemptions = p->deep_preemptions};
        snprintf(s.name, sizeof s.name, "latch/%s", p->name);
        for (; s.threads < MAX_THREADS && p->programs[s.threads]; s.threads++)
            snprintf(s.programs[s.threads], PROGRAM_SIZE, "%s", p->programs[s.threads]);
        visit(&s);
    }
}
