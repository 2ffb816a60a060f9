/* What simulated code calls for each memory access: the functions that GCC expects of
 * ThreadSanitizer's runtime, those of intercept.h, and wrappers of <string.h>. One kernel thread
 * runs every core, so plain operations serve for the atomic ones. */
#include "intercept.h"
#include "processor.h"

#include <string.h>

/* The compiler and the linker write the calls, so no header declares these. */
#pragma GCC diagnostic ignored "-Wmissing-prototypes"

void __tsan_init(void) {}

/* ---- Plain accesses ---- */

#define PLAIN_HOOK(name, size, kind)                                                               \
    void __tsan_##name##size(const void *address)                                                  \
    {                                                                                              \
        charge(address, size, kind, CALL_SITE);                                                    \
    }

#define PLAIN_HOOKS(size) PLAIN_HOOK(read, size, ACCESS_LOAD) PLAIN_HOOK(write, size, ACCESS_STORE)

PLAIN_HOOKS(1)
PLAIN_HOOKS(2)
PLAIN_HOOKS(4)
PLAIN_HOOKS(8)
PLAIN_HOOKS(16)

void __tsan_read_range(const void *address, size_t size)
{
    charge(address, size, ACCESS_LOAD, CALL_SITE);
}

void __tsan_write_range(const void *address, size_t size)
{
    charge(address, size, ACCESS_STORE, CALL_SITE);
}

/* ---- Atomics. On x86 only a sequentially consistent store or fence costs more for its order. ----
 */

#define WORD(bits) uint##bits##_t

#define LOAD_AND_STORE_HOOKS(bits)                                                                 \
    WORD(bits) __tsan_atomic##bits##_load(const WORD(bits) * word, int order)                      \
    {                                                                                              \
        (void)order;                                                                               \
        charge(word, sizeof *word, ACCESS_LOAD, CALL_SITE);                                        \
        return *word;                                                                              \
    }                                                                                              \
    void __tsan_atomic##bits##_store(WORD(bits) * word, WORD(bits) value, int order)               \
    {                                                                                              \
        charge(word, sizeof *word, order == __ATOMIC_SEQ_CST ? ACCESS_LOCKED : ACCESS_STORE,       \
               CALL_SITE);                                                                         \
        *word = value;                                                                             \
    }

#define UPDATE_HOOK(bits, name, assignment)                                                        \
    WORD(bits) __tsan_atomic##bits##_##name(WORD(bits) * word, WORD(bits) operand, int order)      \
    {                                                                                              \
        (void)order;                                                                               \
        charge(word, sizeof *word, ACCESS_LOCKED, CALL_SITE);                                      \
        WORD(bits) before = *word;                                                                 \
        *word assignment operand;                                                                  \
        return before;                                                                             \
    }

#define CAS_HOOK(bits, strength)                                                                   \
    bool __tsan_atomic##bits##_compare_exchange_##strength(                                        \
        WORD(bits) * word, WORD(bits) * expected, WORD(bits) desired, int order, int on_failure)   \
    {                                                                                              \
        (void)order, (void)on_failure;                                                             \
        charge(word, sizeof *word, ACCESS_LOCKED, CALL_SITE);                                      \
        bool equal = *word == *expected;                                                           \
        if (equal)                                                                                 \
            *word = desired;                                                                       \
        else                                                                                       \
            *expected = *word;                                                                     \
        if (running)                                                                               \
            processor_after_cas(equal);                                                            \
        return equal;                                                                              \
    }

#define ATOMIC_HOOKS(bits)                                                                         \
    LOAD_AND_STORE_HOOKS(bits)                                                                     \
    UPDATE_HOOK(bits, exchange, =)                                                                 \
    UPDATE_HOOK(bits, fetch_add, +=)                                                               \
    UPDATE_HOOK(bits, fetch_sub, -=)                                                               \
    UPDATE_HOOK(bits, fetch_and, &=)                                                               \
    UPDATE_HOOK(bits, fetch_or, |=)                                                                \
    UPDATE_HOOK(bits, fetch_xor, ^=)                                                               \
    CAS_HOOK(bits, strong)                                                                         \
    CAS_HOOK(bits, weak)

ATOMIC_HOOKS(8)
ATOMIC_HOOKS(16)
ATOMIC_HOOKS(32)
ATOMIC_HOOKS(64)

void __tsan_atomic_thread_fence(int order)
{
    if (running && order == __ATOMIC_SEQ_CST)
        processor_fence(CALL_SITE);
}

void __tsan_atomic_signal_fence(int order)
{
    (void)order;
}

/* ---- Hints ---- */

void simulated_pause(void)
{
    if (running)
        processor_pause(CALL_SITE);
}

void simulated_prefetch(const volatile void *address, int to_write)
{
    if (running)
        processor_prefetch(address, to_write);
}

/* ---- <string.h> ---- */

void *__wrap_memmove(void *target, const void *source, size_t size)
{
    charge(source, size, ACCESS_LOAD, CALL_SITE);
    charge(target, size, ACCESS_STORE, CALL_SITE);
    return memmove(target, source, size);
}

void *__wrap_memcpy(void *target, const void *source, size_t size)
    __attribute__((alias("__wrap_memmove")));

void *__wrap_memset(void *target, int filler, size_t size)
{
    charge(target, size, ACCESS_STORE, CALL_SITE);
    return memset(target, filler, size);
}

int __wrap_memcmp(const void *left, const void *right, size_t size)
{
    charge(left, size, ACCESS_LOAD, CALL_SITE);
    charge(right, size, ACCESS_LOAD, CALL_SITE);
    return memcmp(left, right, size);
}
