/* The atomic steps of a latch. In the product each is the C11 call and nothing more. In a test
 * build each is also a point where a schedule may switch threads, and may run on a model of weak
 * memory, which knows only of the order that these steps give.
 *
 * ptr points to an _Atomic integer, bool or pointer of 1, 4 or 8 bytes; the arithmetic is for
 * integers. All but step_store and step_cas return the old value. step_cas is strong: it returns
 * whether it stored, and if not, puts what it found in *expected. */
#ifndef CRAB_ATOMIC_H
#define CRAB_ATOMIC_H

#include "platform/hooks.h"
#include "platform/platform.h"

typedef enum step_order {
    RELAXED = memory_order_relaxed,
    ACQUIRE = memory_order_acquire,
    RELEASE = memory_order_release,
    ACQ_REL = memory_order_acq_rel,
    SEQ_CST = memory_order_seq_cst
} step_order;

/* What is left of an order when the step does not write. */
#define LOAD_PART(order) ((order) == RELEASE ? RELAXED : (order) == ACQ_REL ? ACQUIRE : (order))

#ifndef HOOK_ATOMIC

#define step_load(ptr, order) (HOOK_STEP(ptr), atomic_load_explicit(ptr, order))
#define step_store(ptr, value, order) (HOOK_STEP(ptr), atomic_store_explicit(ptr, value, order))
#define step_exchange(ptr, value, order)                                                           \
    (HOOK_STEP(ptr), atomic_exchange_explicit(ptr, value, order))
#define step_add(ptr, n, order) (HOOK_STEP(ptr), atomic_fetch_add_explicit(ptr, n, order))
#define step_sub(ptr, n, order) (HOOK_STEP(ptr), atomic_fetch_sub_explicit(ptr, n, order))
#define step_or(ptr, n, order) (HOOK_STEP(ptr), atomic_fetch_or_explicit(ptr, n, order))
#define step_and(ptr, n, order) (HOOK_STEP(ptr), atomic_fetch_and_explicit(ptr, n, order))
#define step_cas(ptr, expected, desired, order)                                                    \
    (HOOK_STEP(ptr),                                                                               \
     atomic_compare_exchange_strong_explicit(ptr, expected, desired, order, LOAD_PART(order)))

#else

/* The comma takes _Atomic off the type. */
#define VALUE_AT(ptr) __typeof__((void)0, *(ptr))
#define HOOKED(kind, ptr, value, expected, order)                                                  \
    __extension__({                                                                                \
        (VALUE_AT(ptr))                                                                            \
            HOOK_ATOMIC(kind, ptr, (uint64_t)(VALUE_AT(ptr)){value}, (uint64_t)(expected), order); \
    })

#define step_load(ptr, order) HOOKED(STEP_LOAD, ptr, 0, 0, order)
#define step_store(ptr, value, order) ((void)HOOKED(STEP_STORE, ptr, value, 0, order))
#define step_exchange(ptr, value, order) HOOKED(STEP_EXCHANGE, ptr, value, 0, order)
#define step_add(ptr, n, order) HOOKED(STEP_ADD, ptr, n, 0, order)
#define step_sub(ptr, n, order) HOOKED(STEP_SUB, ptr, n, 0, order)
#define step_or(ptr, n, order) HOOKED(STEP_OR, ptr, n, 0, order)
#define step_and(ptr, n, order) HOOKED(STEP_AND, ptr, n, 0, order)
#define step_cas(ptr, expected, desired, order)                                                    \
    __extension__({                                                                                \
        VALUE_AT(ptr) *cas_seen = (expected), cas_wanted = *cas_seen;                              \
        (*cas_seen = HOOKED(STEP_CAS, ptr, desired, cas_wanted, order)) == cas_wanted;             \
    })

#endif
#endif
