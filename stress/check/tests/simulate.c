/* An operation takes a step to be called, one to take effect and one to return, and its thread can
 * be preempted between any two. Cursors and remove_range take a step for each entry. */
#include "support.h"

#include <string.h>

enum { MOST_THREADS = 64, MOST_ENTRIES = 4096, SNAPSHOTS = 2 };

typedef enum phase { IDLE, CALLED, DONE } phase;

typedef struct snapshot {
    uint64_t number; /* 0 while it is free */
    bool is_open, expired;
    unsigned users;
    reference map;
    history_pair entries[MOST_ENTRIES];
} snapshot;

typedef struct thread {
    phase phase;
    history_op op, steps[MOST_STEPS];
    snapshot *snapshot;               /* that the operation is on, or NULL */
    history_pair pairs[MOST_ENTRIES]; /* remove_range keeps its place in the first */
} thread;

typedef struct machine {
    const workload *workload;
    uint64_t random, clock, last_value, last_snapshot;
    reference map;
    history_pair entries[MOST_ENTRIES];
    snapshot snapshots[SNAPSHOTS];
    thread threads[MOST_THREADS];
} machine;

static uint64_t pick(machine *m, uint64_t bound)
{
    return random_below(&m->random, bound);
}

static uint64_t new_value(machine *m)
{
    return m->workload->values ? pick(m, m->workload->values) : ++m->last_value;
}

/* Often the key's value, so that conditional writes succeed. */
static uint64_t likely_value(machine *m, uint64_t key)
{
    for (size_t i = 0; i < m->map.count; i++) {
        if (m->entries[i].key == key && pick(m, 3) > 0)
            return m->entries[i].value;
    }
    return new_value(m);
}

static history_kind pick_kind(machine *m)
{
    unsigned kinds = m->workload->kinds;
    if (m->workload->duplicates)
        kinds &=
            ~(KIND(PUT) | KIND(CAS) | KIND(UPDATE_KEEP) | KIND(UPDATE_STORE) | KIND(UPDATE_REMOVE));
    if (pick(m, 4) == 0) /* there are more ways to remove than to add */
        return HISTORY_INSERT;
    history_kind kind;
    do
        kind = (history_kind)pick(m, CALL_KINDS);
    while (!(kinds >> kind & 1));
    return kind;
}

/* A call that does not suit its snapshot's state becomes one that does, or a plain lookup. */
static void pick_snapshot(machine *m, thread *t)
{
    static const history_kind reads[] = {HISTORY_GET, HISTORY_GET, HISTORY_CURSOR, HISTORY_RCURSOR};
    history_op *op = &t->op;
    snapshot *s = &m->snapshots[pick(m, 4) == 0];
    if (s->number == 0) {
        op->kind = HISTORY_SNAPSHOT;
        s->number = ++m->last_snapshot;
        s->expired = false;
    } else if (!s->is_open) {
        op->kind = HISTORY_GET;
        return;
    } else if (op->kind == HISTORY_CLOSE && s->users == 0 && pick(m, 4) == 0) {
        s->is_open = false;
    } else {
        op->kind = reads[pick(m, sizeof reads / sizeof *reads)];
    }
    s->users++;
    t->snapshot = s;
    op->snapshot = s->number;
}

static void leave_snapshot(thread *t)
{
    t->snapshot->users--;
    t->snapshot->is_open |= t->op.kind == HISTORY_SNAPSHOT;
    if (t->op.kind == HISTORY_CLOSE)
        t->snapshot->number = 0;
}

static void pick_steps(machine *m, thread *t)
{
    static const history_kind kinds[] = {HISTORY_GET,         HISTORY_INSERT, HISTORY_REMOVE,
                                         HISTORY_REMOVE_PAIR, HISTORY_EXPECT, HISTORY_EXPECT_ABSENT,
                                         HISTORY_INSERT,      HISTORY_PUT};
    t->op.step_count = 1 + (uint32_t)pick(m, MOST_STEPS);
    for (history_op *step = t->steps; step < t->steps + t->op.step_count; step++) {
        *step = (history_op){.key = pick(m, m->workload->keys)};
        step->kind = kinds[pick(m, sizeof kinds / sizeof *kinds - m->workload->duplicates)];
        bool stores = step->kind == HISTORY_INSERT || step->kind == HISTORY_PUT;
        step->value = stores ? new_value(m) : likely_value(m, step->key);
    }
}

static void call(machine *m, thread *t)
{
    uint64_t keys = m->workload->keys;
    history_op *op = &t->op;
    *op = (history_op){.thread = (uint64_t)(t - m->threads), .call = m->clock};
    op->kind = pick_kind(m);
    t->snapshot = NULL;
    if (op->kind == HISTORY_SNAPSHOT || op->kind == HISTORY_CLOSE)
        pick_snapshot(m, t);
    if (op->kind == HISTORY_APPLY)
        pick_steps(m, t);
    op->key = pick(m, keys);
    op->value = op->kind == HISTORY_REMOVE_PAIR ? likely_value(m, op->key) : new_value(m);
    if (op->kind == HISTORY_CAS)
        op->expected = likely_value(m, op->key);
    if (!(POINT_KINDS >> op->kind & 1)) {
        op->high = pick(m, keys);
        op->key = pick(m, op->high + 2); /* sometimes an empty range */
        op->value = 0;
    }
    if (op->kind == HISTORY_SCAN || op->kind == HISTORY_RSCAN || is_cursor(op)) {
        op->limited = pick(m, 3) == 0;
        op->limit = pick(m, 4);
    }
    if (is_cursor(op) && m->workload->kinds > KINDS_OF_VERSION_1 && pick(m, 3) == 0) {
        op->resumed = true;
        op->after.key = pick(m, keys);
        op->after.value = likely_value(m, op->after.key);
    }
    if (op->kind == HISTORY_LOAD) {
        op->pair_count = pick(m, 3);
        for (size_t i = 0; i < op->pair_count; i++) {
            t->pairs[i].key = pick(m, keys);
            t->pairs[i].value = new_value(m);
        }
    }
}

/* The index of the next entry in range beyond the last, if there is a last; or the map's count. */
static size_t next_entry(const machine *m, const history_op *op, const history_pair *last)
{
    const reference *map = &m->map;
    bool descends = op->kind == HISTORY_RCURSOR;
    for (size_t n = 0; n < map->count; n++) {
        size_t i = descends ? map->count - 1 - n : n;
        history_pair entry = map->entries[i];
        if (!reference_reaches(map, op, entry))
            continue;
        if (!last || reference_before(map, descends ? entry : *last, descends ? *last : entry))
            return i;
    }
    return map->count;
}

static void work_on_snapshot(machine *m, thread *t)
{
    history_op *op = &t->op;
    snapshot *s = t->snapshot;
    op->outcome = HISTORY_OK;
    if (op->kind == HISTORY_SNAPSHOT) {
        s->map = (reference){m->map.duplicates, s->entries, m->map.count};
        memcpy(s->entries, m->entries, m->map.count * sizeof *s->entries);
    } else if (op->kind != HISTORY_CLOSE) {
        reference_run(&s->map, op, t->pairs);
        op->expired = s->expired || pick(m, 12) == 0;
        if (op->expired)
            op->pair_count = s->expired ? 0 : pick(m, op->pair_count + 1);
        s->expired = op->expired;
    }
}

/* Returns whether the operation is done. */
static bool work(machine *m, thread *t)
{
    history_op *op = &t->op;
    if (t->snapshot) {
        work_on_snapshot(m, t);
        return true;
    }
    if (is_cursor(op)) {
        op->outcome = HISTORY_PAIRS;
        size_t i = next_entry(m, op, op->pair_count ? &t->pairs[op->pair_count - 1] : NULL);
        if (i == m->map.count || (op->limited && op->pair_count == op->limit))
            return true;
        REQUIRE(op->pair_count < MOST_ENTRIES);
        t->pairs[op->pair_count++] = m->entries[i];
        return false;
    }
    if (op->kind == HISTORY_REMOVE_RANGE) {
        op->outcome = HISTORY_NUMBER;
        size_t i = next_entry(m, op, op->number ? &t->pairs[0] : NULL);
        if (i == m->map.count)
            return true;
        t->pairs[0] = m->entries[i];
        reference_erase(&m->map, i);
        op->number++;
        return false;
    }
    REQUIRE(m->map.count + MOST_STEPS <= MOST_ENTRIES);
    if (op->kind == HISTORY_APPLY)
        reference_apply(&m->map, op, t->steps);
    else
        reference_run(&m->map, op, t->pairs);
    return true;
}

static void give_back(machine *m, thread *t, history *h)
{
    history_op *op = &t->op;
    op->ret = m->clock;
    REQUIRE((op->step_count ? history_add_batch(h, op, t->steps, op->step_count)
                            : history_add(h, op, t->pairs, op->pair_count)) == NULL);
    if (t->snapshot)
        leave_snapshot(t);
}

void simulate(const workload *w, history *h)
{
    static machine m;
    REQUIRE(w->cores > 0 && w->time_slice > 0 && w->keys > 0);
    REQUIRE(w->cores <= w->threads && w->threads <= MOST_THREADS);
    m.workload = w;
    m.random = w->seed * 0x9E3779B97F4A7C15;
    m.clock = m.last_value = m.last_snapshot = 0;
    for (snapshot *s = m.snapshots; s < m.snapshots + SNAPSHOTS; s++) {
        s->number = 0;
        s->is_open = false;
    }
    m.map = (reference){w->duplicates, m.entries, 0};
    h->duplicates = w->duplicates;

    unsigned running[MOST_THREADS] = {0};
    for (unsigned core = 0; core < w->cores; core++)
        running[core] = core;
    for (size_t called = 0; h->op_count < w->operations; m.clock++) {
        unsigned core = (unsigned)pick(&m, w->cores);
        thread *t = &m.threads[running[core]];
        if (t->phase == IDLE && called < w->operations) {
            call(&m, t);
            called++;
            t->phase = CALLED;
        } else if (t->phase == CALLED && work(&m, t)) {
            t->phase = DONE;
        } else if (t->phase == DONE) {
            give_back(&m, t, h);
            t->phase = IDLE;
        }
        if (pick(&m, w->time_slice) == 0)
            running[core] = (unsigned)pick(&m, w->threads);
    }
}
