#include "weak.h"

#include "failure.h"
#include "threads.h"

enum { VERSIONS = 6, CELL_BITS = 10, CELLS = 1 << CELL_BITS };

/* A moment, counted from the start of its schedule. A clock of these fits in a vector register. */
typedef int32_t tick;

/* Two vector clocks: how much of each thread's past happens before a point, and how much of it can
 * no longer be missed there, which is at least as much. */
typedef struct view {
    tick ordered[MAX_THREADS], visible[MAX_THREADS];
} view;

typedef struct version {
    uint64_t value;
    view released;          /* what a load gains by acquiring it */
    tick seen[MAX_THREADS]; /* when each thread first wrote or read it, or 0 */
    bool in_total_order;    /* a SEQ_CST step did */
} version;

typedef struct cell {
    const void *address;
    moment schedule;        /* the start of the last one that used it */
    unsigned count, newest; /* how many versions the ring has, and where */
    thread_set heads;       /* those who head a release sequence that is still unbroken */
    view head[MAX_THREADS];
    version ring[VERSIONS];
} cell;

bool weak_is_on;

static cell cells[CELLS];

static struct {
    moment start;
    tick now;
    view of[MAX_THREADS], flushed;
    unsigned cells, misses_left;
    bool (*goes_back)(void);
} run;

/* ---- Views ---- */

static void advance(tick *restrict clock, const tick *restrict to)
{
    for (int i = 0; i < MAX_THREADS; i++)
        clock[i] = clock[i] > to[i] ? clock[i] : to[i];
}

static void join(view *into, const view *other)
{
    advance(into->ordered, other->ordered);
    advance(into->visible, other->visible);
}

static tick next_tick(void)
{
    view *own = &run.of[running];
    return own->ordered[running] = own->visible[running] = ++run.now;
}

moment weak_now(void)
{
    return run.start + (moment)next_tick();
}

bool weak_happens_before(int thread, moment then)
{
    return then <= run.start + (moment)run.of[running].ordered[thread];
}

void weak_flush(void)
{
    join(&run.flushed, &run.of[running]);
}

void weak_catch_up(void)
{
    advance(run.of[running].visible, run.flushed.visible);
}

/* ---- Cells ---- */

static version *version_of(cell *c, unsigned age)
{
    return &c->ring[c->newest >= age ? c->newest - age : c->newest + VERSIONS - age];
}

static void forget(cell *c, uint64_t present)
{
    c->count = 1;
    c->heads = c->newest = 0;
    c->ring[0] = (version){.value = present};
}

static cell *cell_at(const void *address, uint64_t present)
{
    uint64_t at = (uintptr_t)address * UINT64_C(0x9E3779B97F4A7C15) >> (64 - CELL_BITS);
    while (cells[at].schedule == run.start && cells[at].address != address)
        at = (at + 1) % CELLS;
    cell *c = &cells[at];
    if (c->schedule != run.start) {
        if (++run.cells == CELLS)
            give_up("a schedule uses %d atomics, too many for the model of weak memory", CELLS);
        c->address = address;
        c->schedule = run.start;
        forget(c, present);
    } else if (version_of(c, 0)->value != present) {
        forget(c, present); /* it was written other than by a step */
    }
    return c;
}

/* ---- Loads ---- */

static bool acquires(step_order order)
{
    return order != RELAXED && order != RELEASE;
}

static bool releases(step_order order)
{
    return order != RELAXED && order != ACQUIRE;
}

static void see(version *v, step_order order)
{
    tick when = next_tick();
    if (!v->seen[running])
        v->seen[running] = when;
    v->in_total_order |= order == SEQ_CST;
}

static uint64_t read_version(version *v, step_order order)
{
    see(v, order);
    if (acquires(order))
        join(&run.of[running], &v->released);
    return v->value;
}

static bool may_miss(const version *v, step_order order)
{
    for (int i = 0; i < MAX_THREADS; i++)
        if (v->seen[i] && v->seen[i] <= run.of[running].visible[i])
            return false;
    return !(order == SEQ_CST && v->in_total_order);
}

uint64_t weak_load(const void *address, uint64_t present, step_order order)
{
    cell *c = cell_at(address, present);
    unsigned age = 0, oldest = c->count - 1;
    while (run.misses_left > 0 && age < oldest && may_miss(version_of(c, age), order) &&
           run.goes_back())
        age++;
    run.misses_left -= age > 0;
    return read_version(version_of(c, age), order);
}

void weak_load_newest(const void *address, uint64_t present, step_order order)
{
    read_version(version_of(cell_at(address, present), 0), order);
}

/* ---- Stores ---- */

static void append(cell *c, uint64_t value, step_order order)
{
    c->count += c->count < VERSIONS;
    c->newest = c->newest + 1 < VERSIONS ? c->newest + 1 : 0;
    version *v = version_of(c, 0);
    *v = (version){.value = value};
    see(v, order);
    if (releases(order)) {
        c->heads |= 1U << running;
        c->head[running] = run.of[running];
    }
    for (thread_set heads = c->heads; heads; heads &= heads - 1)
        join(&v->released, &c->head[__builtin_ctz(heads)]);
}

/* A store ends every release sequence but its own thread's; a read-modify-write ends none. */
void weak_store(const void *address, uint64_t present, uint64_t value, step_order order)
{
    cell *c = cell_at(address, present);
    c->heads &= 1U << running;
    append(c, value, order);
}

void weak_modify(const void *address, uint64_t present, uint64_t value, step_order order)
{
    cell *c = cell_at(address, present);
    read_version(version_of(c, 0), order);
    append(c, value, order);
}

/* ---- A schedule ---- */

void weak_begin(unsigned misses, bool (*goes_back)(void))
{
    moment start = run.start + (moment)run.now + 1;
    memset(&run, 0, sizeof run);
    run.start = start;
    run.misses_left = misses;
    run.goes_back = goes_back;
    weak_is_on = true;
}

void weak_end(void)
{
    weak_is_on = false;
}
