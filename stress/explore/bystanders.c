/* A visitor or an updater that has paused, a writer that is waiting for it, and a bystander: a
 * thread whose calls do not need the paused leaves, and must all finish. */
#include "climates.h"

enum { MAX_BYSTANDERS = 6 };

typedef struct standstill {
    stage stage;
    enum { AT_ANY_TIME, FIRST } pauses; /* FIRST, where the waiter could change who needs what */
    const char *name, *paused, *waiting;
    struct {
        const char *name, *program, *reaches;
    } bystanders[MAX_BYSTANDERS];
} standstill;

// clang-format off
/* The inline leaf, with [10] */
#define INLINE {"inline", "insert 10", 2, 3, 0}
/* [10 20] */
#define LONE_LEAF {"lone-leaf", "load 10 20", 2, 3, 0}
/* [10 20] [30 40] [50 60] */
#define FULL_ROOT {"full-root", "load 10 60", 2, 3, 0}
/* [10] [30] [50] */
#define THIN {"thin", "load 10 60; remove 20; remove 40; remove 60", 2, 3, 0}
/* [10 20] [30 40], with a snapshot */
#define OPENED {"opened", "load 10 40; open 1", 2, 3, 0}
/* [10 ... 200] [210 ... 400], of byte keys */
#define FULL_TUNED {"full-tuned", "load 10 400", 0, 0, 0}
/* [10 ... 80] [90 ... 120] [170 ... 240] */
#define ROOMY {"roomy", "load 10 240; remove_range 130 160", 8, 3, 0}
/* ([10] [30]) ([60] [70]), with the separator 50 */
#define TALL {"tall", "load 10 80; remove 20; remove 40; remove 50; remove 80", 2, 3, 0}

static const standstill standstills[] = {
    {INLINE, AT_ANY_TIME, "visitor", "paused scan", "insert 20", {{"get", "get 10", ""}}},
    {LONE_LEAF, AT_ANY_TIME, "visitor", "paused scan", "insert 15",
     {{"get", "get 10", ""}, {"get-many", "get_many 10 20", ""}, {"ends", "first; last", ""},
      {"cursor", "cursor", ""}}},
    {FULL_ROOT, AT_ANY_TIME, "visitor", "paused scan 30 35", "insert 35",
     {{"get", "get 30; get 50", ""}, {"last", "last 0 25", ""}, {"put", "put 10", ""},
      {"split-before", "insert 15", "root-growth"}, {"split-after", "insert 55", "root-growth"},
      {"scan-after", "scan 50 60", ""}}},
    {FULL_ROOT, AT_ANY_TIME, "descending-visitor", "paused rscan 35 60 3", "put 50",
     {{"rcursor", "rcursor 0 55 3", ""}, {"split-before", "insert 15", "root-growth"}}},
    {FULL_ROOT, AT_ANY_TIME, "updater", "paused update_store 35", "get 30",
     {{"get", "get 10; get 50", ""}, {"split-before", "insert 15", "root-growth"},
      {"split-after", "insert 55", "root-growth"}, {"rscan", "rscan 55 60", ""}}},
    /* The waiting writer has emptied its leaf, and needs the paused one to merge with. */
    {THIN, FIRST, "visitor", "paused scan 30 50 1", "remove 10",
     {{"get", "get 10; get 30", ""}, {"first", "first", ""},
      {"split", "insert 55; insert 60", "leaf-split"}, {"update", "update_keep 15", ""},
      {"insert", "insert 15", ""}}},
    {THIN, AT_ANY_TIME, "updater", "paused update_keep 10", "put 10",
     {{"merge-away", "remove 50", "leaf-merge"}}},
    /* A batch that is blocked holds nothing, not even the leaf that it took first. */
    {THIN, AT_ANY_TIME, "visitor-and-batch", "paused scan 50 50", "apply put 10, put 50",
     {{"batch", "apply put 30, insert 15", ""}, {"snapshot", "open 1; in 1 get 50; close 1", ""}}},
    {THIN, AT_ANY_TIME, "updater-and-batch", "paused update_store 50", "apply put 50, put 10",
     {{"scan", "scan 10 10", ""}, {"estimate", "estimate", ""}}},
    /* A reader that waits for a leaf does not hold the list of snapshots. */
    {OPENED, AT_ANY_TIME, "updater", "paused update_store 30", "in 1 get 30",
     {{"put", "put 10", "save"}, {"open", "open 2; close 2", ""}, {"get", "in 1 get 10", ""}}},
    {OPENED, AT_ANY_TIME, "visitor", "paused scan 30 30", "remove 30",
     {{"cursor", "in 1 cursor", ""}, {"close", "close 1", ""}}},
    /* The updater's split comes before its pause, and gives the bystander's keys away. */
    {FULL_TUNED, AT_ANY_TIME, "updater", "paused update_store 215", "put 210",
     {{"get", "get 400", "version-wake"}, {"put", "put 400", "version-wake"},
      {"scan", "scan 400 400", "version-wake"}, {"batch", "apply put 10, put 400", "version-wake"}}},
    /* The bystander steps left, and needs only the right half of the leaf that is splitting. */
    {FULL_TUNED, AT_ANY_TIME, "updater-before", "paused update_store 5", "put 10",
     {{"rscan", "rscan 200 210", "version-wake"}, {"rvalues", "rvalues 200 210", "version-wake"},
      {"pop-last", "pop_last 200 205", "version-wake"}}},
    {ROOMY, AT_ANY_TIME, "visitor", "paused scan 90 100", "remove 90",
     {{"no-spill-right", "insert 15", "leaf-split"}, {"no-spill-left", "insert 235", "leaf-split"}}},
    {TALL, AT_ANY_TIME, "visitor", "paused scan 10 30 1", "insert 15",
     {{"collapse", "remove 70", "root-collapse"}, {"get-many", "get_many 10 30 70", ""}}},
    {TALL, AT_ANY_TIME, "updater", "paused update_remove 30", "last 0 55",
     {{"split", "insert 75; insert 80", "leaf-split"}, {"get", "get 10; get 60", ""}}},
};
// clang-format on

void visit_pauses(scenario_visitor *visit)
{
    for (const standstill *p = standstills; p < standstills + COUNT_OF(standstills); p++) {
        for (unsigned i = 0; i < MAX_BYSTANDERS && p->bystanders[i].name; i++) {
            char reaches[80];
            snprintf(reaches, sizeof reaches, "wait-for-pause %s", p->bystanders[i].reaches);
            for (unsigned weather = BY_COUNTS; weather <= BY_SLOTS; weather++) {
                scenario s = {.stage = p->stage,
                              .climate = climates[weather],
                              .threads = 3,
                              .bystanders = 1U << 2,
                              .pauses_first = p->pauses == FIRST,
                              .reaches = reaches,
                              .preemptions = p->pauses == FIRST ? 2 : 1,
                              .deep_preemptions =
                                  p->pauses == FIRST || weather == BY_COUNTS ? 2 : 1};
                s.climate.byte_keys |= p->stage.fanout == 0;
                snprintf(s.name, sizeof s.name, "pause/%s/%s/%s/%s", s.stage.name, p->name,
                         p->bystanders[i].name, s.climate.name);
                snprintf(s.programs[0], PROGRAM_SIZE, "%s", p->paused);
                snprintf(s.programs[1], PROGRAM_SIZE, "%s", p->waiting);
                snprintf(s.programs[2], PROGRAM_SIZE, "%s", p->bystanders[i].program);
                visit(&s);
            }
        }
    }
}
