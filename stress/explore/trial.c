#include "trial.h"

#include "calls.h"
#include "chunks.h"
#include "crab/crab.h"
#include "failure.h"
#include "scene.h"
#include "scheduler.h"
#include "watch.h"

#include <stdlib.h>

enum { KNOWN_BITS = 12 };

static const action scan_all = {.verb = HISTORY_SCAN}, verify = {.verb = VERB_VERIFY};

static const scenario *scene;
static subject on;
static program programs[MAX_THREADS];
static journal journals[MAX_THREADS + 1];
static record start; /* the tree's first contents, as a load */

/* Thousands of schedules make the same few histories, so each is checked once. */
static uint64_t known[1 << KNOWN_BITS], histories;

/* ---- Setting up ---- */

static void perform_all(const program *p)
{
    journals[running].length = 0;
    for (unsigned i = 0; i < p->length; i++)
        perform(&on, &p->actions[i], &journals[running]);
}

/* By the latch's own means: a write takes the bias away, and with no run needed a read gives it. */
static void set_bias(const call *c, node *n, bool biased)
{
    latch_exclusive(&n->latch, &c->user);
    latch_release_exclusive(&n->latch);
    if (biased)
        latch_release_shared(&n->latch, &c->user, latch_shared(&n->latch, &c->user, NO_SLOT));
    if (!(n->latch.word & LATCH_BIASED) == biased)
        fail("coverage", "a latch does not take the bias that the scenario asks for");
    for (unsigned i = 0; !is_leaf(n) && i <= n->count; i++)
        set_bias(c, node_children(c->tree, n)[i], biased);
}

static void build_tree(const scenario *s)
{
    crab_options options = CRAB_OPTIONS_INIT;
    options.key_kind = s->climate.byte_keys ? CRAB_KEY_BYTES : CRAB_KEY_U64;
    options.flags = s->stage.flags;
    options.fanout = s->stage.fanout;
    options.leaf_capacity = s->stage.leaf_capacity;
    options.allocate = chunks_allocate;
    options.deallocate = chunks_deallocate;
    on.byte_keys = s->climate.byte_keys;
    if (crab_create(&options, &on.tree) != CRAB_OK)
        give_up("%s: cannot create the tree", s->name);

    program build;
    program_parse(&build, s->stage.build, s, DIRECTOR);
    perform_all(&build);
}

/* Entry: no call is running. Return: the director's journal is one scan of all that is there. */
static void inspect(void)
{
    watch_check_idle(on.tree);
    journals[DIRECTOR].length = 0;
    perform(&on, &verify, &journals[DIRECTOR]);
    perform(&on, &scan_all, &journals[DIRECTOR]);
}

void trial_prepare(const scenario *s)
{
    scene = s;
    scene_set(s);
    scheduler_clear();
    chunks_clear();
    tuned = s->climate.tuning;
    build_tree(s);
    inspect();
    start = journals[DIRECTOR].records[0];
    start.op = (history_op){.thread = DIRECTOR,
                            .kind = HISTORY_LOAD,
                            .outcome = HISTORY_OK,
                            .pair_count = start.op.pair_count};

    tuned.run_per_thread = 0;
    set_bias(&(call){.tree = on.tree, .user = {.group = &on.tree->latches}}, on.tree->root,
             s->climate.biased);
    tuned = s->climate.tuning;
    chunks_save();
    events_watch(on.tree);
    memset(known, 0, sizeof known);
    for (unsigned i = 0; i < MAX_THREADS; i++) {
        program_parse(&programs[i], i < s->threads ? s->programs[i] : "", s, i);
        journals[i].length = 0;
    }
}

/* ---- Checking the history ---- */

static uint64_t mix(uint64_t hash, uint64_t word)
{
    hash = (hash ^ word) * 0x9E3779B97F4A7C15U;
    return hash ^ hash >> 32;
}

/* The calls and their arguments are the same in every schedule. */
static uint64_t fingerprint(void)
{
    uint64_t hash = 1;
    for (const journal *log = journals; log <= &journals[DIRECTOR]; log++) {
        for (const record *r = log->records; r < log->records + log->length; r++) {
            const history_op *op = &r->op;
            hash = mix(hash, op->call << 48 | op->ret << 32 | op->pair_count << 8 | op->outcome);
            hash = mix(hash, op->number);
            for (size_t i = 0; i < op->pair_count; i++)
                hash = mix(mix(hash, r->pairs[i].key), r->pairs[i].value);
        }
    }
    return hash;
}

static void add_record(history *h, const record *r)
{
    const char *fault = history_add(h, &r->op, r->pairs, r->op.pair_count);
    if (fault)
        give_up("%s: %s", scene->name, fault);
}

static void check_history(void)
{
    history h = {.duplicates = scene->stage.flags & CRAB_DUPLICATES};
    add_record(&h, &start);
    for (const journal *log = journals; log <= &journals[DIRECTOR]; log++)
        for (unsigned i = 0; i < log->length; i++)
            add_record(&h, &log->records[i]);

    history_report report;
    history_verdict verdict = history_check(&h, NULL, &report);
    if (verdict != HISTORY_LINEARIZABLE) {
        fflush(stdout);
        history_write(&h, stderr);
        history_explain(&h, &report, stderr);
        fail(verdict == HISTORY_VIOLATION ? "linearizability" : "undecided",
             "the history is above; thread %d loads the tree and scans it at the end", DIRECTOR);
    }
    history_free(&h);
}

/* ---- One schedule ---- */

static void thread_body(void)
{
    perform_all(&programs[running]);
}

event_set trial_run(strategy *choose)
{
    chunks_restore();
    scheduler_run(scene, choose, thread_body);
    event_set happened = events_end();
    inspect();

    uint64_t print = fingerprint(), *place = &known[print >> (64 - KNOWN_BITS)];
    if (*place != print) {
        check_history();
        *place = print;
        histories++;
    }
    crab_destroy(on.tree);
    chunks_check_all_freed();
    return happened;
}

uint64_t trial_histories(void)
{
    return histories;
}
