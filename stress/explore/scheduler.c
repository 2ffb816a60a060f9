#include "scheduler.h"

#include "events.h"
#include "failure.h"
#include "fiber.h"
#include "latch/park.h"
#include "latch/slots.h"
#include "pauses.h"
#include "watch.h"
#include "weak.h"

enum { MAX_RESCUES = 16 };

typedef struct thread {
    fiber fiber;
    thread_state library; /* its this_thread, while another runs */
    bool has_turn;        /* it was chosen, and has not yet taken that step */
    bool napped;          /* its next step only looks again */
    bool has_news;        /* its last two steps found different values at one address */
    uint32_t channel;
    proviso *terms;       /* of its sleep */
    const void *address;  /* of its last step, or of the word that it polls or sleeps on */
    const void *outdated; /* where another has written since this one's last step there */
    uint64_t found;
    uint64_t *call_time;
} thread;

tuning tuned;

static thread threads[MAX_THREADS + 1];
static uint8_t schedule[MAX_STEPS];
static uint64_t total_steps;

static struct run {
    strategy *choose;
    void (*body)(void);
    const scenario *scene;
    thread_set unfinished, ready, polling, sleeping, paused, unstarted;
    unsigned steps, rescues;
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
    run.polling = run.sleeping = 0;
    run.ready = run.unfinished;
}

/* Only a pause lasts long enough for a sleeper to look at its terms. */
static void let_sleeps_lapse(void)
{
    for (thread_set rest = run.sleeping; rest; rest &= rest - 1) {
        int i = __builtin_ctz(rest);
        if (threads[i].terms && (threads[i].terms->lapsed = is_broken(threads[i].terms)))
            run.ready |= 1U << i;
    }
    run.sleeping &= ~run.ready;
    if (run.ready)
        events_note_lapse();
}

static void end_pauses(void)
{
    thread_set waiting = run.unfinished & ~run.paused;
    pauses_check(run.paused, waiting, run.scene->bystanders);
    events_note_pause(waiting);
    run.ready = run.paused;
    run.paused = 0;
}

static int pick(thread_set among, int current)
{
    if (run.rescues > 0)
        return current != NOBODY ? current : __builtin_ctz(among);
    if (run.steps == MAX_STEPS)
        fail("livelock", "the threads are not done after %d steps", MAX_STEPS);
    int next = run.choose(among, current);
    schedule[run.steps++] = (uint8_t)next;
    return next;
}

static int next_thread(int current)
{
    return pick(run.ready, current);
}

static bool load_goes_back(void)
{
    return pick(1U << running | 1U << MISS, NOBODY) == MISS;
}

/* Returns when another thread has made this one ready, and it has been chosen. */
static void block(void)
{
    if (running == DIRECTOR)
        fail("deadlock", "a call has to wait, though no other is running");
    if (weak_is_on)
        weak_flush();
    run.ready &= ~(1U << running);
    if (!run.ready && run.paused)
        let_sleeps_lapse();
    if (!run.ready && run.paused)
        end_pauses();
    if (!run.ready && run.unfinished)
        rescue();
    switch_to(run.ready ? next_thread(NOBODY) : DIRECTOR);
}

void scheduler_pause(void)
{
    run.paused |= 1U << running;
    run.ready |= run.unstarted;
    run.unstarted = 0;
    block();
}

/* ---- Steps ---- */

static void start_call(thread *self)
{
    if (!self->call_time)
        return;
    *self->call_time = ++run.clock;
    self->call_time = NULL;
    if (weak_is_on)
        weak_catch_up();
}

static void take_turn(const void *address, const char *site)
{
    thread *self = &threads[running];
    total_steps++;
    if (running == DIRECTOR)
        return;
    if (!self->has_turn)
        switch_to(next_thread(running));
    self->has_turn = false;
    start_call(self);
    if (tracing)
        printf("%5u  %*sthread %d: %s, %s\n", run.steps, 4 * running, "", running, site,
               watch_name(address));
}

/* Makes ready those of the threads that wait on the address, on one of these channels. */
static void rouse(thread_set *waiting, const void *address, uint32_t channels)
{
    for (thread_set rest = *waiting; rest; rest &= rest - 1) {
        int i = __builtin_ctz(rest);
        if (!address || (threads[i].address == address && (threads[i].channel & channels))) {
            *waiting &= ~(1U << i);
            run.ready |= 1U << i;
        }
    }
}

static void wait_among(thread_set *waiting, const void *address, uint32_t channel)
{
    threads[running].address = address;
    threads[running].channel = channel;
    *waiting |= 1U << running;
    block();
}

void scheduler_step(const void *address, const char *site)
{
    /* A thread that naps between looks would see nothing new until another writes there. */
    if (threads[running].napped && threads[running].outdated != address)
        wait_among(&run.polling, address, UINT32_MAX);
    threads[running].napped = false;
    take_turn(address, site);
    watch_step(address, site);
}

void scheduler_stepped(const void *address, uint64_t found, bool wrote)
{
    thread *self = &threads[running];
    self->has_news = address == self->address && found != self->found;
    self->address = address;
    self->found = found;
    if (self->outdated == address)
        self->outdated = NULL;
    if (!wrote)
        return;
    /* A look may take two steps, and this may have come between them. */
    for (thread *other = threads; other < threads + MAX_THREADS; other++)
        if (other != self && other->address == address)
            other->outdated = address;
    rouse(&run.polling, address, UINT32_MAX);
}

/* ---- The park. A wake orders nothing, and never touches its word, which may be freed. ---- */

/* Time stands still, so no scan earns grace, and each gives way. */
uint64_t park_clock(void)
{
    return 0;
}

bool park_sleep(_Atomic uint64_t *word, uint64_t seen, uint32_t channel, proviso *terms)
{
    scheduler_step(word, __func__);
    if (weak_is_on)
        weak_load_newest(word, *word, RELAXED);
    if ((uint32_t)*word != (uint32_t)seen)
        return false;
    watch_sleep(word);
    events_note_sleep(word, channel);
    threads[running].terms = terms;
    wait_among(&run.sleeping, word, channel);
    return !(terms && terms->lapsed);
}

void park_wake(_Atomic uint64_t *word, uint32_t channels)
{
    take_turn(word, __func__);
    if (run.sleeping)
        rouse(&run.sleeping, run.scene->climate.stray_wakes ? NULL : word, channels);
}

void park_nap(unsigned round)
{
    (void)round;
    events_note_nap();
    /* After a miss, or a race that it lost, there may be news that no later write announces. */
    threads[running].napped = !(weak_is_on && weak_has_missed()) && !threads[running].has_news;
}

/* ---- A schedule ---- */

static void serve(void)
{
    for (;;) {
        run.body();
        for (int i = 0; this_thread.slots && i < ALL_SLOTS; i++)
            if (this_thread.slots->slot[i])
                fail("latch not idle", "thread %d ends with slot %d in use", running, i);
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
    t->address = t->outdated = NULL;
}

void scheduler_clear(void)
{
    run.steps = run.rescues = 0;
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
    run.scene = s;
    run.unfinished = (1U << s->threads) - 1;
    run.ready = s->pauses_first ? 1 : run.unfinished;
    run.unstarted = run.unfinished & ~run.ready;
    events_begin();
    if (s->climate.weak_memory)
        weak_begin(s->climate.misses, load_goes_back);
    switch_to(next_thread(NOBODY));
    weak_end();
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
    if (weak_is_on)
        weak_flush();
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
        fprintf(out, "%s%cx%u", from > 0 ? "," : "",
                schedule[from] == MISS ? 'm' : '0' + schedule[from], to - from);
    }
}
