#include "idlers.h"

#include "check.h"
#include "cores.h"
#include "support.h"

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
    sleep_until(now_ns() + 50000000); /* time for all to fall asleep */
}
