/* An operation takes a step to be called, one to take effect and one to return, and its thread can
 * be preempted between any two. Cursors and remove_range take a step for each entry. */
#include "support.h"

enum { MOST_THREADS = 64, MOST_ENTRIES = 4096 };

typedef enum phase { IDLE, CALLED, DONE } phase;

typedef struct thread {
    phase phase;
    history_op op;
    history_pair pairs[MOST_ENTRIES]; /* remove_range keeps its place in the first */
} thread;

typedef struct machine {
    const workload *workload;
    uint64_t random, clock, last_value;
    reference map;
    history_pair entries[MOST_ENTRIES];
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
        kind = (history_kind)pick(m, HISTORY_KINDS);
    while (!(kinds >> kind & 1));
    return kind;
}

static void call(machine *m, thread *t)
{
    uint64_t keys = m->workload->keys;
    history_op *op = &t->op;
    *op = (history_op){.thread = (uint64_t)(t - m->threads), .call = m->clock};
    op->kind = pick_kind(m);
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
        if (entry.key < op->key || entry.key > op->high)
            continue;
        if (!last || reference_before(map, descends ? entry : *last, descends ? *last : entry))
            return i;
    }
    return map->count;
}

/* Returns whether the operation is done. */
static bool work(machine *m, thread *t)
{
    history_op *op = &t->op;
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
    REQUIRE(m->map.count < MOST_ENTRIES);
    reference_run(&m->map, op, t->pairs);
    return true;
}

void simulate(const workload *w, history *h)
{
    static machine m;
    REQUIRE(w->cores > 0 && w->time_slice > 0 && w->keys > 0);
    REQUIRE(w->cores <= w->threads && w->threads <= MOST_THREADS);
    m.workload = w;
    m.random = w->seed * 0x9E3779B97F4A7C15;
    m.clock = m.last_value = 0;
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
            t->op.ret = m.clock;
            REQUIRE(history_add(h, &t->op, t->pairs, t->op.pair_count) == NULL);
            t->phase = IDLE;
        }
        if (pick(&m, w->time_slice) == 0)
            running[core] = (unsigned)pick(&m, w->threads);
    }
}
