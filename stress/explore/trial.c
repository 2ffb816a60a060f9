#include "trial.h"

#include "calls.h"
#include "failure.h"
#include "keys.h"
#include "node/node.h"
#include "scene.h"
#include "scheduler.h"
#include "sleep.h"
#include "watch.h"

#include <inttypes.h>

enum { KNOWN_BITS = 12 };

static const action scan_all = {.call.verb = HISTORY_SCAN}, verify = {.call.verb = VERB_VERIFY};

static const scenario *scene;
static subject on, on_at_start;
static program build, programs[MAX_THREADS];
static journal journals[MAX_THREADS + 1];
/* The tree's contents before any snapshot, as a load, and the rest of the build. */
static journal prelude;

/* Thousands of schedules make the same few histories, so each is checked once. */
static uint64_t known[1 << KNOWN_BITS], histories;

/* ---- Setting up ---- */

static void perform_all(const action *a, const action *end, journal *log)
{
    for (; a < end; a++)
        perform(&on, a, log);
}

static void set_latch(latch *l, bool biased, uint64_t sharers)
{
    unsigned level = l->level;
    latch_init(l, 0); /* as a leaf's starts, with no bias */
    l->level = (uint8_t)level;
    l->word = biased ? LATCH_BIASED : l->word;
    l->sharers = biased ? sharers : 0;
}

static void set_bias(const crab_tree *tree, node *n, bias leaves, uint64_t sharers)
{
    set_latch(&n->latch, leaves != UNBIASED && !(is_leaf(n) && leaves == ABOVE_LEAVES), sharers);
    if (is_leaf(n) && leaves == FOR_OVERWRITES && tree == on.tree && tree->shares_overwrites)
        n->latch.word |= LATCH_OVERWRITABLE;
    for (unsigned i = 0; !is_leaf(n) && i <= n->count; i++)
        set_bias(tree, node_child(tree, n, i), leaves, sharers);
}

/* The user's tree comes first, and then the private ones. NULL after the last. */
static crab_tree *tree_after(const crab_tree *tree)
{
    for (const chunk *b = chunk_at(tree) + 1; b < chunks + chunks_count(); b++)
        if (b->role == TOP && !b->freed)
            return chunk_bytes(b);
    return NULL;
}

static void set_latches(bias leaves, uint64_t sharers)
{
    set_latch(&on.tree->snapshot_latch, leaves != UNBIASED, sharers);
    for (crab_tree *tree = on.tree; tree; tree = tree_after(tree)) {
        tree->guarders = sharers;
        set_latch(&tree->root_latch, leaves != UNBIASED, sharers);
        set_bias(tree, tree->root, leaves, sharers);
    }
}

/* With each node's number and weight. */
static void print_subtree(const node *n)
{
    printf(" %c%td/%zu:", is_leaf(n) ? '[' : '(', chunk_at(n) - chunks, node_weight(on.tree, n));
    key_room room;
    for (unsigned i = 0; is_leaf(n) && i < n->count; i++)
        printf(" %" PRIu64, key_number(node_key(on.tree, n, i, &room, NO_KEY)));
    for (unsigned i = 0; !is_leaf(n) && i <= n->count; i++)
        print_subtree(node_child(on.tree, n, i));
    putchar(is_leaf(n) ? ']' : ')');
}

static void count_nothing(void *context, crab_value value)
{
    (void)context, (void)value;
}

static int compare_bytes(void *context, crab_key a, crab_key b)
{
    (void)context;
    return slice_compare(slice_of(a), slice_of(b));
}

static void create_tree(const scenario *s)
{
    crab_options options = CRAB_OPTIONS_INIT;
    options.key_kind = s->climate.byte_keys ? CRAB_KEY_BYTES : CRAB_KEY_U64;
    options.flags = s->stage.flags;
    options.fanout = s->stage.fanout;
    options.leaf_capacity = s->stage.leaf_capacity;
    options.allocate = watch_allocate;
    options.deallocate = watch_deallocate;
    options.retain = options.release = s->climate.retains ? count_nothing : NULL;
    options.compare = s->climate.compares ? compare_bytes : NULL;
    on = (subject){.byte_keys = s->climate.byte_keys, .may_expire = s->climate.headroom > 0};
    if (crab_create(&options, &on.tree) != CRAB_OK)
        give_up("%s: cannot create the tree", s->name);
    watch_tree(on.tree);
}

/* Entry: no call is running. Return: the journal is one scan of all that is there. */
static void inspect(journal *log)
{
    watch_check_idle();
    log->length = 0;
    for (crab_tree *tree = on.tree; tree; tree = tree_after(tree))
        perform(&(subject){.tree = tree}, &verify, log);
    perform(&on, &scan_all, log);
}

static void build_tree(const scenario *s)
{
    program_parse(&build, s->stage.build, s, DIRECTOR);
    const action *opening = build.actions, *end = opening + build.length;
    while (opening < end && opening->call.verb != HISTORY_SNAPSHOT)
        opening++;
    prelude.length = 0;
    perform_all(build.actions, opening, &prelude);
    inspect(&prelude);
    history_op *start = &prelude.records[0].op;
    *start = (history_op){.thread = DIRECTOR,
                          .kind = HISTORY_LOAD,
                          .outcome = HISTORY_OK,
                          .pair_count = start->pair_count};
    perform_all(opening, end, &prelude);
    if (s->climate.headroom)
        on.tree->heap.account.limit = account_used(&on.tree->heap.account) + s->climate.headroom;
}

void trial_prepare(const scenario *s)
{
    scene = s;
    scene_set(s);
    scheduler_clear();
    chunks_clear();
    tuned = s->climate.tuning;
    create_tree(s);
    events_watch(on.tree);
    build_tree(s);
    set_latches(s->climate.bias, scheduler_enrol(s));
    if (tracing) {
        fputs("  nodes:", stdout);
        print_subtree(on.tree->root);
        putchar('\n');
    }
    chunks_save();
    on_at_start = on;
    memset(known, 0, sizeof known);
    for (unsigned i = 0; i < MAX_THREADS; i++) {
        program_parse(&programs[i], i < s->threads ? s->programs[i] : "", s, i);
        journals[i].length = 0;
    }
}

/* ---- Checking the history ---- */

static uint64_t fingerprint(void)
{
    uint64_t hash = 1;
    for (const journal *log = journals; log <= &journals[DIRECTOR]; log++)
        hash = journal_hash(log, hash);
    return hash;
}

static void check_history(void)
{
    history h = {.duplicates = scene->stage.flags & CRAB_DUPLICATES};
    const char *fault = journal_copy(&prelude, 0, &h);
    for (const journal *log = journals; !fault && log <= &journals[DIRECTOR]; log++)
        fault = journal_copy(log, prelude.records[prelude.length - 1].op.ret, &h);
    if (fault)
        give_up("%s: %s", scene->name, fault);

    history_report report;
    history_verdict verdict = history_check(&h, NULL, &report);
    if (verdict != HISTORY_LINEARIZABLE) {
        fflush(stdout);
        history_write(&h, stderr);
        history_explain(&h, &report, stderr);
        fail(verdict == HISTORY_VIOLATION ? "linearizability" : "undecided",
             "the history is above; thread %d builds the tree and reads it at the end", DIRECTOR);
    }
    history_free(&h);
}

/* ---- One schedule ---- */

static void thread_body(void)
{
    const program *p = &programs[running];
    journals[running].length = 0;
    perform_all(p->actions, p->actions + p->length, &journals[running]);
}

/* Reads each that is still open, and closes it. Entry: no call is running. */
static void end_snapshots(journal *log)
{
    static action read = {.call.verb = HISTORY_CURSOR}, close = {.call.verb = HISTORY_CLOSE};
    for (unsigned number = 1; number <= MAX_SNAPSHOT; number++) {
        read.snapshot = close.snapshot = number;
        perform(&on, &read, log);
        perform(&on, &close, log);
    }
    if (on.tree->snapshots != 0 || on.tree->newest)
        fail("invariant", "every snapshot is closed, but the tree does not know it");
}

event_set trial_run(strategy *choose)
{
    chunks_restore();
    on = on_at_start;
    sleep_begin(scene->climate.stray_wakes);
    scheduler_run(scene, choose, thread_body);
    event_set happened = events_end();
    on.tree->heap.account.limit = 0;
    inspect(&journals[DIRECTOR]);
    end_snapshots(&journals[DIRECTOR]);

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
