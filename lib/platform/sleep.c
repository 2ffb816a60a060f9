#include "platform/sleep.h"

#ifndef HOOK_SLEEP

#include <errno.h>
#include <sched.h>
#include <time.h>

#define SECOND UINT64_C(1000000000)

static uint64_t time_by(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (uint64_t)now.tv_sec * SECOND + (uint64_t)now.tv_nsec;
}

static struct timespec as_timespec(uint64_t nanoseconds)
{
    return (struct timespec){(time_t)(nanoseconds / SECOND), (long)(nanoseconds % SECOND)};
}

void os_yield(void)
{
    sched_yield();
}

uint64_t os_clock(void)
{
    return time_by(CLOCK_MONOTONIC);
}

#if defined(__linux__) && !defined(CRAB_NO_FUTEX)

#include <sys/syscall.h>
#include <unistd.h>

/* The kernel's numbers, for futexes private to the process. musl ships no header for them. */
enum { PRIVATE_WAIT = 128, PRIVATE_WAKE = 129 };

static void futex(_Atomic uint32_t *word, int operation, uint32_t value,
                  const struct timespec *timeout)
{
    int saved = errno;
    syscall(SYS_futex, word, operation, value, timeout, NULL, 0);
    errno = saved;
}

void os_sleep(_Atomic uint32_t *word, uint32_t value, uint64_t timeout)
{
    struct timespec length = as_timespec(timeout);
    futex(word, PRIVATE_WAIT, value, timeout == FOR_EVER ? NULL : &length);
}

void os_wake(_Atomic uint32_t *word)
{
    futex(word, PRIVATE_WAKE, 1, NULL);
}

#else

#include <pthread.h>

enum { ROOM_BITS = 8, ROOMS = 1 << ROOM_BITS };

/* Words share rooms by their addresses, so a wake is a broadcast. */
typedef struct sleep_room {
    _Alignas(CACHE_LINE) pthread_mutex_t mutex;
    pthread_cond_t woken;
} sleep_room;

static sleep_room sleep_rooms[ROOMS];
static pthread_once_t rooms_once = PTHREAD_ONCE_INIT;

static void rooms_reset(void)
{
    for (sleep_room *room = sleep_rooms; room < sleep_rooms + ROOMS; room++) {
        pthread_mutex_init(&room->mutex, NULL);
        pthread_cond_init(&room->woken, NULL);
    }
}

static void rooms_set_up(void)
{
    rooms_reset();
    /* A child of fork may inherit a mutex held by a thread that it does not have. */
    pthread_atfork(NULL, NULL, rooms_reset);
}

static sleep_room *room_lock(const void *word)
{
    pthread_once(&rooms_once, rooms_set_up);
    sleep_room *room = &sleep_rooms[hash_address(word, ROOM_BITS)];
    pthread_mutex_lock(&room->mutex);
    return room;
}

void os_sleep(_Atomic uint32_t *word, uint32_t value, uint64_t timeout)
{
    int saved = errno, cancel;
    struct timespec until = as_timespec(time_by(CLOCK_REALTIME) + timeout);
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel);
    sleep_room *room = room_lock(word);
    if (atomic_load(word) == value) {
        if (timeout == FOR_EVER)
            pthread_cond_wait(&room->woken, &room->mutex);
        else
            pthread_cond_timedwait(&room->woken, &room->mutex, &until);
    }
    pthread_mutex_unlock(&room->mutex);
    pthread_setcancelstate(cancel, &cancel);
    errno = saved;
}

void os_wake(_Atomic uint32_t *word)
{
    int saved = errno;
    sleep_room *room = room_lock(word);
    pthread_cond_broadcast(&room->woken);
    pthread_mutex_unlock(&room->mutex);
    errno = saved;
}

#endif
#endif
