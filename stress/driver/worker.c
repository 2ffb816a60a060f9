/* The phases of a round, and a worker's choice of calls and keys in each. */
#include "worker.h"

#include "failure.h"
#include "node/node.h"
#include "watch.h"

#include <inttypes.h>

typedef struct phase {
    unsigned adding, removing, neutral; /* shares of its calls, in per cent */
    bool drains;                        /* it goes on until the tree is empty */
} phase;

static const phase phases[] = {
    {65, 5, 30, false},  /* grow */
    {1, 1, 98, false},   /* read and overwrite, long enough for leaves to become biased */
    {30, 30, 40, false}, /* churn */
    {0, 50, 50, true},   /* drain to nothing */
    {35, 35, 30, false}, /* hover about empty, where the root comes and goes */
};

enum { ESTIMATES = 8 }; /* after each phase */

/* For each worker, in the whole round. */
static unsigned batch_value_limit(const plan *p)
{
    return COUNT_OF(phases) * p->calls + CRAB_MAX_STEPS / p->threads;
}

size_t workers_value_limit(const plan *p)
{
    /* In a phase each worker makes at most one load, and then at most one value a call. */
    return (size_t)p->threads *
           (COUNT_OF(phases) * (p->calls + LARGEST_LOAD) + batch_value_limit(p));
}

static call_kind choose_call(worker *w, const phase *now)
{
    const unsigned *weights = w->stage->plan.weights;
    unsigned share = random_below(&w->random, 100), total = 0;
    call_kind kind = FIRST_NEUTRAL_CALL, end = CALL_KINDS;
    if (share < now->adding)
        kind = CALL_INSERT, end = CALL_LOAD;
    else if (share < now->adding + now->removing)
        kind = FIRST_REMOVING_CALL, end = FIRST_NEUTRAL_CALL;
    for (call_kind k = kind; k < end; k++)
        total += weights[k];
    for (unsigned left = random_below(&w->random, total); left >= weights[kind]; kind++)
        left -= weights[kind];
    /* The key may have gone by now, and a put would bring it back. */
    if (now->drains && kind == CALL_OVERWRITE)
        return CALL_COMPARE_SWAP;
    return now->drains && kind == CALL_APPLY_MIXED ? CALL_APPLY_REMOVING : kind;
}

/* step is how many calls of the phase this worker has made. */
static unsigned choose_key(worker *w, call_kind kind, unsigned step)
{
    const plan *p = &w->stage->plan;
    generator *g = &w->random;
    unsigned count = p->key_count, near = random_below(g, 4) + step * count / p->calls;
    if (p->adds_in_order && kind < FIRST_REMOVING_CALL)
        near = atomic_fetch_add_explicit(&w->stage->keys_taken, 1, memory_order_relaxed);
    switch (p->skew) {
    case SKEW_HOT_SPOT:
        return (p->hot_key + random_below(g, (count >> random_below(g, 8)) + 1)) % count;
    case SKEW_ASCENDING:
        return near % count;
    case SKEW_DESCENDING:
        return count - 1 - near % count;
    default:
        return random_below(g, count);
    }
}

/* Most ranges cross a leaf or two; a few run to an end of the tree. */
static bool call_around(worker *w, call_kind kind, unsigned key)
{
    const plan *p = &w->stage->plan;
    generator *g = &w->random;
    unsigned spread = one_in(g, 32) ? p->key_count : RANDOM_ITEM(g, 1, 3, 6, 12);
    unsigned below = random_below(g, spread + 1), above = random_below(g, spread + 1);
    if (worker_call_takes_range(kind))
        return worker_call(w, kind, key > below ? key - below : 0,
                           key + above < p->key_count ? key + above : p->key_count - 1);
    return worker_call(w, kind, key, key);
}

/* A snapshot that is read in full at both ends of its life cannot hide a change. */
static void call_and_survey(worker *w, call_kind kind, unsigned key)
{
    const plan *p = &w->stage->plan;
    bool surveys = one_in(&w->random, 1 + p->key_count / 32);
    w->shelf = &w->stage->shelves[random_below(&w->random, p->snapshots)];
    if (kind == CALL_SNAPSHOT_CLOSE && surveys)
        worker_walk_snapshot(w);
    if (call_around(w, kind, key) && kind == CALL_SNAPSHOT_OPEN && surveys)
        worker_walk_snapshot(w);
}

/* Workers share out the keys, and each empties its own while it keeps up the phase's mix. */
static void empty_own_keys(worker *w, const phase *now)
{
    const plan *p = &w->stage->plan;
    for (unsigned i = w->number; i < p->key_count; i += p->threads) {
        unsigned offset = p->skew == SKEW_DESCENDING ? p->key_count - i : i;
        unsigned key = (p->hot_key + offset) % p->key_count;
        for (size_t removed = 0; worker_call(w, CALL_REMOVE, key, key); removed++) {
            if (removed == w->stage->ledger.capacity)
                fail("key %u gives more values than were ever stored", key);
            call_and_survey(w, choose_call(w, now), key);
        }
    }
}

/* Two entries lie within two leaves, wherever they are. The worker's pairs are the whole tree. */
static void inspect_estimates(worker *w, size_t entries)
{
    unsigned count = w->stage->plan.key_count;
    for (unsigned n = 0; n < ESTIMATES; n++) {
        unsigned low = random_below(&w->random, count);
        unsigned high = low + random_below(&w->random, count - low) % (1 + n * n);
        size_t estimate = worker_estimate(w, low, &high), exact = 0;
        for (size_t i = 0; i < entries; i++)
            exact += low <= w->pairs[i].key && w->pairs[i].key <= high;
        if (estimate != exact && (exact <= 2 || tree_leaves(w->stage->tree) <= 2))
            fail("with no writer running, estimate says %zu for %zu entries within two leaves",
                 estimate, exact);
    }
}

static void inspect_snapshots(worker *w, bool closes)
{
    for (unsigned i = 0; i < w->stage->plan.snapshots; i++) {
        w->shelf = &w->stage->shelves[i];
        worker_walk_snapshot(w);
        if (closes)
            worker_call(w, CALL_SNAPSHOT_CLOSE, 0, 0);
    }
}

/* While the others wait, the tree's figures must be exact. The scan shows the checker every entry,
 * so that no lost write can hide. */
static void inspect(worker *w, const phase *ended)
{
    stage *s = w->stage;
    worker_call(w, CALL_VERIFY, 0, 0);
    int64_t growth = 0;
    for (unsigned i = 0; i < s->plan.threads; i++)
        growth += s->workers[i].growth;
    size_t scanned = worker_scan_all(w), size = crab_size(s->tree);
    if ((int64_t)scanned != growth || size != scanned)
        fail("the calls' results add up to %" PRId64 " entries, but a scan finds %zu and crab_size "
             "says %zu",
             growth, scanned, size);
    inspect_estimates(w, scanned);
    inspect_snapshots(w, ended->drains || ended == &phases[COUNT_OF(phases) - 1]);
    if (!ended->drains)
        return;
    if (size > 0)
        fail("%zu entries are left after every key was removed", size);
    uint64_t bytes = stage_bytes(s);
    if (bytes != s->empty_bytes)
        fail("a leak: the emptied tree has %" PRIu64 " bytes, and had %" PRIu64 " when it was new",
             bytes, s->empty_bytes);
}

uint64_t stage_bytes(const stage *s)
{
    crab_stats stats = CRAB_STATS_INIT;
    watch_begin_call("get_stats");
    crab_status status = crab_get_stats(s->tree, &stats);
    watch_end_call();
    if (status != CRAB_OK)
        fail("get_stats returned '%s'", crab_status_text(status));
    bool has_stripes = account_stripes(&s->tree->heap.account);
    return stats.bytes - (has_stripes ? STRIPES_SIZE : 0);
}

static void load_some(worker *w)
{
    unsigned count = w->stage->plan.key_count, first = random_below(&w->random, count);
    worker_call(w, RANDOM_ITEM(&w->random, CALL_LOAD, CALL_LOAD_FROM), first, count - 1);
}

void *worker_run(void *self)
{
    worker *w = self;
    const plan *p = &w->stage->plan;
    w->batch_values_left = batch_value_limit(p);
    watch_enter(w->number, p, random_bits(&w->random));
    for (const phase *now = phases; now < phases + COUNT_OF(phases); now++) {
        pthread_barrier_wait(&w->stage->barrier);
        /* Loads race with each other and with the first inserts for the empty tree. */
        bool starts_empty = now == phases || now[-1].drains;
        if (starts_empty && p->weights[CALL_LOAD] > 0 && one_in(&w->random, 2))
            load_some(w);
        for (unsigned step = 0; step < (now->drains ? p->calls / 4 : p->calls); step++) {
            call_kind kind = choose_call(w, now);
            call_and_survey(w, kind, choose_key(w, kind, step));
        }
        if (now->drains)
            empty_own_keys(w, now);
        pthread_barrier_wait(&w->stage->barrier);
        if (w->number == 0)
            inspect(w, now);
    }
    return NULL;
}
