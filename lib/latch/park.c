#include "latch/park.h"

#include "platform/hooks.h"

#ifndef HOOK_PARK

#include <errno.h>
#include <time.h>

#if defined(__linux__) && !defined(CRAB_NO_FUTEX)
#define USE_FUTEX
#include <limits.h>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>
#else
#include <pthread.h>
#endif

enum { BENCH_BITS = 8, BENCHES = 1 << BENCH_BITS };

typedef struct bench {
    _Alignas(CACHE_LINE) _Atomic uint32_t wakes;
#ifndef USE_FUTEX
    pthread_mutex_t mutex;
    pthread_cond_t woken;
#endif
} bench;

static bench benches[BENCHES];

static bench *bench_of(const void *address)
{
    return &benches[(uint64_t)(uintptr_t)address * 0x9E3779B97F4A7C15U >> (64 - BENCH_BITS)];
}

uint32_t park_token(const void *address)
{
    return atomic_load(&bench_of(address)->wakes);
}

/* From 16 microseconds, doubling up to 4 milliseconds. */
static struct timespec nap_length(unsigned round)
{
    return (struct timespec){.tv_nsec = 16000L << smaller(round, 8)};
}

#ifdef USE_FUTEX

static void futex(_Atomic uint32_t *word, int operation, uint32_t value, struct timespec *timeout)
{
    int saved = errno;
    syscall(SYS_futex, word, operation, value, timeout, NULL, 0);
    errno = saved;
}

void park_sleep(const void *address, uint32_t token)
{
    futex(&bench_of(address)->wakes, FUTEX_WAIT_PRIVATE, token, NULL);
}

void park_wake_all(const void *address)
{
    bench *place = bench_of(address);
    atomic_fetch_add(&place->wakes, 1);
    futex(&place->wakes, FUTEX_WAKE_PRIVATE, INT_MAX, NULL);
}

void park_nap(unsigned round)
{
    _Atomic uint32_t never = 0;
    struct timespec length = nap_length(round);
    futex(&never, FUTEX_WAIT_PRIVATE, 0, &length);
}

#else

static pthread_once_t benches_once = PTHREAD_ONCE_INIT;

static void benches_reset(void)
{
    for (bench *place = benches; place < benches + BENCHES; place++) {
        pthread_mutex_init(&place->mutex, NULL);
        pthread_cond_init(&place->woken, NULL);
    }
}

static void benches_set_up(void)
{
    benches_reset();
    /* A child of fork may inherit a mutex held by a thread that it does not have. */
    pthread_atfork(NULL, NULL, benches_reset);
}

static bench *bench_lock(const void *address)
{
    pthread_once(&benches_once, benches_set_up);
    bench *place = bench_of(address);
    pthread_mutex_lock(&place->mutex);
    return place;
}

void park_sleep(const void *address, uint32_t token)
{
    int saved = errno, cancel;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel);
    bench *place = bench_lock(address);
    while (atomic_load(&place->wakes) == token)
        pthread_cond_wait(&place->woken, &place->mutex);
    pthread_mutex_unlock(&place->mutex);
    pthread_setcancelstate(cancel, &cancel);
    errno = saved;
}

void park_wake_all(const void *address)
{
    int saved = errno;
    bench *place = bench_lock(address);
    atomic_fetch_add(&place->wakes, 1);
    pthread_cond_broadcast(&place->woken);
    pthread_mutex_unlock(&place->mutex);
    errno = saved;
}

void park_nap(unsigned round)
{
    int saved = errno, cancel;
    struct timespec length = nap_length(round);
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel);
    nanosleep(&length, NULL);
    pthread_setcancelstate(cancel, &cancel);
    errno = saved;
}

#endif
#endif
