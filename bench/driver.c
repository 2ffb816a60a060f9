#include "driver.h"

#include "check.h"
#include "support.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

/* One call in so many is timed. A prime, so as not to fall in step with a tree's splits. */
enum { SAMPLE_EVERY = 101 };
/* A counted index is not timed. Its threads yield this often, so that however few the cores, all
 * of them are busy in the tree within a short while, as they would be with a core each. */
enum { YIELD_EVERY = 8 };

typedef struct team {
    const crab_bench_index *api;
    void *index;
    const script *plan;
    uint64_t warm_up_ns, measure_ns;
    atomic_uint ready;
    _Atomic uint64_t start; /* set by the last thread to be ready */
} team;

typedef struct worker {
    _Alignas(128) client self;
    team *team;
    const stream *stream;
    pthread_t thread;
    unsigned number;
    size_t position;
    uint64_t done, finish;
    crab_bench_tally tally;
    histogram latencies;
    uint64_t values[LONG_SCAN];
} worker;

static void run_singly(worker *w, const op *first, size_t n)
{
    const crab_bench_index *api = w->self.api;
    void *handle = w->self.handle;
    uint32_t stamp = (uint32_t)w->done;
    for (const op *o = first; o < first + n; o++) {
        uint64_t value;
        if (o->kind == OP_GET) {
            if (!api->get(handle, o->key, &value) || rank_of(value) != o->rank)
                wrong_answer(&w->self, o->rank, "a lookup missed it, or gave another's value");
        } else if (o->kind == OP_UPDATE) {
            if (!api->update(handle, o->key, value_for(o->rank, ++stamp)))
                wrong_answer(&w->self, o->rank, "an overwrite failed");
        } else if (o->kind == OP_INSERT) {
            if (!api->insert(handle, o->key, value_for(o->rank, 0)))
                wrong_answer(&w->self, o->rank, "an insert failed");
        } else if (o->kind == OP_REMOVE) {
            if (!api->remove(handle, o->key))
                wrong_answer(&w->self, o->rank, "a removal failed");
        } else if (o->kind == OP_SCAN) {
            size_t found = api->scan(handle, o->key, w->values, o->length);
            check_scan(&w->self, o->rank, o->length, w->values, found);
        } else if (o->kind == OP_MODIFY) {
            if (!api->get(handle, o->key, &value) || rank_of(value) != o->rank ||
                !api->update(handle, o->key, value_for(o->rank, (uint32_t)value + 1)))
                wrong_answer(&w->self, o->rank, "a read-then-write failed");
        } else if (api->get(handle, o->key, &value) ? rank_of(value) != o->rank
                                                    : !script_may_lack(w->self.plan, o->rank)) {
            wrong_answer(&w->self, o->rank, "a lookup missed it, or gave another's value");
        }
    }
}

static void run_in_batches(worker *w, size_t first, size_t n)
{
    const stream *s = w->stream;
    if (s->values) {
        if (!w->self.api->bulk_load(w->self.handle, s->keys, s->values, n))
            wrong_answer(&w->self, 0, "the bulk load failed");
        return;
    }
    for (size_t at = first; at < first + n; at += BATCH) {
        if (!w->self.api->get_many(w->self.handle, s->keys + at, BATCH, w->values))
            wrong_answer(&w->self, s->ops[at].rank, "the batch that it begins missed a key");
        for (size_t i = 0; i < BATCH; i++)
            if (rank_of(w->values[i]) != s->ops[at + i].rank)
                wrong_answer(&w->self, s->ops[at + i].rank, "a batch gave another key's value");
    }
}

/* Makes up to so many calls, stopping at the stream's end. */
static void advance(worker *w, size_t calls)
{
    const stream *s = w->stream;
    size_t n = min_size(calls * s->batch, s->count - w->position);
    if (!s->keys)
        run_singly(w, s->ops + w->position, n);
    else if (n > 0)
        run_in_batches(w, w->position, n);
    w->position += n;
    w->done += n;
}

/* The clock that samples a latency also tells when to stop, so threads share nothing here. */
static void run_until(worker *w, uint64_t deadline, bool sampling)
{
    const stream *s = w->stream;
    bool loops = workload_start(w->self.plan->work) == START_FULL;
    size_t untimed = s->count && s->ops[0].length == LONG_SCAN ? 0 : SAMPLE_EVERY - 1;
    bool yields = w->self.api->tally;
    untimed = yields ? min_size(untimed, YIELD_EVERY - 1) : untimed;
    for (uint64_t after = 0; after < deadline;) {
        if (yields)
            sched_yield();
        advance(w, untimed);
        if (w->position == s->count) {
            if (!loops || s->count == 0)
                return;
            w->position = 0;
        }
        uint64_t before = now_ns();
        advance(w, 1);
        after = now_ns();
        if (sampling)
            histogram_add(&w->latencies, after - before);
    }
}

/* Gives each thread a core of its own, if there are enough. */
static void pin(unsigned number, unsigned threads)
{
    cpu_set_t cpus;
    if (sched_getaffinity(0, sizeof cpus, &cpus) != 0 || threads > (unsigned)CPU_COUNT(&cpus))
        return;
    for (unsigned cpu = 0, seen = 0; cpu < CPU_SETSIZE; cpu++)
        if (CPU_ISSET(cpu, &cpus) && seen++ != number)
            CPU_CLR(cpu, &cpus);
    sched_setaffinity(0, sizeof cpus, &cpus);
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
    crab_bench_tally now = w->self.api->tally ? w->self.api->tally(w->self.handle) : then;
    return (crab_bench_tally){now.shared_writes - then.shared_writes,
                              now.slots_walked - then.slots_walked};
}

static void *work(void *argument)
{
    worker *w = argument;
    team *all = w->team;
    pin(w->number, all->plan->threads);
    memset(&w->latencies, 0, sizeof w->latencies); /* page faults, before the clock starts */
    w->self = client_attach(all->api, all->index, all->plan);

    uint64_t start = await_start(all) + all->warm_up_ns;
    if (all->warm_up_ns)
        run_until(w, start, false);
    w->done = 0;
    w->tally = tally_since(w, w->tally);
    run_until(w, start + all->measure_ns, true);
    size_t wave = w->stream->wave;
    advance(w, (wave - w->position % wave) % wave);
    w->finish = now_ns();
    w->tally = tally_since(w, w->tally);
    client_detach(&w->self);
    return NULL;
}

static void start_thread(pthread_t *thread, void *(*function)(void *), void *argument)
{
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, 1 << 20);
    int error = pthread_create(thread, &attributes, function, argument);
    pthread_attr_destroy(&attributes);
    if (error)
        die(EXIT_TROUBLE, "cannot start a thread: %s", strerror(error));
}

timing drive(const crab_bench_index *api, void *index, const script *plan, double seconds,
             histogram *latencies)
{
    start_state state = workload_start(plan->work);
    team all = {.api = api, .index = index, .plan = plan};
    all.measure_ns = state == START_EMPTY ? INT64_MAX : (uint64_t)(seconds * 1e9);
    all.warm_up_ns = state == START_FULL ? all.measure_ns / 4 : 0;

    worker *workers = map_array(plan->threads, sizeof *workers);
    for (unsigned i = 0; i < plan->threads; i++) {
        workers[i].team = &all;
        workers[i].stream = &plan->streams[i];
        workers[i].number = i;
        start_thread(&workers[i].thread, work, &workers[i]);
    }
    timing total = {0};
    uint64_t finish = 0;
    for (worker *w = workers; w < workers + plan->threads; w++) {
        pthread_join(w->thread, NULL);
        if (!w->stream->counted)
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
    return total;
}

static struct {
    const crab_bench_index *api;
    void *index;
    const script *plan;
    pthread_barrier_t barrier;
} idlers;

static void *idle(void *unused)
{
    for (;;) {
        pthread_barrier_wait(&idlers.barrier);
        client self = client_attach(idlers.api, idlers.index, idlers.plan);
        uint64_t value;
        self.api->get(self.handle, keyset_key(self.plan->keys, 0), &value);
        client_detach(&self);
        pthread_barrier_wait(&idlers.barrier);
    }
    return unused;
}

void rouse_idle_threads(const crab_bench_index *api, void *index, const script *plan, unsigned n)
{
    if (n == 0)
        return;
    if (!idlers.api) {
        idlers.api = api;
        idlers.index = index;
        idlers.plan = plan;
        pthread_barrier_init(&idlers.barrier, NULL, n + 1);
        for (pthread_t thread; n > 0; n--)
            start_thread(&thread, idle, NULL);
    }
    pthread_barrier_wait(&idlers.barrier);
    pthread_barrier_wait(&idlers.barrier);
    nanosleep(&(struct timespec){.tv_nsec = 50000000}, NULL); /* time for all to fall asleep */
}
