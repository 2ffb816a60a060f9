#include "sleep.h"

#include "events.h"
#include "latch/lot.h"
#include "scheduler.h"
#include "slot_table.h"
#include "watch.h"
#include "weak.h"

enum { MOST_ADDRESSES = 64 };

static struct {
    bool stray_wakes;
    const void *flag[MAX_THREADS + 1]; /* the `requests` that each thread last added to */
    thread_set may_time_out;
    const void *addresses[MOST_ADDRESSES]; /* in the order in which they came to the lot */
} run;

void sleep_begin(bool stray_wakes)
{
    memset(&run, 0, sizeof run);
    run.stray_wakes = stray_wakes;
}

size_t sleep_bucket(const void *address, unsigned bits)
{
    size_t i = 0;
    while (i < MOST_ADDRESSES - 1 && run.addresses[i] && run.addresses[i] != address)
        i++;
    run.addresses[i] = address;
    return i % (1U << bits);
}

/* ---- Timeouts ---- */

void sleep_note_write(const void *address, uint64_t value)
{
    const thread_slots *slots = slot_table_find(address);
    if (!slots || address != &slots->requests || !(value & WAKE_WAITERS))
        return;
    run.flag[running] = address;
    run.may_time_out &= ~(1U << running);
}

void sleep_note_miss(const void *address)
{
    const thread_slots *slots = slot_table_find(address);
    for (int i = 0; slots && i < MAX_THREADS; i++)
        if (run.flag[i] == &slots->requests && (i == running || address == run.flag[i]))
            run.may_time_out |= 1U << i;
}

/* ---- The library's calls ---- */

/* NULL for the word of a mutex, which sleeps on another value. */
static const waiter *waiter_of(const _Atomic uint32_t *word, uint32_t value)
{
    return value == true ? (const waiter *)((uintptr_t)word - offsetof(waiter, asleep)) : NULL;
}

void os_sleep(_Atomic uint32_t *word, uint32_t value, uint64_t timeout)
{
    scheduler_step(word, __func__);
    if (weak_is_on)
        weak_load_newest(word, *word, RELAXED);
    if (*word != value)
        return;
    const waiter *self = waiter_of(word, value);
    events_note_sleep(self, watch_sleep());
    switch (scheduler_sleep(word, timeout == FOR_EVER ? NULL : &run.may_time_out)) {
    case WOKEN:
        break;
    case TIMED_OUT:
        events_note_timeout();
        break;
    case RESCUED:
        if (self)
            lot_wake(self->address, WAIT_FOR_ANYTHING);
    }
}

void os_wake(_Atomic uint32_t *word)
{
    events_note_wake();
    scheduler_wake(run.stray_wakes ? NULL : word, __func__);
}

/* Any step may be followed by another thread's, so there is nothing to do but check. */
void os_yield(void)
{
    events_note_core_given();
    watch_check_holds_nothing("gives up its core");
}

/* Within a call only a writer that backs off asks. Time stands still, so one short turn is all. */
uint64_t os_clock(void)
{
    if (this_thread.call)
        events_note_back_off();
    return 0;
}
