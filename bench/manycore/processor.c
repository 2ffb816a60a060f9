#include "processor.h"

#include "cache.h"

enum { RETRY_ACCESSES = 3 }; /* enough for a loop to come round to its compare-and-swap */

static bool fair_cas;

void processor_set_fair_cas(bool fair)
{
    fair_cas = fair;
}

void processor_wait(picos time, wait_cause cause, uintptr_t site)
{
    profile_record(site, cause, running->now, running->now + time);
    running->now += time;
}

static void stall_until(const core *self, picos time, uintptr_t site)
{
    if (time > self->now)
        processor_wait(time - self->now, WAIT_CACHE, site);
}

static picos request_line(const core *self, uintptr_t line, access_kind kind, uintptr_t site)
{
    return kind == ACCESS_LOAD ? cache_read(self, line, site) : cache_write(self, line);
}

void processor_access(const volatile void *address, size_t size, access_kind kind, uintptr_t site)
{
    core *self = running;
    uintptr_t start = (uintptr_t)address;
    self->now += COST_ACCESS;
    if (fiber_stack_holds(&self->thread, start))
        return;
    scheduler_keep_pace(self);

    /* The misses of one access overlap. */
    picos arrival = request_line(self, start / LINE_SIZE, kind, site);
    for (uintptr_t line = start / LINE_SIZE + 1; line * LINE_SIZE < start + size; line++) {
        arrival = later(arrival, request_line(self, line, kind, site));
        self->now += COST_ACCESS;
    }
    if (kind == ACCESS_LOAD)
        stall_until(self, arrival, site);
    else
        self->stores_drain = later(self->stores_drain, arrival);
    if (kind == ACCESS_LOCKED)
        processor_fence(site);
}

void processor_fence(uintptr_t site)
{
    stall_until(running, running->stores_drain, site);
    running->now += COST_ATOMIC;
}

/* A real core has the line after a failure, and as a rule retries before it must give that up. */
void processor_after_cas(bool succeeded)
{
    running->unbroken_run = succeeded || fair_cas ? 0 : RETRY_ACCESSES;
}

void processor_pause(uintptr_t site)
{
    running->unbroken_run = 0;
    processor_wait(COST_PAUSE, WAIT_SPIN, site);
    scheduler_keep_pace(running);
}

void processor_prefetch(const volatile void *address, bool to_write)
{
    running->now += COST_ACCESS;
    request_line(running, (uintptr_t)address / LINE_SIZE, to_write ? ACCESS_STORE : ACCESS_LOAD, 0);
}
