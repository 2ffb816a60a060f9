#include "snapshots.h"

#include "../check.h"
#include "../cores.h"
#include "../driver.h"
#include "../keys/catalog.h"
#include "specimen.h"

#include <stdatomic.h>

enum { PLAIN, SNAPSHOT, WAYS }; /* to walk a tree */
enum { WITNESSES = 16, STOP_EVERY = 4096, FEW_KEYS = 1000, OPENS = 1000 };

/* Walks the whole tree again and again. */
typedef struct walker {
    const specimen *subject;
    int way;
    const op *witnesses; /* keys that a writer is changing, or NULL */
    atomic_bool stop;
    double entries, seconds;
} walker;

static crab_snapshot *open_snapshot(const specimen *subject)
{
    crab_snapshot *snapshot = NULL;
    specimen_require(subject, crab_snapshot_open(subject->tree, &snapshot) == CRAB_OK,
                     "a snapshot did not open");
    return snapshot;
}

static crab_value value_in(crab_snapshot *snapshot, const specimen *subject, crab_key key)
{
    crab_value value = 0;
    specimen_require(subject, crab_snapshot_get(snapshot, key, &value) == CRAB_OK,
                     "a snapshot lacks a key, or has expired");
    return value;
}

/* Reads to the end, unless told to stop. Without a snapshot, it reads the tree itself. */
static void walk(walker *self, crab_snapshot *snapshot)
{
    const specimen *subject = self->subject;
    crab_cursor *cursor = NULL;
    crab_status status = snapshot
                             ? crab_snapshot_cursor(snapshot, crab_all(), CRAB_ASCENDING, &cursor)
                             : crab_cursor_open(subject->tree, crab_all(), CRAB_ASCENDING, &cursor);
    specimen_require(subject, status == CRAB_OK, "a cursor did not open");
    size_t seen = 0, misplaced = 0;
    crab_key key;
    crab_value value;
    while ((status = crab_cursor_next(cursor, &key, &value)) == CRAB_OK) {
        misplaced += rank_of(value) != seen;
        if (++seen % STOP_EVERY == 0 && atomic_load(&self->stop))
            break;
    }
    bool whole = status == CRAB_NOT_FOUND && seen == subject->keys->shape.count;
    specimen_require(subject, !misplaced && (whole || status == CRAB_OK),
                     "a cursor did not give each entry once, in order");
    crab_cursor_close(cursor);
    self->entries += (double)seen;
}

static uint64_t sum_of_witnesses(const walker *self, crab_snapshot *snapshot)
{
    uint64_t sum = 0;
    for (size_t i = 0; snapshot && self->witnesses && i < WITNESSES; i++)
        sum += value_in(snapshot, self->subject, self->witnesses[i].key);
    return sum;
}

/* The time includes opening and closing the snapshot. */
static void walk_once(walker *self)
{
    uint64_t start = now_ns();
    crab_snapshot *snapshot = self->way == SNAPSHOT ? open_snapshot(self->subject) : NULL;
    uint64_t sum = sum_of_witnesses(self, snapshot);
    walk(self, snapshot);
    specimen_require(self->subject, sum_of_witnesses(self, snapshot) == sum,
                     "a snapshot changed while it was walked");
    crab_snapshot_close(snapshot);
    self->seconds += (double)(now_ns() - start) / 1e9;
}

static void *walk_until_stopped(void *argument)
{
    walker *self = argument;
    pin_thread(1, 2); /* the writer has the first core */
    do
        walk_once(self);
    while (!atomic_load(&self->stop));
    return NULL;
}

/* Adds a round to the speeds of the script and of the walker. */
static void run_beside(walker *other, const script *plan, double seconds, cell *calls, cell *walks)
{
    pthread_t thread;
    start_thread(&thread, walk_until_stopped, other);
    timing pass = drive(&crab_bench_plugin, other->subject->tree, plan, seconds, NULL);
    atomic_store(&other->stop, true);
    pthread_join(thread, NULL);
    cell_add_round(calls, pass.operations / pass.seconds);
    cell_add_round(walks, other->entries / other->seconds);
}

/* Which of two ways has this turn: each round begins with the one that ended the last. */
static int way_at(unsigned turn)
{
    return (int)((turn + turn / WAYS) % WAYS);
}

void target_snapshot_writes(context *run, const char *keys)
{
    keyset set = keyset_open(keys, run->chosen.seed);
    specimen subject = specimen_load(run, &set);
    script plan = script_prepare(workload_named("a"), &set, 1, run->chosen.seed);
    double seconds = 4 * run->chosen.seconds; /* to take in several walks */
    cell calls[WAYS] = {0}, walks[WAYS] = {0};
    for (unsigned turn = 0; turn < WAYS * run->chosen.rounds; turn++) {
        walker other = {.subject = &subject, .way = way_at(turn), .witnesses = plan.streams->ops};
        run_beside(&other, &plan, seconds, &calls[other.way], &walks[other.way]);
    }
    check_contents(&crab_bench_plugin, subject.tree, &plan);
    results_add_figure(run->all, speedup(&calls[SNAPSHOT], &calls[PLAIN]), AT_LEAST, 0.6,
                       "%s, a: beside a snapshot's cursor against a plain one", keys);
    /* A walker that is held up leaves the writer alone, which would flatter the first figure. */
    results_add_figure(run->all, speedup(&walks[SNAPSHOT], &walks[PLAIN]), NO_TARGET, 0,
                       "%s, a walk beside a: a snapshot's cursor against a plain one", keys);
    script_free(&plan);
    crab_destroy(subject.tree);
    keyset_close(&set);
}

void target_snapshot_walk(context *run, const char *keys)
{
    keyset set = keyset_open(keys, run->chosen.seed);
    specimen subject = specimen_load(run, &set);
    cell walks[WAYS] = {0};
    for (unsigned turn = 0; turn < WAYS * run->chosen.rounds; turn++) {
        walker alone = {.subject = &subject, .way = way_at(turn)};
        while (alone.seconds < run->chosen.seconds)
            walk_once(&alone);
        cell_add_round(&walks[alone.way], alone.entries / alone.seconds);
    }
    results_add_figure(run->all, speedup(&walks[SNAPSHOT], &walks[PLAIN]), AT_LEAST, 0.8,
                       "%s, a walk with no writer: a snapshot's cursor against a plain one", keys);
    crab_destroy(subject.tree);
    keyset_close(&set);
}

/* Each open follows a write, so that none finds the tree as the last one left it. */
static void time_an_open(const specimen *subject, uint32_t stamp, histogram *times)
{
    crab_key key = keyset_key(subject->keys, 0);
    uint64_t start = now_ns();
    crab_snapshot *snapshot = open_snapshot(subject);
    histogram_add(times, now_ns() - start);
    crab_value old = 0;
    crab_status status = crab_put(subject->tree, key, value_for(0, stamp), &old);
    specimen_require(subject, status == CRAB_REPLACED && value_in(snapshot, subject, key) == old,
                     "a snapshot does not show the value from before a write");
    crab_snapshot_close(snapshot);
}

void target_snapshot_open(context *run, const char *keys)
{
    keyset set = keyset_open(keys, run->chosen.seed), few = set;
    few.shape.count = min_size(set.shape.count, FEW_KEYS);
    specimen large = specimen_load(run, &set), small = specimen_load(run, &few);
    histogram large_times = {0}, small_times = {0};
    for (uint32_t stamp = 1; stamp <= OPENS * run->chosen.rounds; stamp++) {
        time_an_open(&large, stamp, &large_times);
        time_an_open(&small, stamp, &small_times);
    }
    double median = histogram_tail(&large_times, 2);
    results_add_figure(run->all, median / histogram_tail(&small_times, 2), AT_MOST, 2,
                       "%s, time to open a snapshot: against %zu keys", keys, few.shape.count);
    results_add_figure(run->all, median, NO_TARGET, 0, "%s, time to open a snapshot: in ns", keys);
    crab_destroy(small.tree);
    crab_destroy(large.tree);
    keyset_close(&set);
}
