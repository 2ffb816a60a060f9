#include "round.h"

#include "failure.h"
#include "journal.h"
#include "node/tree.h"
#include "scene.h"
#include "watch.h"
#include "watchdog.h"
#include "worker.h"

#include <stdlib.h>

/* With its writes pinned, a round's check takes milliseconds. The budget only keeps a fault in the
 * checker from hanging a run. */
static const history_budget budget = {.seconds = 600, .bytes = 1U << 30, .loose_ranges = true};
/* As called, a history from dozens of threads can be beyond any budget. */
static const history_budget second_opinion = {
    .seconds = 20, .bytes = 1U << 30, .loose_ranges = true};

static void stage_open(stage *s)
{
    const plan *p = &s->plan;
    tuned = p->tuning;
    crab_options tree_options = CRAB_OPTIONS_INIT;
    tree_options.fanout = p->fanout;
    tree_options.leaf_capacity = p->leaf_capacity;
    tree_options.flags =
        (p->duplicates ? CRAB_DUPLICATES : 0) | (p->merge_first ? CRAB_MERGE_FIRST : 0);
    tree_options.memory_limit = p->has_limit && p->out_of_memory_odds ? 1U << 30 : 0;
    keys_configure(p->key_style, &tree_options);
    ledger_open(&s->ledger, p, workers_value_limit(p), &tree_options);
    crab_status status = crab_create(&tree_options, &s->tree);
    if (status != CRAB_OK)
        fail("create returned '%s'", crab_status_text(status));
    generator g = random_stream(p->seed, MAIN_THREAD);
    keys_make(&s->keys, p->key_style, p->key_count, s->tree->inline_limit, &g);
    s->empty_bytes = stage_bytes(s);
    s->ledger.may_refuse = true;
}

static void stage_close(stage *s)
{
    watch_begin_call("destroy");
    crab_destroy(s->tree);
    watch_end_call();
    ledger_close(&s->ledger);
    keys_free(&s->keys);
}

static void run_workers(stage *s, tally *t)
{
    worker workers[MAX_THREADS];
    unsigned count = s->plan.threads;
    s->workers = workers;
    int error = pthread_barrier_init(&s->barrier, NULL, count);
    for (unsigned i = 0; i < count && !error; i++) {
        worker *w = &workers[i];
        *w = (worker){.stage = s, .number = i, .random = random_stream(s->plan.seed, i)};
        w->pairs = allocate_or_give_up(s->ledger.capacity * sizeof *w->pairs);
        w->values = allocate_or_give_up(s->ledger.capacity * sizeof *w->values);
        error = pthread_create(&w->thread, NULL, worker_run, w);
    }
    if (error)
        give_up("cannot start a thread: %s", strerror(error));
    for (worker *w = workers; w < workers + count; w++) {
        pthread_join(w->thread, NULL);
        for (call_kind kind = 0; kind < CALL_KINDS; kind++) {
            t->calls[kind] += w->useful_calls[kind];
            for (route way = 0; way < ROUTES; way++)
                t->routes[s->plan.key_style >= KEYS_SHORT][kind][way] += w->routes[kind][way];
        }
        for (rare_case which = 0; which < CASES; which++)
            t->cases[which] += w->cases[which];
        free(w->pairs);
        free(w->values);
    }
    pthread_barrier_destroy(&s->barrier);
    s->workers = NULL;
}

/* Any estimate passes, and in a loose check so do calls that said no without naming an entry. */
static size_t operations_checked(const history *h, const history_report *report)
{
    size_t count = h->op_count;
    for (const history_op *op = h->ops; op < h->ops + h->op_count; op++) {
        bool said_no = op->kind == HISTORY_APPLY
                           ? op->outcome == HISTORY_NUMBER
                           : op->outcome == HISTORY_NO && op->kind != HISTORY_REMOVE_PAIR;
        count -= op->kind == HISTORY_ESTIMATE || (report->was_loose && said_no);
    }
    return count;
}

static history history_of(const plan *p, journal_view view)
{
    history h = {.duplicates = p->duplicates};
    const char *fault = journal_collect(&h, view);
    if (fault)
        give_up("cannot make a history: %s", fault);
    return h;
}

/* Reports in the callers' own terms where it can. Otherwise the tree has still broken its design,
 * which says where each write takes effect. */
static _Noreturn void report_violation(const plan *p, const history *pinned,
                                       const history_report *pinned_report)
{
    history h = history_of(p, AS_CALLED);
    history_report report;
    if (history_check(&h, &second_opinion, &report) == HISTORY_VIOLATION) {
        failure_begin("the history is not linearizable");
        history_explain(&h, &report, stderr);
        failure_end(EXIT_FAILED);
    }
    failure_begin("the history is not linearizable with each write at the instant that it held its "
                  "leaf");
    history_explain(pinned, pinned_report, stderr);
    scene_save_pinned();
    failure_end(EXIT_FAILED);
}

static void check_history(const plan *p, tally *t)
{
    history h = history_of(p, PINNED);
    history_report report;
    history_verdict verdict = history_check(&h, &budget, &report);
    if (verdict == HISTORY_VIOLATION)
        report_violation(p, &h, &report);
    if (verdict != HISTORY_LINEARIZABLE) {
        failure_begin("the checker gave no verdict");
        history_explain(&h, &report, stderr);
        scene_save_pinned();
        failure_end(EXIT_UNDECIDED);
    }
    t->operations += operations_checked(&h, &report);
    history_free(&h);
}

void round_run(const plan *p, tally *t)
{
    stage s = {.plan = *p};
    scene_set_round(p);
    watchdog_arm(true);
    stage_open(&s);
    run_workers(&s, t);
    events_add(t, s.tree);
    stage_close(&s);
    watchdog_arm(false);
    check_history(p, t);
    journal_clear();
    t->rounds++;
}
