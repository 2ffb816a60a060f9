#include "scheduler.h"

#include "events.h"
#include "failure.h"
#include "fiber.h"
#include "pauses.h"
#include "slot_table.h"
#include "watch.h"
#include "weak.h"

enum { MAX_RESCUES = 16 };

typedef struct thread {
    fiber fiber;
    thread_state library; /* its this_thread, while another runs */
    bool has_turn;        /* it was chosen, and has not yet taken that step */
    const void *word;     /* that it sleeps on */
    const thread_set *may_time_out;
    bool timed_out;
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
    thread_set unfinished, ready, sleeping, paused, unstarted;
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
    run.sleeping = 0;
    run.ready = run.unfinished;
}

static void let_sleeps_time_out(void)
{
    for (thread_set rest = run.sleeping; rest; rest &= rest - 1) {
        int i = __builtin_ctz(rest);
        threads[i].timed_out = threads[i].may_time_out && (*threads[i].may_time_out & 1U << i);
        run.ready |= (thread_set)threads[i].timed_out << i;
    }
    run.sleeping &= ~run.ready;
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
    if (!run.ready)
        let_sleeps_time_out();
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

void scheduler_step(const void *address, const char *site)
{
    take_turn(address, site);
    watch_step(address, site);
}

sleep_end scheduler_sleep(const void *word, const thread_set *may_time_out)
{
    thread *self = &threads[running];
    unsigned rescues = run.rescues;
    self->word = word;
    self->may_time_out = may_time_out;
    self->timed_out = false;
    run.sleeping |= 1U << running;
    block();
    if (self->timed_out)
        weak_catch_up();
    return run.rescues > rescues ? RESCUED : self->timed_out ? TIMED_OUT : WOKEN;
}

void scheduler_wake(const void *word, const char *site)
{
    take_turn(word, site);
    for (thread_set rest = run.sleeping; rest; rest &= rest - 1) {
        int i = __builtin_ctz(rest);
        if (word && threads[i].word != word)
            continue;
        run.sleeping &= ~(1U << i);
        run.ready |= 1U << i;
        if (word)
            return;
    }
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

void scheduler_clear(void)
{
    run.steps = run.rescues = 0;
    run.clock = 0;
    slot_table_reset();
}

uint64_t scheduler_enrol(const scenario *s)
{
    scheduler_clear();
    uint64_t sharers = 0;
    for (unsigned i = 0; i < s->threads; i++) {
        if (!threads[i].fiber.body)
            fiber_create(&threads[i].fiber, &threads[DIRECTOR].fiber, serve);
        if (s->climate.standings[i] != HAS_NO_SLOTS)
            slots_enrol();
        if (s->climate.standings[i] == SHARER)
            sharers |= this_thread.slots->bit;
        threads[i].library = this_thread;
        this_thread = (thread_state){.enrolled = true};
    }
    return sharers;
}

void scheduler_run(const scenario *s, strategy *choose, void (*body)(void))
{
    scheduler_enrol(s);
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
