/* The parking lot, where threads sleep: one table of queues for the whole process, hashed by the
 * address that a thread waits on, as in WebKit's locks. So a latch needs no queue of its own.
 *
 * No wake is lost if a waiter checks its reason to wait with the bucket locked, and a waker changes
 * that reason before it locks the bucket, or while it has it locked. The lot never touches what an
 * address points to, so a waker may name a node that has been freed. */
#ifndef CRAB_LOT_H
#define CRAB_LOT_H

#include "platform/mutex.h"
#include "platform/sleep.h"

/* What a thread waits for. A wake names a set of these. */
typedef enum wait_kind {
    WAIT_TO_READ = 1,
    WAIT_TO_SCAN = 2,
    WAIT_TO_WRITE = 4,
    WAIT_TO_DRAIN = 8,  /* for those inside to leave */
    WAIT_TO_YIELD = 16, /* for the pending writer to have run */
    WAIT_FOR_ANYTHING = 31
} wait_kind;

/* On its thread's stack. Whoever takes it out of its queue owns it until it is woken. */
typedef struct waiter {
    const void *address;
    wait_kind kind;
    unsigned wakes; /* so far. One that has been woken in vain keeps its place at the front. */
    bool granted;   /* the waker has taken the latch on its behalf */
    _Atomic uint32_t asleep;
    struct waiter *next;
} waiter;

typedef struct bucket {
    _Alignas(CACHE_LINE) mutex lock;
    waiter *first;
} bucket;

INTERNAL bucket *lot_lock(const void *address);

static inline void lot_unlock(bucket *b)
{
    mutex_unlock(&b->lock);
}

/* Sleeps until it is woken, or the timeout of os_sleep has passed.
 * Entry: has locked the bucket of the waiter's address. Return: has not. */
INTERNAL void lot_park(bucket *b, waiter *self, uint64_t timeout);

/* This thread falls asleep, with 1, or has woken, with -1. lib/crab, a layer above, defines it. */
INTERNAL void count_sleeper(int change);

/* In these two, entry and return: has locked the address's bucket. */

/* Takes the address's waiters of these kinds out of the queue: all of them, but for writers only
 * the first if `one_writer`. Returns them as a list. */
INTERNAL waiter *lot_take(bucket *b, const void *address, unsigned kinds, bool one_writer);
INTERNAL bool lot_has_waiter(const bucket *b, const void *address);

/* Unlocks the bucket, and then wakes a list from lot_take. */
INTERNAL void lot_unlock_and_wake(bucket *b, waiter *list);
/* All of that: wakes each of the address's waiters of these kinds. */
INTERNAL void lot_wake(const void *address, unsigned kinds);

/* For a child of fork, which has none of the threads that were parked or had locked a bucket. */
INTERNAL void lot_reset(void);

#endif
