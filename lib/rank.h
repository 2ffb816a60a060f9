/* The search kernel: how many of a node's heads are less than a given one, without a branch that
 * depends on them. Unused heads hold HEAD_PADDING, so the kernel needs no count. */
#ifndef CRAB_RANK_H
#define CRAB_RANK_H

#include "platform.h"

#if defined(__x86_64__) && !defined(CRAB_PORTABLE_SEARCH)
#define HAVE_AVX2_RANK
#include <immintrin.h>
#endif

enum { RANK_WINDOW = 16 }; /* a node has at least this many heads */

/* The start of the window of heads in which those less than head end. */
ALWAYS_INLINE unsigned rank_window(const int64_t *heads, unsigned span, int64_t head)
{
    unsigned start = 0;
    for (unsigned last = RANK_WINDOW - 1; last < span; last += RANK_WINDOW)
        start += heads[last] < head;
    return (unsigned)smaller(start * RANK_WINDOW, span - RANK_WINDOW);
}

static inline unsigned rank_portable(const int64_t *heads, unsigned span, int64_t head)
{
    unsigned start = rank_window(heads, span, head);
    const int64_t *window = heads + start;
    unsigned at = 4 * ((window[3] < head) + (window[7] < head) + (window[11] < head));
    window += at;
    return start + at + (window[0] < head) + (window[1] < head) + (window[2] < head) +
           (window[3] < head);
}

#ifdef HAVE_AVX2_RANK

__attribute__((target("avx2,popcnt"))) static inline unsigned rank_avx2(const int64_t *heads,
                                                                        unsigned span, int64_t head)
{
    unsigned start = rank_window(heads, span, head);
    const __m256i *window = (const __m256i *)(heads + start);
    __m256i wanted = _mm256_set1_epi64x(head);
    __m256i a = _mm256_cmpgt_epi64(wanted, _mm256_loadu_si256(window));
    __m256i b = _mm256_cmpgt_epi64(wanted, _mm256_loadu_si256(window + 1));
    __m256i c = _mm256_cmpgt_epi64(wanted, _mm256_loadu_si256(window + 2));
    __m256i d = _mm256_cmpgt_epi64(wanted, _mm256_loadu_si256(window + 3));
    /* Packing leaves two mask bits for each head. It shuffles them, but we only count. */
    __m256i less = _mm256_packs_epi16(_mm256_packs_epi32(a, b), _mm256_packs_epi32(c, d));
    return start + (unsigned)__builtin_popcount((unsigned)_mm256_movemask_epi8(less)) / 2;
}

static inline bool rank_has_avx2(void)
{
    __builtin_cpu_init();
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("popcnt");
}

#else

#define rank_avx2 rank_portable

static inline bool rank_has_avx2(void)
{
    return false;
}

#endif
#endif
