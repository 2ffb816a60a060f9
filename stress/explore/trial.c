#include "trial.h"

#include "calls.h"
#include "failure.h"
#include "keys.h"
#include "node/node.h"
#include "scene.h"
#include "scheduler.h"
#include "watch.h"

#include <inttypes.h>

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

static void set_bias(node *n, bias leaves)
{
    latch_init(&n->latch, leaves != UNBIASED);
    if (is_leaf(n) && leaves == FOR_SWAPS && on.tree->swaps)
        n->latch.word |= LATCH_SWAPS;
    for (unsigned i = 0; !is_leaf(n) && i <= n->count; i++)
        set_bias(node_child(on.tree, n, i), leaves);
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

static void build_tree(const scenario *s)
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
    on.byte_keys = s->climate.byte_keys;
    if (crab_create(&options, &on.tree) != CRAB_OK)
        give_up("%s: cannot create the tree", s->name);
    watch_tree(on.tree);

    program build;
    program_parse(&build, s->stage.build, s, DIRECTOR);
    perform_all(&build);
}

/* Entry: no call is running. Return: the director's journal is one scan of all that is there. */
static void inspect(void)
{
    watch_check_idle();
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

    latch_init(&on.tree->top, s->climate.bias != UNBIASED);
    set_bias(on.tree->root, s->climate.bias);
    if (tracing) {
        fputs("  nodes:", stdout);
        print_subtree(on.tree->root);
        putchar('\n');
    }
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
