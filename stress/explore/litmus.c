/* Tests the model of weak memory on the classic small programs: it must reach each outcome that
 * C11 allows here, and none that C11 forbids. */
#include "scenario.h"
#include "strategy.h"
#include "weak.h"

enum { X, Y, CELLS, LONGEST = 3 };

typedef struct instruction {
    enum { END, LOAD, STORE, SWAP, RETURN, CALL } verb;
    int cell;
    uint64_t value; /* stored, or for a load, what it reads in the outcome */
    step_order order;
} instruction;

typedef struct litmus {
    const char *name;
    enum { FORBIDDEN, ALLOWED } outcome;
    instruction threads[MAX_THREADS][LONGEST + 1];
} litmus;

// clang-format off
#define BUFFERING(verb, write, read) \
    {{{verb, X, 1, write}, {LOAD, Y, 0, read}}, {{verb, Y, 1, write}, {LOAD, X, 0, read}}}
#define MESSAGE(write, read) \
    {{{STORE, X, 1, RELAXED}, {STORE, Y, 1, write}}, {{LOAD, Y, 1, read}, {LOAD, X, 0, RELAXED}}}
#define TWO_WITNESSES(write, read) \
    {{{STORE, X, 1, write}}, {{LOAD, X, 1, read}, {LOAD, Y, 0, read}}, \
     {{STORE, Y, 1, write}}, {{LOAD, Y, 1, read}, {LOAD, X, 0, read}}}
#define RELAY(read) \
    {{{STORE, X, 1, RELAXED}}, {{LOAD, X, 1, RELAXED}, {STORE, Y, 1, RELEASE}}, \
     {{LOAD, Y, 1, read}, {LOAD, X, 0, RELAXED}}}
#define SEQUENCE(verb) \
    {{{STORE, X, 1, RELAXED}, {STORE, Y, 1, RELEASE}}, {{LOAD, Y, 1, RELAXED}, {verb, Y, 2, RELAXED}}, \
     {{LOAD, Y, 2, ACQUIRE}, {LOAD, X, 0, RELAXED}}}
// clang-format on

static const litmus tests[] = {
    {"buffering, seq_cst", FORBIDDEN, BUFFERING(STORE, SEQ_CST, SEQ_CST)},
    {"buffering, seq_cst exchanges", FORBIDDEN, BUFFERING(SWAP, SEQ_CST, SEQ_CST)},
    {"buffering, release stores", ALLOWED, BUFFERING(STORE, RELEASE, SEQ_CST)},
    {"buffering, acq_rel exchanges", ALLOWED, BUFFERING(SWAP, ACQ_REL, SEQ_CST)},
    {"buffering, acquire loads", ALLOWED, BUFFERING(STORE, SEQ_CST, ACQUIRE)},
    {"message", FORBIDDEN, MESSAGE(RELEASE, ACQUIRE)},
    {"message, no release", ALLOWED, MESSAGE(RELAXED, ACQUIRE)},
    {"message, no acquire", ALLOWED, MESSAGE(RELEASE, RELAXED)},
    {"two witnesses, seq_cst", FORBIDDEN, TWO_WITNESSES(SEQ_CST, SEQ_CST)},
    {"two witnesses, acquire", ALLOWED, TWO_WITNESSES(RELEASE, ACQUIRE)},
    {"relay", FORBIDDEN, RELAY(ACQUIRE)},
    {"relay, no acquire", ALLOWED, RELAY(RELAXED)},
    {"release sequence, another's exchange", FORBIDDEN, SEQUENCE(SWAP)},
    {"release sequence, another's store", ALLOWED, SEQUENCE(STORE)},
    {"release sequence, own store",
     FORBIDDEN,
     {{{STORE, X, 1, RELAXED}, {STORE, Y, 1, RELEASE}, {STORE, Y, 2, RELAXED}},
      {{LOAD, Y, 2, ACQUIRE}, {LOAD, X, 0, RELAXED}}}},
    {"own store missed", FORBIDDEN, {{{STORE, X, 1, RELAXED}, {LOAD, X, 0, RELAXED}}}},
    {"loads go backward",
     FORBIDDEN,
     {{{STORE, X, 1, RELAXED}}, {{LOAD, X, 1, RELAXED}, {LOAD, X, 0, RELAXED}}}},
    {"two stores missed",
     ALLOWED,
     {{{STORE, X, 1, RELAXED}, {STORE, X, 2, RELAXED}, {STORE, Y, 1, RELAXED}},
      {{LOAD, Y, 1, RELAXED}, {LOAD, X, 0, RELAXED}}}},
    /* These two are the explorer's own rule, on which a history's times depend. */
    {"an earlier call misses a store",
     ALLOWED,
     {{{STORE, X, 1, RELAXED}, {.verb = RETURN}, {STORE, Y, 1, RELAXED}},
      {{.verb = CALL}, {LOAD, Y, 1, RELAXED}, {LOAD, X, 0, RELAXED}}}},
    {"a later call misses a store",
     FORBIDDEN,
     {{{STORE, X, 1, RELAXED}, {.verb = RETURN}, {STORE, Y, 1, RELAXED}},
      {{LOAD, Y, 1, RELAXED}, {.verb = CALL}, {LOAD, X, 0, RELAXED}}}},
};

static strategy *choose;

static bool goes_back(void)
{
    return choose(1U << running | 1U << MISS, NOBODY) == MISS;
}

/* False for a load that reads something else than the outcome has. */
static bool execute(const instruction *i, uint64_t *memory)
{
    uint64_t *cell = &memory[i->cell];
    switch (i->verb) {
    case LOAD:
        return weak_load(cell, *cell, i->order) == i->value;
    case RETURN:
        weak_flush();
        return true;
    case CALL:
        weak_catch_up();
        return true;
    default:
        (i->verb == STORE ? weak_store : weak_modify)(cell, *cell, i->value, i->order);
        *cell = i->value;
        return true;
    }
}

static bool run_once(const litmus *test)
{
    uint64_t memory[CELLS] = {0};
    unsigned done[MAX_THREADS] = {0};
    weak_begin(MAX_THREADS * LONGEST, goes_back);
    for (;;) {
        thread_set ready = 0;
        for (int i = 0; i < MAX_THREADS; i++)
            ready |= (thread_set)(test->threads[i][done[i]].verb != END) << i;
        if (!ready)
            return true;
        running = choose(ready, NOBODY);
        if (!execute(&test->threads[running][done[running]++], memory))
            return false;
    }
}

int main(void)
{
    int status = 0;
    for (const litmus *test = tests; test < tests + COUNT_OF(tests); test++) {
        bool reached = false;
        choose = exhaustive_start(0);
        do
            reached |= run_once(test);
        while (exhaustive_advance());
        bool wrong = reached != (test->outcome == ALLOWED);
        printf("%s%s: %s\n", wrong ? "FAILED, " : "", test->name, reached ? "reached" : "never");
        status |= wrong;
    }
    return status;
}
