/* What the library asks of the compiler and the processor. */
#ifndef CRAB_PLATFORM_H
#define CRAB_PLATFORM_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* The product is compiled as one unit, so that no internal name reaches a user's linker. */
#ifdef CRAB_ONE_UNIT
#define INTERNAL static __attribute__((unused))
#define INTERNAL_DATA static
#else
#define INTERNAL extern
#define INTERNAL_DATA
#endif

#define ALWAYS_INLINE static inline __attribute__((always_inline))
#define NEVER_INLINE __attribute__((noinline))
#define COLD __attribute__((noinline, cold))
#define WEAK __attribute__((weak, visibility("default"))) /* NULL unless the host has it */
#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)

/* glibc keeps a little static TLS for libraries loaded later, which saves a call on each access. It
 * cannot always take that back, so code that may be unloaded does without; in an executable the
 * linker removes the call. The alignment avoids an address, 16 bytes into a page, at which older
 * sanitizers misread dynamic TLS. */
#if defined(CRAB_UNLOADABLE)
#define THREAD_LOCAL _Thread_local __attribute__((aligned(32)))
#elif defined(__GLIBC__)
#define THREAD_LOCAL _Thread_local __attribute__((tls_model("initial-exec")))
#else
#define THREAD_LOCAL _Thread_local
#endif

enum { CACHE_LINE = 64 };

static inline size_t round_up(size_t size, size_t unit)
{
    return (size + unit - 1) / unit * unit;
}

static inline size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline size_t larger(size_t a, size_t b)
{
    return a > b ? a : b;
}

/* A number of so many bits, from 0 to 32, which spreads aligned addresses evenly. */
static inline size_t hash_address(const void *address, unsigned bits)
{
    return (size_t)((uint64_t)(uintptr_t)address * 0x9E3779B97F4A7C15U >> 32 >> (32 - bits));
}

/* Prefetches are hints to the cache, not reads: no value reaches the program, so they need no
 * latch, and may run past the end of a block. */
ALWAYS_INLINE void prefetch_lines(const void *start, unsigned lines)
{
#pragma GCC unroll 32
    for (unsigned i = 0; i < lines; i++)
        __builtin_prefetch((const void *)((uintptr_t)start + (size_t)i * CACHE_LINE));
}

/* At least size bytes, four lines at a time. */
ALWAYS_INLINE void prefetch(const void *start, size_t size)
{
    for (size_t at = 0; at < size; at += 4 * CACHE_LINE)
        prefetch_lines((const void *)((uintptr_t)start + at), 4);
}

/* The same, for lines that should not push others out of the cache. */
ALWAYS_INLINE void prefetch_once(const void *start, size_t size)
{
    for (size_t at = 0; at < size; at += 11 * CACHE_LINE) {
#pragma GCC unroll 11
        for (size_t line = 0; line < 11; line++)
            __builtin_prefetch((const void *)((uintptr_t)start + at + line * CACHE_LINE), 0, 0);
    }
}

/* Reading a line that another core has written, and then writing it, would cost two transfers. */
ALWAYS_INLINE void prefetch_to_write(const void *address)
{
#if defined(HOOK_PREFETCH_TO_WRITE)
    HOOK_PREFETCH_TO_WRITE(address);
#elif defined(__x86_64__) /* where compilers leave it out unless told of the processor */
    __asm__("prefetchw (%0)" : : "r"(address));
#else
    __builtin_prefetch(address, 1);
#endif
}

/* Eight bytes as a number that sorts as they do. */
ALWAYS_INLINE uint64_t load_big_endian(const unsigned char *bytes)
{
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    return __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? word : __builtin_bswap64(word);
}

static inline void cpu_relax(void)
{
#if defined(__x86_64__) || defined(__i386__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("yield");
#endif
}

/* One round of a spin, which pauses for longer each time: each look at a busy cache line takes it
 * from the thread that is working there. *spun starts at 0. False, with no pause, once so many
 * pauses are spent. */
static inline bool spin(unsigned *spun, unsigned budget)
{
    if (*spun >= budget)
        return false;
    for (unsigned until = *spun + *spun / 4 + 1; *spun < until; ++*spun)
        cpu_relax();
    return true;
}

#endif
