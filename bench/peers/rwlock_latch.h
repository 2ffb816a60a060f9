/* The textbook latch, a pthread_rwlock, in place of the one in lib/latch/latch.h, which says what
 * each function holds. Looks and scans read; a swap writes. A mutex is the writers' turn.
 *
 * It serves hurried calls too, so the baseline differs from the product in its latch alone. A scan
 * can pass a waiting writer because glibc's lock prefers readers, and nothing makes up for that. */
#ifndef BENCH_RWLOCK_LATCH_H
#define BENCH_RWLOCK_LATCH_H

#include <pthread.h>

typedef struct latch {
    pthread_rwlock_t lock;
    pthread_mutex_t turn;
} latch;

static inline void latch_init(latch *l, bool biased)
{
    (void)biased;
    pthread_rwlock_init(&l->lock, NULL);
    pthread_mutex_init(&l->turn, NULL);
}

static inline void latch_destroy(latch *l)
{
    pthread_rwlock_destroy(&l->lock);
    pthread_mutex_destroy(&l->turn);
}

/* A swap changes no key and no link, so it needs no turn. */
static inline bool rwlock_try_without_turn(latch *l, latch_mode mode)
{
    return (mode == LATCH_SWAP ? pthread_rwlock_trywrlock(&l->lock)
                               : pthread_rwlock_tryrdlock(&l->lock)) == 0;
}

static inline latch_hold rwlock_try(latch *l, latch_mode mode)
{
    if (mode == LATCH_LOOK || mode == LATCH_SCAN)
        return rwlock_try_without_turn(l, mode) ? COUNTED_LOOK : NOT_HELD;
    if (pthread_mutex_trylock(&l->turn) != 0)
        return NOT_HELD;
    if (pthread_rwlock_trywrlock(&l->lock) == 0)
        return EXCLUSIVE;
    pthread_mutex_unlock(&l->turn);
    return NOT_HELD;
}

static inline bool rwlock_take_turn(latch *l, const proviso *terms)
{
    pthread_mutex_lock(&l->turn);
    if (!terms || !is_broken(terms))
        return true;
    pthread_mutex_unlock(&l->turn);
    return false;
}

static inline latch_hold rwlock_wait(latch *l, latch_mode mode, const proviso *terms)
{
    if (mode != LATCH_WRITE) {
        pthread_rwlock_rdlock(&l->lock);
        return COUNTED_LOOK;
    }
    if (!rwlock_take_turn(l, terms))
        return NOT_HELD;
    pthread_rwlock_wrlock(&l->lock);
    return EXCLUSIVE;
}

static inline void rwlock_await_readers(latch *l)
{
    pthread_rwlock_wrlock(&l->lock);
    pthread_rwlock_unlock(&l->lock);
}

static inline void rwlock_release_exclusive(latch *l)
{
    pthread_rwlock_unlock(&l->lock);
    pthread_mutex_unlock(&l->turn);
}

#define latch_try_slot(l, own, slot, mode) rwlock_try_without_turn(l, mode)
#define latch_try(l, user, mode, slot) rwlock_try(l, mode)
#define latch_try_awhile(l, user, mode, above) ((void)(above), rwlock_try(l, mode))
#define latch_wait(l, user, mode) rwlock_wait(l, mode, (user)->terms)

#define latch_take_turn(l, user) rwlock_take_turn(l, (user)->terms)
#define latch_shut(l, user) ((void)(user), pthread_rwlock_trywrlock(&(l)->lock) == 0)
#define latch_await_scans(l, user) rwlock_await_readers(l)
#define latch_reopen(l) pthread_rwlock_unlock(&(l)->lock)
#define latch_try_unbiased(l, mode) NOT_HELD
#define latch_try_idle(l) (rwlock_try(l, LATCH_WRITE) == EXCLUSIVE)
#define latch_is_scanned(l) ((void)(l), false)
#define latch_is_contested(l) ((void)(l), false)
#define latch_stay_away() ((void)0)
#define latch_note_pass(l, user) 0U
#define latch_give_way(l, user) ((void)0)
#define latch_repay(l, user, passes) ((void)(user))

#define latch_release_shared(l, user, hold) pthread_rwlock_unlock(&(l)->lock)
#define latch_release_exclusive(l, deed) ((void)(deed), rwlock_release_exclusive(l))

/* A race detector knows these locks already. */
#define latch_tell_acquired(l, mode) ((void)(l))
#define latch_tell_releasing(l, mode) ((void)(l))

#endif
