/* The instruction sets that have search kernels, and which of them this processor runs. */
#ifndef CRAB_ISA_H
#define CRAB_ISA_H

#include "platform/hooks.h"
#include "platform/platform.h"

typedef enum isa { ISA_PORTABLE, ISA_NEON, ISA_AVX2, ISA_AVX512, ISAS } isa;

/* Each TARGET_ marks a function that may use that set. FOR_EACH_ISA names the sets in this
 * build. */
#define TARGET_PORTABLE
#define TARGET_NEON
#define TARGET_AVX2 __attribute__((target("avx2,bmi,bmi2,lzcnt,popcnt")))
#define TARGET_AVX512                                                                              \
    __attribute__((target("avx2,bmi,bmi2,lzcnt,popcnt,avx512f,avx512bw,avx512vl")))

#if defined(__x86_64__) && !defined(CRAB_PORTABLE_SEARCH)
#define HAVE_AVX
#define FOR_EACH_ISA(X, ...) X(PORTABLE, __VA_ARGS__) X(AVX2, __VA_ARGS__) X(AVX512, __VA_ARGS__)
#elif defined(__aarch64__) && defined(__AARCH64EL__) && !defined(CRAB_PORTABLE_SEARCH)
#define HAVE_NEON
#define FOR_EACH_ISA(X, ...) X(PORTABLE, __VA_ARGS__) X(NEON, __VA_ARGS__)
#else
#define FOR_EACH_ISA(X, ...) X(PORTABLE, __VA_ARGS__)
#endif

#ifndef TUNE_WIDEST_ISA
#define TUNE_WIDEST_ISA ISA_AVX512
#endif

static inline bool isa_runs(isa set)
{
#if defined(HAVE_AVX)
    __builtin_cpu_init();
    bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
                __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt");
    /* VBMI2 is not used. It marks the processors that do not slow down for wide vectors. */
    if (set == ISA_AVX512)
        return avx2 && __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl") &&
               __builtin_cpu_supports("avx512vbmi2");
    return set == ISA_PORTABLE || (set == ISA_AVX2 && avx2);
#elif defined(HAVE_NEON)
    return set == ISA_PORTABLE || set == ISA_NEON;
#else
    return set == ISA_PORTABLE;
#endif
}

static inline isa isa_best(void)
{
    isa set = (isa)(TUNE_WIDEST_ISA);
    while (!isa_runs(set))
        set--;
    return set;
}

static inline const char *isa_name(isa set)
{
    static const char *const names[ISAS] = {"portable", "neon", "avx2", "avx512"};
    return names[set];
}

#endif
