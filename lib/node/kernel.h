/* The loops that a search spends its time in, for each instruction set.
 *
 *     rank       how many of 16 sorted heads are less than one
 *     skip       the place of the first code that is at most one; there is such a code
 *     back       how far back the last such code lies; there is one
 *     match      the place of the first byte that equals one, or any from the limit on
 *     common     how many leading bytes two texts share, up to a limit
 *     pad        copies a text, and writes TEXT_OVERREAD zeros after it
 *
 * skip, back and match may read CODES_OVERREAD bytes from any place that they pass, and common
 * TEXT_OVERREAD bytes past the limit. pad reads nothing more, and may write PAD_OVERWRITE more. */
#ifndef CRAB_KERNEL_H
#define CRAB_KERNEL_H

#include "platform/isa.h"

enum { RANK_WINDOW = 16, CODES_OVERREAD = 128, TEXT_OVERREAD = 32, PAD_OVERWRITE = 96 };

static inline size_t rank_portable(const int64_t *heads, int64_t head)
{
    unsigned at = 4 * ((heads[3] < head) + (heads[7] < head) + (heads[11] < head));
    heads += at;
    return at + (heads[0] < head) + (heads[1] < head) + (heads[2] < head) + (heads[3] < head);
}

static inline size_t skip_portable(const uint16_t *codes, unsigned code)
{
    size_t at = 0;
    while (codes[at] > code)
        at++;
    return at;
}

static inline size_t back_portable(const uint16_t *codes, unsigned code)
{
    size_t back = 1;
    while (*(codes - back) > code)
        back++;
    return back;
}

static inline size_t match_portable(const unsigned char *bytes, unsigned byte, size_t limit)
{
    const unsigned char *found = memchr(bytes, (int)byte, limit);
    return found ? (size_t)(found - bytes) : limit;
}

static inline size_t common_portable(const unsigned char *a, const unsigned char *b, size_t limit)
{
    for (size_t at = 0; at < limit; at += sizeof(uint64_t)) {
        uint64_t differ = load_big_endian(a + at) ^ load_big_endian(b + at);
        if (differ)
            return smaller(at + (size_t)__builtin_clzll(differ) / 8, limit);
    }
    return limit;
}

static inline void pad_portable(unsigned char *to, const unsigned char *from, size_t size)
{
    memset(to + size, 0, TEXT_OVERREAD);
    memcpy(to, from, size);
}

#if defined(HAVE_AVX)

#include <immintrin.h>

TARGET_AVX2 static inline __m256i load_32(const void *bytes, size_t vectors)
{
    return _mm256_loadu_si256((const __m256i *)bytes + vectors);
}

TARGET_AVX2 static inline size_t rank_avx2(const int64_t *heads, int64_t head)
{
    __m256i wanted = _mm256_set1_epi64x(head);
    __m256i a = _mm256_cmpgt_epi64(wanted, load_32(heads, 0));
    __m256i b = _mm256_cmpgt_epi64(wanted, load_32(heads, 1));
    __m256i c = _mm256_cmpgt_epi64(wanted, load_32(heads, 2));
    __m256i d = _mm256_cmpgt_epi64(wanted, load_32(heads, 3));
    /* Packing leaves two mask bits for each head. It shuffles them, but we only count. */
    __m256i less = _mm256_packs_epi16(_mm256_packs_epi32(a, b), _mm256_packs_epi32(c, d));
    return (size_t)__builtin_popcountll((unsigned)_mm256_movemask_epi8(less)) / 2;
}

/* A bit for each of 32 codes that is at most the wanted one. */
TARGET_AVX2 static inline uint64_t at_most_32(const uint16_t *codes, __m256i wanted)
{
    __m256i a = _mm256_cmpeq_epi16(_mm256_max_epu16(wanted, load_32(codes, 0)), wanted);
    __m256i b = _mm256_cmpeq_epi16(_mm256_max_epu16(wanted, load_32(codes, 1)), wanted);
    return (unsigned)_mm256_movemask_epi8(_mm256_permute4x64_epi64(_mm256_packs_epi16(a, b), 0xD8));
}

/* The same for 64. */
TARGET_AVX2 static inline uint64_t at_most_avx2(const uint16_t *codes, unsigned code)
{
    __m256i wanted = _mm256_set1_epi16((short)code);
    return at_most_32(codes, wanted) | at_most_32(codes + 32, wanted) << 32;
}

/* A bit for each of 64 bytes that equals this one. */
TARGET_AVX2 static inline uint64_t equal_avx2(const unsigned char *bytes, unsigned byte)
{
    __m256i wanted = _mm256_set1_epi8((char)byte);
    uint64_t low = (unsigned)_mm256_movemask_epi8(_mm256_cmpeq_epi8(wanted, load_32(bytes, 0)));
    uint64_t high = (unsigned)_mm256_movemask_epi8(_mm256_cmpeq_epi8(wanted, load_32(bytes, 1)));
    return low | high << 32;
}

TARGET_AVX2 static inline size_t common_avx2(const unsigned char *a, const unsigned char *b,
                                             size_t limit)
{
    for (size_t at = 0;; at += 32) {
        __m256i same = _mm256_cmpeq_epi8(load_32(a + at, 0), load_32(b + at, 0));
        size_t more = _tzcnt_u32(~(unsigned)_mm256_movemask_epi8(same));
        if (likely(smaller(more, limit - at) < 32))
            return smaller(at + more, limit);
    }
}

TARGET_AVX512 static inline size_t rank_avx512(const int64_t *heads, int64_t head)
{
    __m512i wanted = _mm512_set1_epi64(head);
    __mmask16 less = _mm512_kunpackb(_mm512_cmpgt_epi64_mask(wanted, _mm512_loadu_si512(heads + 8)),
                                     _mm512_cmpgt_epi64_mask(wanted, _mm512_loadu_si512(heads)));
    return (size_t)__builtin_popcountll(less);
}

TARGET_AVX512 static inline uint64_t at_most_avx512(const uint16_t *codes, unsigned code)
{
    __m512i wanted = _mm512_set1_epi16((short)code);
    return _mm512_kunpackd(_mm512_cmpge_epu16_mask(wanted, _mm512_loadu_si512(codes + 32)),
                           _mm512_cmpge_epu16_mask(wanted, _mm512_loadu_si512(codes)));
}

TARGET_AVX512 static inline uint64_t equal_avx512(const unsigned char *bytes, unsigned byte)
{
    return _mm512_cmpeq_epi8_mask(_mm512_set1_epi8((char)byte), _mm512_loadu_si512(bytes));
}

/* A masked load needs no branch on the size. */
TARGET_AVX512 static inline void pad_avx512(unsigned char *to, const unsigned char *from,
                                            size_t size)
{
    size_t at = 0;
    for (; unlikely(at + 64 < size); at += 64)
        _mm512_storeu_si512(to + at, _mm512_loadu_si512(from + at));
    __mmask64 within = _bzhi_u64(UINT64_MAX, (unsigned)(size - at));
    _mm512_storeu_si512(to + at, _mm512_maskz_loadu_epi8(within, from + at));
    _mm256_storeu_si256((__m256i *)(to + at + 64), _mm256_setzero_si256());
}

static inline void pad_avx2(unsigned char *to, const unsigned char *from, size_t size)
{
    pad_portable(to, from, size);
}

#define common_avx512 common_avx2

/* The loops around at_most and equal are the same for both sets. */
#define DEFINE_LOOPS(SET, set)                                                                     \
    TARGET_##SET static inline size_t skip_##set(const uint16_t *codes, unsigned code)             \
    {                                                                                              \
        for (size_t at = 0;; at += 64) {                                                           \
            uint64_t found = at_most_##set(codes + at, code);                                      \
            if (likely(found))                                                                     \
                return at + _tzcnt_u64(found);                                                     \
        }                                                                                          \
    }                                                                                              \
    TARGET_##SET static inline size_t back_##set(const uint16_t *codes, unsigned code)             \
    {                                                                                              \
        for (size_t back = 64;; back += 64) {                                                      \
            uint64_t found = at_most_##set(codes - back, code);                                    \
            if (likely(found))                                                                     \
                return back - 63 + (size_t)__builtin_clzll(found);                                 \
        }                                                                                          \
    }                                                                                              \
    TARGET_##SET static inline size_t match_##set(const unsigned char *bytes, unsigned byte,       \
                                                  size_t limit)                                    \
    {                                                                                              \
        for (size_t at = 0;; at += 128) {                                                          \
            size_t low = _tzcnt_u64(equal_##set(bytes + at, byte));                                \
            size_t found = low + (-(low >> 6) & _tzcnt_u64(equal_##set(bytes + at + 64, byte)));   \
            if (likely(smaller(found, limit - at) < 128))                                          \
                return at + found;                                                                 \
        }                                                                                          \
    }

DEFINE_LOOPS(AVX2, avx2)
DEFINE_LOOPS(AVX512, avx512)

#define KERNEL(name, set, ...)                                                                     \
    ((set) == ISA_AVX512 ? name##_avx512(__VA_ARGS__)                                              \
     : (set) == ISA_AVX2 ? name##_avx2(__VA_ARGS__)                                                \
                         : name##_portable(__VA_ARGS__))

#elif defined(HAVE_NEON)

#include <arm_neon.h>

static inline size_t rank_neon(const int64_t *heads, int64_t head)
{
    int64x2_t wanted = vdupq_n_s64(head);
    uint64x2_t less = vdupq_n_u64(0);
    for (unsigned at = 0; at < RANK_WINDOW; at += 2)
        less = vsubq_u64(less, vcgtq_s64(wanted, vld1q_s64(heads + at)));
    return vaddvq_u64(less);
}

/* Four bits for each of 16 bytes that are all ones or all zeros. */
static inline uint64_t nibbles_of(uint8x16_t flags)
{
    return vget_lane_u64(vreinterpret_u64_u8(vshrn_n_u16(vreinterpretq_u16_u8(flags), 4)), 0);
}

static inline size_t skip_neon(const uint16_t *codes, unsigned code)
{
    uint16x8_t wanted = vdupq_n_u16((uint16_t)code);
    for (size_t at = 0;; at += 16) {
        uint64_t found =
            nibbles_of(vcombine_u8(vmovn_u16(vcgeq_u16(wanted, vld1q_u16(codes + at))),
                                   vmovn_u16(vcgeq_u16(wanted, vld1q_u16(codes + at + 8)))));
        if (found)
            return at + (size_t)__builtin_ctzll(found) / 4;
    }
}

static inline size_t common_neon(const unsigned char *a, const unsigned char *b, size_t limit)
{
    for (size_t at = 0; at < limit; at += 16) {
        uint64_t differ = ~nibbles_of(vceqq_u8(vld1q_u8(a + at), vld1q_u8(b + at)));
        if (differ)
            return smaller(at + (size_t)__builtin_ctzll(differ) / 4, limit);
    }
    return limit;
}

#define back_neon back_portable
#define match_neon match_portable
#define pad_neon pad_portable

#define KERNEL(name, set, ...)                                                                     \
    ((set) == ISA_NEON ? name##_neon(__VA_ARGS__) : name##_portable(__VA_ARGS__))

#else

#define KERNEL(name, set, ...) ((void)(set), name##_portable(__VA_ARGS__))

#endif
#endif
