#include "watchdog.h"

#include "failure.h"
#include "scene.h"
#include "watch.h"

#include <inttypes.h>
#include <pthread.h>
#include <stdatomic.h>
#include <time.h>

enum { LOOKS_A_SECOND = 20 };

static pthread_t thread;
static uint64_t patience; /* in seconds */
static _Atomic bool is_armed, is_stopping;

/* It counts its own looks and reads no clock, so a process that is suspended has not hung. */
static void *keep_watch(void *unused)
{
    uint64_t before = watch_calls_ended(), idle_looks = 0;
    while (!atomic_load(&is_stopping)) {
        nanosleep(&(struct timespec){.tv_nsec = 1000000000 / LOOKS_A_SECOND}, NULL);
        scene_report_any_crash();
        uint64_t now = watch_calls_ended();
        idle_looks = now == before && atomic_load(&is_armed) ? idle_looks + 1 : 0;
        before = now;
        if (idle_looks >= patience * LOOKS_A_SECOND) {
            failure_begin("a hang: no call ended in %" PRIu64 " s", patience);
            watch_print(stderr);
            failure_end(EXIT_FAILED);
        }
    }
    return unused;
}

void watchdog_start(uint64_t hang_seconds)
{
    patience = hang_seconds;
    int error = pthread_create(&thread, NULL, keep_watch, NULL);
    if (error)
        give_up("cannot start a thread: %s", strerror(error));
}

void watchdog_arm(bool armed)
{
    atomic_store(&is_armed, armed);
}

void watchdog_stop(void)
{
    atomic_store(&is_stopping, true);
    pthread_join(thread, NULL);
}
