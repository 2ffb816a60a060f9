#include "driver.h"

#include "cores.h"
#include "ledger.h"
#include "player.h"
#include "support.h"

#include <sched.h>
#include <sys/prctl.h>

/* One call in so many is timed. A prime, so as not to fall in step with a tree's splits. */
enum { SAMPLE_EVERY = 101 };
/* A counted index is not timed. Its threads yield this often, so that however few the cores, all
 * of them are busy in the tree within a short while, as they would be with a core each. */
enum { YIELD_EVERY = 8 };

typedef struct team {
    hotspot spot;
    const crab_bench_index *api;
    void *index;
    const script *plan;
    uint64_t warm_up_ns, measure_ns;
    _Atomic uint64_t start; /* set by the last thread to be ready */
    atomic_uint ready;
    bool crowded; /* there are more busy threads than cores */
} team;

typedef struct worker {
    _Alignas(128) player player;
    team *team;
    pthread_t thread;
    unsigned number;
    uint64_t done, finish;
    crab_bench_tally tally;
    histogram latencies;
} worker;

/* Each call starts when the last returns. The clock that samples a latency also tells when to stop,
 * so threads share nothing here. No call can be longer than the time between two of its readings.
 */
static void run_flat_out(worker *w, uint64_t deadline)
{
    size_t untimed = w->player.stream->slow ? 0 : SAMPLE_EVERY - 1;
    bool yields = w->team->api->tally;
    untimed = yields ? min_size(untimed, YIELD_EVERY - 1) : untimed;
    uint64_t after = now_ns();
    do {
        if (yields)
            sched_yield();
        player_advance(&w->player, untimed);
        uint64_t before = now_ns();
        histogram_note_longest(&w->latencies, before - after);
        if (!player_advance(&w->player, 1))
            return;
        after = now_ns();
        histogram_add(&w->latencies, after - before);
    } while (after < deadline);
}

static void finish_wave(worker *w)
{
    while (player_owes(&w->player)) {
        uint64_t before = now_ns();
        player_advance(&w->player, min_size(player_owes(&w->player), SAMPLE_EVERY - 1));
        histogram_note_longest(&w->latencies, now_ns() - before);
    }
}

/* A thread that has a core spins, for the time that it takes to wake would count as latency. */
static void wait_until(const worker *w, uint64_t due)
{
    while (now_ns() < due)
        if (w->team->crowded)
            sleep_until(due);
}

/* Calls fall due at even intervals, and each one's latency runs from then. Those that are still
 * queued at the deadline are not made, but count with the time that they have waited. */
static void run_at_rate(worker *w, uint64_t start, uint64_t deadline)
{
    const script *plan = w->team->plan;
    double interval = 1e9 / plan->rate, phase = (double)w->number / plan->busy_threads;
    uint64_t now = 0;
    for (uint64_t call = 0;; call++) {
        uint64_t due = start + (uint64_t)(((double)call + phase) * interval);
        if (due >= deadline)
            break;
        if (now < deadline) {
            if (now < due)
                wait_until(w, due);
            if (!player_advance(&w->player, 1))
                return;
            now = now_ns();
        }
        histogram_add(&w->latencies, now - due);
    }
    wait_until(w, deadline);
}

static bool is_paced(const worker *w)
{
    return w->team->plan->rate && w->number < w->team->plan->busy_threads;
}

static void run_for(worker *w, uint64_t start, uint64_t ns)
{
    if (is_paced(w))
        run_at_rate(w, start, start + ns);
    else
        run_flat_out(w, start + ns);
}

static uint64_t await_start(team *all)
{
    if (atomic_fetch_add(&all->ready, 1) + 1 == all->plan->threads)
        atomic_store(&all->start, now_ns());
    while (atomic_load(&all->start) == 0)
        sched_yield();
    return atomic_load(&all->start);
}

static crab_bench_tally tally_since(const worker *w, crab_bench_tally then)
{
    const client *self = &w->player.self;
    crab_bench_tally now = self->api->tally ? self->api->tally(self->handle) : then;
    return (crab_bench_tally){now.shared_writes - then.shared_writes,
                              now.slots_walked - then.slots_walked};
}

static void measure(worker *w, uint64_t start)
{
    memset(&w->latencies, 0, sizeof w->latencies);
    w->player.done = 0;
    w->tally = tally_since(w, w->tally);
    run_for(w, start, w->team->measure_ns);
    if (!is_paced(w))
        finish_wave(w);
    w->finish = now_ns();
    w->done = w->player.done;
    w->tally = tally_since(w, w->tally);
}

static void *work(void *argument)
{
    worker *w = argument;
    team *all = w->team;
    player *p = &w->player;
    unsigned busy = all->plan->busy_threads;
    pin_thread(w->number % busy, busy); /* a visitor shares the first writer's core */
    prctl(PR_SET_TIMERSLACK, is_paced(w) ? 1UL : 0UL, 0, 0, 0); /* 0 is the default, 50 us */
    memset(&w->latencies, 0, sizeof w->latencies); /* page faults, before the clock starts */
    p->self = client_attach(all->api, all->index, all->plan);
    p->stream = &all->plan->streams[w->number];
    if (is_hotspot(all->plan->work))
        hotspot_join(&p->hot, &all->spot, w->number);

    uint64_t start = await_start(all);
    if (all->warm_up_ns)
        run_for(w, start, all->warm_up_ns);
    measure(w, start + all->warm_up_ns);
    player_advance(p, player_owes(p));
    if (p->hot.spot)
        hotspot_leave(&p->hot);
    client_detach(&p->self);
    return NULL;
}

timing drive(const crab_bench_index *api, void *index, const script *plan, double seconds,
             histogram *latencies)
{
    team all = {.api = api, .index = index, .plan = plan};
    all.measure_ns = workload_is_load(plan->work) ? INT64_MAX : (uint64_t)(seconds * 1e9);
    all.warm_up_ns = workload_start(plan->work) == START_FULL ? all.measure_ns / 4 : 0;
    all.crowded = plan->busy_threads > cpu_count();
    if (is_hotspot(plan->work))
        hotspot_open(&all.spot, api, index, plan);
    if (workload_transfers(plan->work))
        ledger_open(api, index, plan);

    worker *workers = map_array(plan->threads, sizeof *workers);
    for (unsigned i = 0; i < plan->threads; i++) {
        workers[i].team = &all;
        workers[i].number = i;
        start_thread(&workers[i].thread, work, &workers[i]);
    }
    timing total = {0};
    uint64_t finish = 0;
    for (worker *w = workers; w < workers + plan->threads; w++) {
        pthread_join(w->thread, NULL);
        if (!w->player.stream->counted)
            continue;
        total.operations += (double)w->done;
        total.tally.shared_writes += w->tally.shared_writes;
        total.tally.slots_walked += w->tally.slots_walked;
        finish = w->finish > finish ? w->finish : finish;
        if (latencies)
            histogram_merge(latencies, &w->latencies);
    }
    unmap_array(workers, plan->threads, sizeof *workers);
    total.seconds = (double)(finish - all.start - all.warm_up_ns) / 1e9;
    if (is_hotspot(plan->work))
        hotspot_close(&all.spot, api, index, plan);
    if (workload_transfers(plan->work))
        ledger_close(api, index, plan);
    return total;
}
