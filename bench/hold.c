#include "hold.h"

#include "check.h"
#include "cores.h"
#include "support.h"

#include <stdatomic.h>

enum { UPDATER_CORE, SHARED_CORE, CORES };
enum { REST_NS = 200000 }; /* the reader sleeps between lookups, as between requests */

/* The hold's time runs from the start of the lookup, so that no lookup comes too late to meet it.
 */
typedef enum step { STEP_FREE, STEP_WANTED, STEP_HELD, STEP_LOOKING, STEP_OVER } step;

typedef struct scene {
    const crab_bench_index *api;
    void *index;
    const script *plan;
    uint64_t measure_ns;
    histogram *latencies;
    timing result;
    const op *next; /* written before STEP_WANTED */
    _Atomic step step;
    atomic_bool crowded; /* the busy thread is on its core */
} scene;

static void await(scene *stage, step wanted)
{
    while (stage->step != wanted)
        continue;
}

static uint64_t hold(void *context, uint64_t value)
{
    scene *stage = context;
    stage->step = STEP_HELD;
    await(stage, STEP_LOOKING);
    for (uint64_t end = now_ns() + HOLD_NS; now_ns() < end;)
        continue;
    return value;
}

static void *update(void *context)
{
    scene *stage = context;
    pin_thread(UPDATER_CORE, CORES);
    client self = client_attach(stage->api, stage->index, stage->plan);
    for (step now; (now = stage->step) != STEP_OVER;) {
        if (now != STEP_WANTED)
            continue;
        if (!self.api->modify(self.handle, stage->next->key, hold, stage) ||
            stage->step != STEP_LOOKING)
            wrong_answer(&self, stage->next->rank, "an update failed");
        stage->step = STEP_FREE;
    }
    client_detach(&self);
    return NULL;
}

static void *keep_busy(void *context)
{
    scene *stage = context;
    pin_thread(SHARED_CORE, CORES);
    stage->crowded = true;
    await(stage, STEP_OVER);
    return NULL;
}

static void look_behind_hold(scene *stage, const client *self, const op *lookup)
{
    stage->next = lookup;
    stage->step = STEP_WANTED;
    await(stage, STEP_HELD);
    uint64_t value, before = now_ns();
    stage->step = STEP_LOOKING;
    bool found = self->api->get(self->handle, lookup->key, &value);
    histogram_add(stage->latencies, now_ns() - before);
    if (!found || rank_of(value) != lookup->rank)
        wrong_answer(self, lookup->rank, "a lookup missed it, or gave another's value");
    await(stage, STEP_FREE);
}

static void *look_up(void *context)
{
    scene *stage = context;
    const stream *lookups = &stage->plan->streams[0];
    pin_thread(SHARED_CORE, CORES);
    client self = client_attach(stage->api, stage->index, stage->plan);
    while (!stage->crowded)
        sleep_until(now_ns() + REST_NS);
    uint64_t start = now_ns(), done = 0;
    do {
        sleep_until(now_ns() + REST_NS);
        look_behind_hold(stage, &self, &lookups->ops[done++ % lookups->count]);
    } while (now_ns() - start < stage->measure_ns);
    stage->result =
        (timing){.operations = (double)done, .seconds = (double)(now_ns() - start) / 1e9};
    stage->step = STEP_OVER;
    client_detach(&self);
    return NULL;
}

timing drive_behind_hold(const crab_bench_index *api, void *index, const script *plan,
                         double seconds, histogram *latencies)
{
    static void *(*const roles[])(void *) = {update, keep_busy, look_up};
    scene stage = {api, index, plan, (uint64_t)(seconds * 1e9), .latencies = latencies};
    pthread_t threads[COUNT_OF(roles)];
    for (size_t i = 0; i < COUNT_OF(roles); i++)
        start_thread(&threads[i], roles[i], &stage);
    for (size_t i = 0; i < COUNT_OF(roles); i++)
        pthread_join(threads[i], NULL);
    return stage.result;
}
