/* The textbook latch, a pthread_rwlock, in place of the one in lib/latch/latch.h. It has no way to
 * let a leftward step pass a waiting writer, so this build is safe only without descending scans.
 */
#ifndef BENCH_RWLOCK_LATCH_H
#define BENCH_RWLOCK_LATCH_H

#include <pthread.h>
#include <stdlib.h>

typedef struct latch {
    pthread_rwlock_t lock;
} latch;

static inline void latch_init(latch *l, bool rarely_written)
{
    (void)rarely_written;
    pthread_rwlock_init(&l->lock, NULL);
}

static inline void latch_destroy(latch *l)
{
    pthread_rwlock_destroy(&l->lock);
}

static inline bool rwlock_try_shared(latch *l, latch_hold *hold)
{
    *hold = NO_SLOT;
    return pthread_rwlock_tryrdlock(&l->lock) == 0;
}

static inline latch_hold rwlock_shared(latch *l)
{
    pthread_rwlock_rdlock(&l->lock);
    return NO_SLOT;
}

/* A new node is latched out of order, before anyone can reach it. Trying first tells a lock-order
 * checker that this cannot wait. */
static inline void rwlock_exclusive(latch *l)
{
    if (pthread_rwlock_trywrlock(&l->lock) != 0)
        pthread_rwlock_wrlock(&l->lock);
}

#define latch_try_shared(l, user, slot, hold)                                                      \
    ((void)(user), (void)(slot), rwlock_try_shared(l, hold))
#define latch_is_biased(l) ((void)(l), false)
#define latch_try_biased(l, user, slot)                                                            \
    ((void)(user), (void)(slot), pthread_rwlock_tryrdlock(&(l)->lock) == 0)
#define latch_shared(l, user, slot) ((void)(user), (void)(slot), rwlock_shared(l))
#define latch_release_shared(l, user, hold)                                                        \
    ((void)(user), (void)(hold), pthread_rwlock_unlock(&(l)->lock))
#define latch_try_exclusive(l) (pthread_rwlock_trywrlock(&(l)->lock) == 0)
#define latch_exclusive(l, user) ((void)(user), rwlock_exclusive(l))
#define latch_release_exclusive(l) pthread_rwlock_unlock(&(l)->lock)

#define latch_set_rarely_written(l, rarely_written) ((void)(l), (void)(rarely_written))
#define latch_set_ajar(l) ((void)(l))
#define latch_shut(l, user) ((void)(l), (void)(user))
#define latch_has_starved(user) ((void)(user), false)
#define latch_defer_to_starved(user) ((void)(user))
#define latch_overtake(l, user) ((void)(l), (void)(user), abort())

#endif
