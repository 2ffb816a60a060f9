/* The textbook latch, a pthread_rwlock, in place of the one in lib/latch/latch.h, which says what
 * each function holds. Reads and scans share it, and an overwrite is a writer like any other. The
 * pending writer is the one that holds the mutex.
 *
 * It serves the fast path too, so the baseline differs from the product in its latch alone. A scan
 * can bypass a pending writer because glibc's lock prefers readers, and never yields to it. A
 * waiter cannot be called away, so it looks at the version once it has the lock. */
#ifndef BENCH_RWLOCK_LATCH_H
#define BENCH_RWLOCK_LATCH_H

#include <pthread.h>

typedef struct latch {
    pthread_rwlock_t lock;
    pthread_mutex_t pending;
    _Atomic uint32_t version;
    uint8_t level;
} latch;

static inline void latch_init(latch *l, unsigned level)
{
    l->level = (uint8_t)level;
    pthread_rwlock_init(&l->lock, NULL);
    pthread_mutex_init(&l->pending, NULL);
    atomic_init(&l->version, 0);
}

static inline void latch_destroy(latch *l)
{
    pthread_rwlock_destroy(&l->lock);
    pthread_mutex_destroy(&l->pending);
}

static inline uint32_t latch_version(latch *l)
{
    return atomic_load(&l->version);
}

static inline void latch_invalidate(latch *l)
{
    atomic_fetch_add(&l->version, 1);
}

static inline bool rwlock_is_current(latch *l, uint64_t version)
{
    return version == ANY_VERSION || latch_version(l) == version;
}

/* ---- A writer's steps ---- */

static inline bool latch_become_pending(latch *l, uint64_t version)
{
    pthread_mutex_lock(&l->pending);
    if (rwlock_is_current(l, version))
        return true;
    pthread_mutex_unlock(&l->pending);
    return false;
}

static inline bool latch_close(latch *l)
{
    return pthread_rwlock_trywrlock(&l->lock) == 0;
}

static inline void latch_await_scans(latch *l)
{
    pthread_rwlock_wrlock(&l->lock);
    pthread_rwlock_unlock(&l->lock);
}

static inline void latch_reopen(latch *l)
{
    pthread_rwlock_unlock(&l->lock);
}

static inline void latch_yield(latch *l, uint64_t version)
{
    if (latch_become_pending(l, version))
        pthread_mutex_unlock(&l->pending);
}

static inline void rwlock_release(latch *l, latch_hold hold)
{
    pthread_rwlock_unlock(&l->lock);
    if (hold == EXCLUSIVE)
        pthread_mutex_unlock(&l->pending);
}

/* ---- Any mode ---- */

static inline latch_hold rwlock_try(latch *l, latch_mode mode)
{
    if (mode == LATCH_READ || mode == LATCH_SCAN)
        return pthread_rwlock_tryrdlock(&l->lock) == 0 ? plain_hold(mode) : NOT_HELD;
    if (pthread_mutex_trylock(&l->pending) != 0)
        return NOT_HELD;
    if (latch_close(l))
        return EXCLUSIVE;
    pthread_mutex_unlock(&l->pending);
    return NOT_HELD;
}

static inline latch_hold rwlock_wait(latch *l, latch_mode mode, uint64_t version)
{
    if (mode == LATCH_EXCLUSIVE) {
        if (!latch_become_pending(l, version))
            return NOT_HELD;
        pthread_rwlock_wrlock(&l->lock);
        return EXCLUSIVE;
    }
    pthread_rwlock_rdlock(&l->lock);
    if (rwlock_is_current(l, version))
        return plain_hold(mode);
    pthread_rwlock_unlock(&l->lock);
    return NOT_HELD;
}

/* ---- It has no use for slots, a bias or backing off ---- */

#define latch_try(l, mode, own, slot) ((void)(slot), rwlock_try(l, mode))
#define latch_try_slot(l, mode, own, slot) (rwlock_try(l, mode) != NOT_HELD)
#define latch_try_awhile(l, mode, own, slot, above) ((void)(above), latch_try(l, mode, own, slot))
#define latch_wait(l, mode, own, slot, version) ((void)(slot), rwlock_wait(l, mode, version))
#define latch_release(l, own, hold, hint) ((void)(hint), rwlock_release(l, hold))
#define latch_release_quietly(l, own, slot) rwlock_release(l, COUNTED_READ)
#define latch_mode_of(own, hold)                                                                   \
    ((hold) == EXCLUSIVE ? LATCH_EXCLUSIVE : (hold) == COUNTED_SCAN ? LATCH_SCAN : LATCH_READ)

#define latch_expects_count() false
#define latch_sharers(l) 0
#define latch_seems_scanned(l) false
#define latch_is_contested(l, back_offs) false
#define latch_back_off(back_offs) ((void)(back_offs))
#define latch_note_bypass(l) 0U

#endif
