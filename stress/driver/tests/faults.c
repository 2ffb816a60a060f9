/* Faults that the linker puts between crab-stress and the library, to show that each is noticed.
 * The environment's FAULT names the one to use. */
#include "../events.h"
#include "crab/crab.h"
#include "history.h"

#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#define WRAPPED(name) __typeof__(name) __real_##name, __wrap_##name
WRAPPED(crab_apply);
WRAPPED(crab_estimate);
WRAPPED(crab_snapshot_get);
WRAPPED(crab_snapshot_close);
WRAPPED(crab_create);
WRAPPED(crab_destroy);
WRAPPED(crab_get);
WRAPPED(crab_cursor_next);
WRAPPED(crab_remove_range);
WRAPPED(crab_verify);
WRAPPED(events_add);
WRAPPED(history_check);

static bool fault_is(const char *name)
{
    const char *fault = getenv("FAULT");
    return fault && strcmp(fault, name) == 0;
}

static void do_nothing(void *context, crab_value value)
{
    (void)context;
    (void)value;
}

static bool has_allocator; /* the round's tree does */

crab_status __wrap_crab_create(const crab_options *given, crab_tree **tree)
{
    crab_options changed = *given;
    has_allocator = given->allocate;
    if (changed.release && fault_is("no-release"))
        changed.release = do_nothing;
    if (changed.retain && fault_is("no-retain"))
        changed.retain = do_nothing;
    return __real_crab_create(&changed, tree);
}

void __wrap_crab_destroy(crab_tree *tree)
{
    if (fault_is("leak-in-destroy"))
        node_create(tree, 0);
    /* No other call can end now, and the naps let the watchdog see that before and after. */
    if (fault_is("suspended")) {
        usleep(200000);
        raise(SIGSTOP);
        usleep(200000);
    }
    __real_crab_destroy(tree);
}

/* Entry: holds nothing. Return: holds the root's latch exclusively; twice, it waits for ever. */
static void keep_root(crab_tree *tree, bool twice)
{
    call c;
    call_begin(&c, tree);
    take_root(&c, LATCH_EXCLUSIVE);
    /* Past the check of the latch order, which a Debug build would stop at. */
    if (twice) {
        HOOK_AWAIT(&tree->root_latch, LATCH_EXCLUSIVE);
        latch_wait(&tree->root_latch, LATCH_EXCLUSIVE, NULL, NO_SLOT, ANY_VERSION);
    }
    this_thread.call = NULL;
}

/* A race on this is what ThreadSanitizer must still see through the recording. */
static volatile int unguarded;

crab_status __wrap_crab_get(crab_tree *tree, crab_key key, crab_value *value)
{
    crab_status status = __real_crab_get(tree, key, value);
    if (fault_is("race"))
        unguarded = 1;
    if ((fault_is("miss") || fault_is("unproved-miss")) && status == CRAB_OK) {
        value_move_out(tree, *value, NULL);
        return CRAB_NOT_FOUND;
    }
    if (fault_is("wild-value"))
        *value = UINT64_MAX;
    if (fault_is("error"))
        return CRAB_INVALID;
    if (fault_is("crash"))
        raise(SIGSEGV);
    if (fault_is("kept-latch"))
        keep_root(tree, false);
    if (fault_is("deadlock"))
        keep_root(tree, true);
    return status;
}

crab_status __wrap_crab_cursor_next(crab_cursor *cursor, crab_key *key, crab_value *value)
{
    if (fault_is("cursor-skips"))
        __real_crab_cursor_next(cursor, key, value);
    return __real_crab_cursor_next(cursor, key, value);
}

crab_status __wrap_crab_remove_range(crab_tree *tree, crab_range range, size_t *removed)
{
    if (fault_is("range-stays"))
        return CRAB_OK;
    crab_status status = __real_crab_remove_range(tree, range, removed);
    *removed += fault_is("range-miscounts");
    return status;
}

crab_status __wrap_crab_apply(crab_tree *tree, crab_step *steps, size_t n)
{
    crab_status status = __real_crab_apply(tree, steps, n);
    for (size_t i = 0; status == CRAB_MISMATCH && i < n; i++) {
        if (fault_is("blameless"))
            steps[i].status = CRAB_OK;
        if (fault_is("old-after-mismatch"))
            steps[i].old = 0;
    }
    return status;
}

crab_status __wrap_crab_estimate(crab_tree *tree, crab_range range, size_t *count)
{
    crab_status status = __real_crab_estimate(tree, range, count);
    *count += fault_is("estimate-is-off");
    return status;
}

static atomic_uint closings;

void __wrap_crab_snapshot_close(crab_snapshot *snapshot)
{
    atomic_fetch_add_explicit(&closings, 1, memory_order_relaxed);
    __real_crab_snapshot_close(snapshot);
}

/* Whether this thread has passed on that snapshot's expiry before. Until then a lie would be only a
 * wrong answer. After a closing the address may be another snapshot's. */
static bool was_reported(const crab_snapshot *expired)
{
    static _Thread_local const crab_snapshot *last;
    static _Thread_local unsigned closings_then;
    unsigned closings_now = atomic_load_explicit(&closings, memory_order_relaxed);
    bool same = expired == last && closings_now == closings_then;
    last = expired;
    closings_then = closings_now;
    return same;
}

crab_status __wrap_crab_snapshot_get(crab_snapshot *snapshot, crab_key key, crab_value *value)
{
    crab_status status = __real_crab_snapshot_get(snapshot, key, value);
    if (status == CRAB_EXPIRED && fault_is("revival") && was_reported(snapshot))
        return CRAB_NOT_FOUND;
    return fault_is("needless-expiry") && !has_allocator ? CRAB_EXPIRED : status;
}

crab_status __wrap_crab_verify(crab_tree *tree, char *why, size_t why_size)
{
    if (fault_is("leak") && crab_size(tree) == 0)
        heap_allocate(&tree->heap, CACHE_LINE, CACHE_LINE);
    if (fault_is("corrupt"))
        tree_count(tree, COUNT_INSERTED, 1);
    return __real_crab_verify(tree, why, why_size);
}

/* Forgets one event, and runs the count of rounds on to its bound. */
void __wrap_events_add(tally *t, crab_tree *tree)
{
    __real_events_add(t, tree);
    if (fault_is("no-splits")) {
        t->events[EVENT_LEAF_SPLIT] = 0;
        t->rounds += 499;
    }
}

history_verdict __wrap_history_check(const history *h, const history_budget *budget,
                                     history_report *report)
{
    static bool has_found_violation;
    bool starves = fault_is("undecided") || (fault_is("unproved-miss") && has_found_violation);
    history_verdict verdict =
        __real_history_check(h, starves ? &(history_budget){.bytes = 1} : budget, report);
    has_found_violation = verdict == HISTORY_VIOLATION;
    return verdict;
}
