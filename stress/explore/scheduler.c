#include "scheduler.h"

#include "events.h"
#include "failure.h"
#include "fiber.h"
#include "latch/park.h"
#include "latch/slots.h"
#include "watch.h"

enum { MAX_BENCHES = 256, MAX_RESCUES = 16 };

/* One for each address that is waited on, so that a stray wake cannot hide a lost one. */
typedef struct bench {
    const void *address;
    uint32_t wakes;
    thread_set sleepers;
} bench;

typedef struct thread {
    fiber fiber;
    thread_state library; /* its this_thread, while another runs */
    bool has_turn;        /* it was chosen, and has not yet taken that step */
    bool napped;          /* its next step only looks again */
    const void *polled;
    uint64_t *call_time;
} thread;

tuning tuned;

static thread threads[MAX_THREADS + 1];
static uint8_t schedule[MAX_STEPS];
static bench benches[MAX_BENCHES];
static uint64_t total_steps;

static struct run {
    strategy *choose;
    void (*body)(void);
    bool one_bench;
    thread_set unfinished, ready, polling;
    unsigned steps, benches, rescues;
    uint64_t clock;
    char stall[512]; /* who waited for what when first nobody could run */
} run;

static void switch_to(int next)
{
    thread *from = &threads[running], *to = &threads[next];
    to->has_turn = true;
    if (from == to)
        return;
    from->library = this_thread;
    this_thread = to->library;
    running = next;
    fiber_switch(&from->fiber, &to->fiber);
}

/* ---- Blocking ---- */

/* Nobody can run, which is a failure. To tell its kind, wake them all and see if they finish. */
static void rescue(void)
{
    if (run.rescues == 0)
        watch_describe(run.stall, sizeof run.stall, run.unfinished);
    if (++run.rescues > MAX_RESCUES)
        fail("deadlock", "no thread can run%s", run.stall);
    for (bench *b = benches; b < benches + run.benches; b++)
        *b = (bench){b->address, b->wakes + 1, 0};
    run.polling = 0;
    run.ready = run.unfinished;
}

static int next_thread(int current)
{
    if (run.rescues > 0)
        return current != NOBODY ? current : __builtin_ctz(run.ready);
    if (run.steps == MAX_STEPS)
        fail("livelock", "the threads are not done after %d steps", MAX_STEPS);
    int next = run.choose(run.ready, current);
    schedule[run.steps++] = (uint8_t)next;
    return next;
}

/* Returns when another thread has made this one ready, and it has been chosen. */
static void block(void)
{
    if (running == DIRECTOR)
        fail("deadlock", "a call has to wait, though no other is running");
    run.ready &= ~(1U << running);
    if (!run.ready && run.unfinished)
        rescue();
    switch_to(run.ready ? next_thread(NOBODY) : DIRECTOR);
}

/* ---- Steps ---- */

static void start_call(thread *self)
{
    if (self->call_time)
        *self->call_time = ++run.clock;
    self->call_time = NULL;
}

static void take_turn(const void *address, const char *site)
{
    thread *self = &threads[running];
    total_steps++;
    if (running == DIRECTOR)
        return;
    events_sample();
    if (!self->has_turn)
        switch_to(next_thread(running));
    self->has_turn = false;
    start_call(self);
    if (tracing)
        printf("%5u  %*sthread %d: %s, %s\n", run.steps, 4 * running, "", running, site,
               watch_name(address));
}

/* A thread that naps between looks at a slot would see nothing new until its owner steps there. */
static void poll_until_touched(const void *address)
{
    threads[running].polled = address;
    run.polling |= 1U << running;
    block();
}

static void rouse_pollers(const void *address)
{
    for (int i = 0; i < MAX_THREADS; i++) {
        if ((run.polling & 1U << i) && threads[i].polled == address) {
            run.polling &= ~(1U << i);
            run.ready |= 1U << i;
        }
    }
}

void scheduler_step(const void *address, const char *site)
{
    bool polls = threads[running].napped;
    threads[running].napped = false;
    if (polls)
        poll_until_touched(address);
    take_turn(address, site);
    if (run.polling && !polls)
        rouse_pollers(address);
    watch_step(address, site);
}

/* ---- The park. It never touches the address, so that may be of a freed node. ---- */

static bench *bench_of(const void *address)
{
    address = run.one_bench ? NULL : address;
    for (bench *b = benches; b < benches + run.benches; b++)
        if (b->address == address)
            return b;
    if (run.benches == MAX_BENCHES)
        give_up("threads wait on more than %d addresses", MAX_BENCHES);
    benches[run.benches] = (bench){address, 0, 0};
    return &benches[run.benches++];
}

uint32_t park_token(const void *address)
{
    take_turn(address, __func__);
    return bench_of(address)->wakes;
}

void park_sleep(const void *address, uint32_t token)
{
    bench *b = bench_of(address);
    if (b->wakes != token)
        return;
    events_note_sleep(address);
    b->sleepers |= 1U << running;
    block();
}

void park_wake_all(const void *address)
{
    take_turn(address, __func__);
    bench *b = bench_of(address);
    run.ready |= b->sleepers;
    *b = (bench){b->address, b->wakes + 1, 0};
}

void park_nap(unsigned round)
{
    (void)round;
    events_note_nap();
    threads[running].napped = true;
}

/* ---- A schedule ---- */

static void serve(void)
{
    for (;;) {
        run.body();
        run.unfinished &= ~(1U << running);
        block();
    }
}

static void enrol(thread *t, standing start)
{
    if (!t->fiber.body)
        fiber_create(&t->fiber, &threads[DIRECTOR].fiber, serve);
    this_thread = (thread_state){.enrolled = true};
    if (start != HAS_NO_SLOTS)
        slots_enrol();
    if (start == STARTS_LISTED || start == STARTS_DOUBTED)
        slots_relist(this_thread.slots);
    if (start == STARTS_DOUBTED)
        atomic_store_explicit(&this_thread.slots->listing, DOUBTED, memory_order_relaxed);
    t->library = this_thread;
}

void scheduler_clear(void)
{
    run.steps = run.benches = run.rescues = 0;
    run.clock = 0;
    slots_reset();
    this_thread = (thread_state){.enrolled = true};
}

void scheduler_run(const scenario *s, strategy *choose, void (*body)(void))
{
    scheduler_clear();
    thread_state own = this_thread;
    for (unsigned i = 0; i < s->threads; i++)
        enrol(&threads[i], s->climate.standings[i]);
    this_thread = own;

    run.choose = choose;
    run.body = body;
    run.one_bench = s->climate.one_bench;
    run.ready = run.unfinished = (1U << s->threads) - 1;
    events_begin();
    switch_to(next_thread(NOBODY));
    if (run.rescues > 0)
        fail("lost wake-up", "no thread could run, yet all finished once woken%s", run.stall);
}

void scheduler_time_call(uint64_t *time)
{
    threads[running].call_time = time;
}

uint64_t scheduler_time_return(void)
{
    start_call(&threads[running]);
    return ++run.clock;
}

unsigned scheduler_steps(void)
{
    return run.steps;
}

uint64_t scheduler_total_steps(void)
{
    return total_steps;
}

void scheduler_print_schedule(FILE *out)
{
    for (unsigned from = 0, to = 0; from < run.steps; from = to) {
        while (to < run.steps && schedule[to] == schedule[from])
            to++;
        fprintf(out, "%s%dx%u", from > 0 ? "," : "", schedule[from], to - from);
    }
}
