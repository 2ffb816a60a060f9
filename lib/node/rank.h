/* The search kernels, on windows of 16 heads: each with AVX2, and a portable twin. */
#ifndef CRAB_RANK_H
#define CRAB_RANK_H

#include "platform/platform.h"

enum { RANK_WINDOW = 16 };

/* How many of 16 heads are less than this one, with no branch. Those that are come first. */
static inline size_t rank_portable(const int64_t *heads, int64_t head)
{
    unsigned at = 4 * ((heads[3] < head) + (heads[7] < head) + (heads[11] < head));
    heads += at;
    return at + (heads[0] < head) + (heads[1] < head) + (heads[2] < head) + (heads[3] < head);
}

/* The place of the first of 16 heads that equals this one, or 16. */
static inline unsigned find_portable(const int64_t *heads, int64_t head)
{
    unsigned at = 0;
    while (at < RANK_WINDOW && heads[at] != head)
        at++;
    return at;
}

#if defined(__x86_64__) && !defined(CRAB_PORTABLE_SEARCH)

#include <immintrin.h>

#define USES_AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))

USES_AVX2 static inline size_t rank_avx2(const int64_t *heads, int64_t head)
{
    const __m256i *window = (const __m256i *)heads;
    __m256i wanted = _mm256_set1_epi64x(head);
    __m256i a = _mm256_cmpgt_epi64(wanted, _mm256_loadu_si256(window));
    __m256i b = _mm256_cmpgt_epi64(wanted, _mm256_loadu_si256(window + 1));
    __m256i c = _mm256_cmpgt_epi64(wanted, _mm256_loadu_si256(window + 2));
    __m256i d = _mm256_cmpgt_epi64(wanted, _mm256_loadu_si256(window + 3));
    /* Packing leaves two mask bits for each head. It shuffles them, but we only count. */
    __m256i less = _mm256_packs_epi16(_mm256_packs_epi32(a, b), _mm256_packs_epi32(c, d));
    return (size_t)__builtin_popcountll((unsigned)_mm256_movemask_epi8(less)) / 2;
}

USES_AVX2 static inline unsigned find_avx2(const int64_t *heads, int64_t head)
{
    __m256i wanted = _mm256_set1_epi64x(head);
    unsigned equal = 1U << RANK_WINDOW;
    for (unsigned at = 0; at < RANK_WINDOW; at += 4) {
        __m256i same =
            _mm256_cmpeq_epi64(wanted, _mm256_loadu_si256((const __m256i *)(heads + at)));
        equal |= (unsigned)_mm256_movemask_pd(_mm256_castsi256_pd(same)) << at;
    }
    return (unsigned)__builtin_ctz(equal);
}

static inline bool rank_has_avx2(void)
{
    __builtin_cpu_init();
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
           __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt");
}

#else

#define USES_AVX2
#define rank_avx2 rank_portable
#define find_avx2 find_portable

static inline bool rank_has_avx2(void)
{
    return false;
}

#endif

/* A hot path in such a function becomes one piece of code, with the kernel inlined. Call it only
 * if rank_has_avx2. */
#if defined(CRAB_ONE_UNIT) && !defined(CRAB_DEBUG)
#define AVX2_PATH USES_AVX2 __attribute__((flatten, noinline))
#else /* test builds would only compile slowly */
#define AVX2_PATH USES_AVX2
#endif

ALWAYS_INLINE size_t rank(const int64_t *heads, int64_t head, bool avx2)
{
    return likely(avx2) ? rank_avx2(heads, head) : rank_portable(heads, head);
}

ALWAYS_INLINE unsigned find(const int64_t *heads, int64_t head, bool avx2)
{
    return likely(avx2) ? find_avx2(heads, head) : find_portable(heads, head);
}

#endif
