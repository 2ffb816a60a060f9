#include "journal.h"

#include "failure.h"
#include "options.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

typedef enum entry_kind { CALLED, RETURNED, CANCELLED } entry_kind;

/* Never changed once it is in a list. */
typedef struct entry {
    struct entry *earlier;
    entry_kind kind;
    moment effect;
    history_op op;
    history_op *steps;
    history_pair pairs[];
} entry;

static struct {
    _Alignas(64) _Atomic(entry *) newest;
} lists[MAX_THREADS];

static _Alignas(64) _Atomic uint64_t ticks;

/* The fences keep a call between its two times on any processor. ThreadSanitizer's atomics are
 * calls that do so already; it does not model fences, and GCC warns of one. */
static void fence(void)
{
#ifndef __SANITIZE_THREAD__
    atomic_thread_fence(memory_order_seq_cst);
#endif
}

uint64_t journal_tick(void)
{
    fence();
    uint64_t now = atomic_fetch_add_explicit(&ticks, 1, memory_order_relaxed);
    fence();
    return now;
}

static void append(entry_kind kind, const history_op *op, details more, moment effect)
{
    size_t count = more.pair_count,
           steps_size = more.steps ? op->step_count * sizeof *more.steps : 0;
    _Atomic(entry *) *newest = &lists[op->thread].newest;
    entry *e = allocate_or_give_up(sizeof *e + count * sizeof *e->pairs);
    e->earlier = atomic_load_explicit(newest, memory_order_relaxed);
    e->kind = kind;
    e->effect = effect;
    e->op = *op;
    e->op.pair_count = count;
    if (count > 0)
        memcpy(e->pairs, more.pairs, count * sizeof *e->pairs);
    e->steps = more.steps ? memcpy(allocate_or_give_up(steps_size), more.steps, steps_size) : NULL;
    atomic_store_explicit(newest, e, memory_order_release);
}

void journal_call(history_op *op, details more)
{
    op->call = journal_tick();
    op->ret = HISTORY_NEVER;
    op->outcome = HISTORY_UNKNOWN;
    append(CALLED, op, more, (moment){0});
}

void journal_return(const history_op *op, details more, moment effect)
{
    append(RETURNED, op, more, effect);
}

void journal_cancel(const history_op *op)
{
    append(CANCELLED, op, (details){0}, (moment){0});
}

/* Pinning only ever shortens a call, so an order for the pinned history suits the real one too. */
static const char *collect_entry(history *h, const entry *e, journal_view view)
{
    history_op op = e->op;
    if (view == PINNED && op.call < e->effect.from && e->effect.to < op.ret) {
        op.call = e->effect.from;
        op.ret = e->effect.to;
    }
    if (e->kind == CANCELLED)
        return NULL;
    return e->steps ? history_add_batch(h, &op, e->steps, op.step_count)
                    : history_add(h, &op, e->pairs, op.pair_count);
}

/* Merges the lists, newest first, and then turns the operations round, to read in order of call. */
const char *journal_collect(history *h, journal_view view)
{
    const entry *next[MAX_THREADS];
    unsigned count = 0;
    for (unsigned i = 0; i < MAX_THREADS; i++) {
        next[count] = atomic_load_explicit(&lists[i].newest, memory_order_acquire);
        count += next[count] != NULL;
    }
    while (count > 0) {
        unsigned latest = 0;
        for (unsigned i = 1; i < count; i++)
            latest = next[i]->op.call > next[latest]->op.call ? i : latest;
        const entry *e = next[latest];
        const char *fault = collect_entry(h, e, view);
        if (fault)
            return fault;
        do
            e = e->earlier;
        while (e && e->kind != RETURNED);
        next[latest] = e ? e : next[--count];
    }
    for (size_t i = 0; i < h->op_count / 2; i++) {
        history_op op = h->ops[i];
        h->ops[i] = h->ops[h->op_count - 1 - i];
        h->ops[h->op_count - 1 - i] = op;
    }
    return NULL;
}

void journal_clear(void)
{
    for (unsigned i = 0; i < MAX_THREADS; i++) {
        for (entry *e = atomic_exchange(&lists[i].newest, NULL), *earlier; e; e = earlier) {
            earlier = e->earlier;
            free(e->steps);
            free(e);
        }
    }
}
