#include "latch/park.h"

#ifndef HOOK_PARK

#include <errno.h>
#include <time.h>

#define SECOND (1000 * MILLISECOND)

/* From 16 microseconds, doubling up to 4 milliseconds. */
static struct timespec nap_length(unsigned round)
{
    return (struct timespec){.tv_nsec = 16000L << smaller(round, 8)};
}

static uint64_t time_by(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (uint64_t)now.tv_sec * SECOND + (uint64_t)now.tv_nsec;
}

uint64_t park_clock(void)
{
    return time_by(CLOCK_MONOTONIC);
}

/* Each look doubles the time waited, up to hours. A wake in between does not put it off. */
static struct timespec next_look(proviso *terms, clockid_t clock)
{
    if (terms->due == 0)
        terms->due =
            time_by(clock) + (50 * MILLISECOND << smaller(larger(terms->looks, 1) - 1, 18));
    return (struct timespec){(time_t)(terms->due / SECOND), (long)(terms->due % SECOND)};
}

static void look_at_terms(proviso *terms)
{
    terms->lapsed = is_broken(terms);
    terms->due = 0;
    terms->looks++;
}

#if defined(__linux__) && !defined(CRAB_NO_FUTEX)

#include <limits.h>
#include <sys/syscall.h>
#include <unistd.h>

/* The kernel's numbers, for futexes private to the process. musl ships no header for them. */
enum { FUTEX_NAP = 128, FUTEX_SLEEP_ON_CHANNEL = 128 + 9, FUTEX_WAKE_CHANNELS = 128 + 10 };

/* Returns 0, or the error. */
static int futex(_Atomic uint64_t *word, int operation, uint32_t value,
                 const struct timespec *timeout, uint32_t channels)
{
    uintptr_t low_half = (uintptr_t)word + (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? 4 : 0);
    int saved = errno;
    long result = syscall(SYS_futex, low_half, operation, value, timeout, NULL, channels);
    int error = result < 0 ? errno : 0;
    errno = saved;
    return error;
}

bool park_sleep(_Atomic uint64_t *word, uint64_t seen, uint32_t channel, proviso *terms)
{
    struct timespec until = terms ? next_look(terms, CLOCK_MONOTONIC) : (struct timespec){0};
    int error = futex(word, FUTEX_SLEEP_ON_CHANNEL, (uint32_t)seen, terms ? &until : NULL, channel);
    if (terms && error == ETIMEDOUT)
        look_at_terms(terms);
    return error == 0;
}

void park_wake(_Atomic uint64_t *word, uint32_t channels)
{
    futex(word, FUTEX_WAKE_CHANNELS, INT_MAX, NULL, channels);
}

void park_nap(unsigned round)
{
    _Atomic uint64_t never = 0;
    struct timespec length = nap_length(round);
    futex(&never, FUTEX_NAP, 0, &length, 0);
}

#else

#include <pthread.h>

enum { BENCH_BITS = 8, BENCHES = 1 << BENCH_BITS };

/* On its thread's stack. */
typedef struct parked {
    const void *word; /* NULL once woken */
    uint32_t channel;
    pthread_cond_t woken;
    struct parked *next;
} parked;

typedef struct bench {
    _Alignas(CACHE_LINE) pthread_mutex_t mutex;
    parked *first;
} bench;

static bench benches[BENCHES];
static pthread_once_t benches_once = PTHREAD_ONCE_INIT;

static void benches_reset(void)
{
    for (bench *place = benches; place < benches + BENCHES; place++) {
        pthread_mutex_init(&place->mutex, NULL);
        place->first = NULL;
    }
}

static void benches_set_up(void)
{
    benches_reset();
    /* A child of fork may inherit a mutex held by a thread that it does not have. */
    pthread_atfork(NULL, NULL, benches_reset);
}

static bench *bench_lock(const void *word)
{
    pthread_once(&benches_once, benches_set_up);
    bench *place = &benches[(uint64_t)(uintptr_t)word * 0x9E3779B97F4A7C15U >> (64 - BENCH_BITS)];
    pthread_mutex_lock(&place->mutex);
    return place;
}

/* True if it was woken. Entry and return: holds the bench's mutex. */
static bool sit(bench *place, const void *word, uint32_t channel, proviso *terms)
{
    parked self = {.word = word, .channel = channel, .next = place->first};
    pthread_cond_init(&self.woken, NULL);
    place->first = &self;
    while (self.word && !(terms && terms->lapsed)) {
        struct timespec until = terms ? next_look(terms, CLOCK_REALTIME) : (struct timespec){0};
        if (!terms)
            pthread_cond_wait(&self.woken, &place->mutex);
        else if (pthread_cond_timedwait(&self.woken, &place->mutex, &until) == ETIMEDOUT)
            look_at_terms(terms);
    }
    parked **link = &place->first;
    while (*link && *link != &self)
        link = &(*link)->next;
    if (*link)
        *link = self.next;
    pthread_cond_destroy(&self.woken);
    return !self.word;
}

bool park_sleep(_Atomic uint64_t *word, uint64_t seen, uint32_t channel, proviso *terms)
{
    int saved = errno, cancel;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel);
    bench *place = bench_lock(word);
    bool woken = (uint32_t)atomic_load(word) == (uint32_t)seen && sit(place, word, channel, terms);
    pthread_mutex_unlock(&place->mutex);
    pthread_setcancelstate(cancel, &cancel);
    errno = saved;
    return woken;
}

void park_wake(_Atomic uint64_t *word, uint32_t channels)
{
    int saved = errno;
    bench *place = bench_lock(word);
    for (parked **link = &place->first, *next; (next = *link);) {
        if (next->word == word && (next->channel & channels)) {
            *link = next->next;
            next->word = NULL;
            pthread_cond_signal(&next->woken);
        } else {
            link = &next->next;
        }
    }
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
