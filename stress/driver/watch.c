#include "watch.h"

#include "crab/holdings.h"
#include "failure.h"
#include "watch_hooks.h"

#include <stdatomic.h>
#include <time.h>

/* Relaxed throughout, so that watching orders nothing. */
#define PEEK(cell) atomic_load_explicit(&(cell), memory_order_relaxed)
#define POKE(cell, value) atomic_store_explicit(&(cell), value, memory_order_relaxed)

enum {
    MOST_HELD = 16384, /* more than a round has nodes */
    MOST_SHOWN = 8,
    SPINNING = 8 /* steps in a row that write nothing */
};

typedef struct claim {
    _Atomic(const void *) address;
    _Atomic unsigned level; /* unknown until it is held */
    _Atomic latch_mode mode;
} claim;

typedef struct seat {
    _Alignas(64) _Atomic(const char *) call;
    _Atomic uint64_t calls_ended;
    _Atomic uint64_t events[LIBRARY_EVENTS];
    claim awaited;
    _Atomic unsigned held_count;
    claim held[MOST_HELD];
} seat;

static seat seats[MAX_THREADS + 1];

static _Thread_local struct {
    seat *seat;
    generator naps;
    unsigned nap_odds, idle_steps;
    unsigned nap_due; /* it naps before the step that brings this to 0 */
    bool hogs, lingers;
    moment took_effect;
    bool is_overwriting;
    bool went_plain, went_general;
} self;

tuning tuned;

void watch_enter(unsigned thread, const plan *p, uint64_t seed)
{
    self.seat = &seats[thread];
    self.naps = random_stream(seed, thread);
    self.hogs = p->hogs;
    self.lingers = p->lingers;
    self.nap_odds = p->nap_odds;
}

/* ---- Moments ----
 * A writer takes effect when, holding all its leaves, it asks whether a snapshot is open. If one
 * is, it takes effect a little later, on getting the snapshot latch. So does a snapshot's open.
 *
 * An overwrite shares its leaf with lookups and other overwrites, so no tick of ours is its
 * instant. That lies between the first step that it takes in the leaf, and letting go. */

static void take_effect(void)
{
    uint64_t now = journal_tick();
    self.took_effect = (moment){now, now};
}

void watch_undo(void)
{
    if (!self.is_overwriting)
        take_effect();
    else if (self.lingers)
        self.nap_due = 2; /* the next step is the question, and the one after it the store */
}

static void took_leaf(latch_mode mode)
{
    if (mode != LATCH_EXCLUSIVE && mode != LATCH_OVERWRITE)
        return;
    self.nap_due = self.hogs;
    self.is_overwriting = mode == LATCH_OVERWRITE;
    if (self.is_overwriting)
        self.took_effect = (moment){0};
}

moment watch_moment(void)
{
    return self.took_effect;
}

/* ---- Steps ---- */

/* A sleep, because on a busy machine a yield gives away a whole time slice. */
void watch_nap(void)
{
    nanosleep(&(struct timespec){.tv_nsec = 1000}, NULL);
}

/* A waiter that napped at the full rate while it spins would never get as far as sleeping. */
void watch_step(void)
{
    unsigned odds = ++self.idle_steps > SPINNING ? self.nap_odds * 256 : self.nap_odds;
    if ((self.nap_due > 0 && --self.nap_due == 0) || one_in(&self.naps, odds))
        watch_nap();
    if (self.is_overwriting && !self.took_effect.from)
        self.took_effect.from = journal_tick();
}

void watch_shared_write(void)
{
    self.idle_steps = 0;
}

/* ---- Events ---- */

void watch_event(library_event event)
{
    POKE(self.seat->events[event], PEEK(self.seat->events[event]) + 1);
    if (event == EVENT_PARK && self.hogs)
        self.nap_due = 2; /* the next step unlocks the bucket, and the one after follows the wake */
}

uint64_t watch_events(library_event event)
{
    uint64_t sum = 0;
    for (const seat *s = seats; s < seats + COUNT_OF(seats); s++)
        sum += PEEK(s->events[event]);
    return sum;
}

/* ---- Latches ---- */

static void claim_set(claim *c, const void *address, latch_mode mode, unsigned level)
{
    POKE(c->address, address);
    POKE(c->mode, mode);
    POKE(c->level, level);
}

void watch_await(const void *address, unsigned mode)
{
    self.idle_steps = 0;
    claim_set(&self.seat->awaited, address, mode, 0);
}

/* Only a fast path takes a latch with no call on record. */
static void note_route(latch_mode mode)
{
    bool plain = !this_thread.call || mode == LATCH_OVERWRITE;
    self.went_plain |= plain;
    self.went_general |= !plain;
}

void watch_hold(const void *address, unsigned mode, unsigned level)
{
    seat *s = self.seat;
    unsigned count = PEEK(s->held_count);
    if (count == MOST_HELD)
        fail("a thread holds more latches than the tree has nodes");
    self.idle_steps = 0;
    POKE(s->awaited.address, NULL);
    claim_set(&s->held[count], address, mode, level);
    POKE(s->held_count, count + 1);
    if (level == 0 || !this_thread.call)
        note_route(mode);
    if (level == 0)
        took_leaf(mode);
    if (level == SNAPSHOT_LEVEL)
        take_effect();
}

/* Searches from the latest, which is most often the one. */
static const claim *claim_on(const seat *s, const void *address)
{
    for (unsigned i = PEEK(s->held_count); i-- > 0;)
        if (PEEK(s->held[i].address) == address)
            return &s->held[i];
    return NULL;
}

void watch_drop(const void *address)
{
    seat *s = self.seat;
    const claim *found = claim_on(s, address);
    if (!found)
        fail("a thread released node %p, which it does not hold", address);
    if (PEEK(found->mode) == LATCH_OVERWRITE) {
        self.took_effect.to = journal_tick();
        self.is_overwriting = false;
    }
    unsigned count = PEEK(s->held_count) - 1;
    for (claim *c = &s->held[found - s->held]; c < &s->held[count]; c++)
        claim_set(c, PEEK(c[1].address), PEEK(c[1].mode), PEEK(c[1].level));
    POKE(s->held_count, count);
}

void watch_begin_call(const char *name)
{
    self.took_effect = (moment){0};
    self.went_plain = self.went_general = false;
    POKE(self.seat->call, name);
}

route watch_route(void)
{
    return !self.went_plain ? ROUTE_GENERAL : self.went_general ? ROUTE_BOTH : ROUTE_PLAIN;
}

void watch_end_call(void)
{
    if (PEEK(self.seat->held_count) > 0) {
        failure_begin("%s returned holding a latch", PEEK(self.seat->call));
        watch_print(stderr);
        failure_end(EXIT_FAILED);
    }
    POKE(self.seat->awaited.address, NULL);
    POKE(self.seat->call, NULL);
    POKE(self.seat->calls_ended, PEEK(self.seat->calls_ended) + 1);
}

uint64_t watch_calls_ended(void)
{
    uint64_t sum = 0;
    for (const seat *s = seats; s < seats + COUNT_OF(seats); s++)
        sum += PEEK(s->calls_ended);
    return sum;
}

/* ---- The report ---- */

static const char *mode_of(const claim *c)
{
    static const char *const names[] = {[LATCH_READ] = "shared",
                                        [LATCH_OVERWRITE] = "shared to overwrite",
                                        [LATCH_SCAN] = "shared to scan",
                                        [LATCH_EXCLUSIVE] = "exclusive"};
    return names[PEEK(c->mode)];
}

static void print_thread(unsigned thread, FILE *out)
{
    if (thread == MAIN_THREAD)
        fputs("the main thread", out);
    else
        fprintf(out, "thread %u", thread);
}

static void print_wait(const claim *awaited, FILE *out)
{
    const void *address = PEEK(awaited->address);
    unsigned holders = 0;
    fprintf(out, "    awaits node %p %s, held by ", address, mode_of(awaited));
    for (unsigned thread = 0; thread < COUNT_OF(seats); thread++) {
        if (claim_on(&seats[thread], address)) {
            fputs(holders++ ? ", " : "", out);
            print_thread(thread, out);
        }
    }
    fputs(holders ? "\n" : "nobody\n", out);
}

void watch_print(FILE *out)
{
    for (unsigned thread = 0; thread < COUNT_OF(seats); thread++) {
        const seat *s = &seats[thread];
        const char *call = PEEK(s->call);
        if (!call)
            continue;
        fputs("  ", out);
        print_thread(thread, out);
        fprintf(out, " is in %s\n", call);
        unsigned count = PEEK(s->held_count), first = count > MOST_SHOWN ? count - MOST_SHOWN : 0;
        if (first > 0)
            fprintf(out, "    holds %u nodes, and then\n", first);
        for (const claim *c = &s->held[first]; c < &s->held[count]; c++)
            fprintf(out, "    holds node %p %s, at level %u\n", PEEK(c->address), mode_of(c),
                    PEEK(c->level));
        if (PEEK(s->awaited.address))
            print_wait(&s->awaited, out);
    }
}
