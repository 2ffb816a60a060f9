/* Seeded random numbers: uniform, shuffled, Zipf and Pareto. */
#ifndef BENCH_RANDOM_H
#define BENCH_RANDOM_H

#include <stddef.h>
#include <stdint.h>

typedef struct rng {
    uint64_t state;
} rng;

/* SplitMix64. It repeats no number in 2^64 draws. */
uint64_t rng_next(rng *random);
/* From 0 to n - 1, for n up to 2^32. */
uint32_t rng_below(rng *random, size_t n);
void shuffle(rng *random, uint32_t *items, size_t n);

/* YCSB's Zipf distribution with exponent 0.99, by the method of Gray et al. (SIGMOD 1994). */
typedef struct zipf {
    double n, zeta, eta;
} zipf;

zipf zipf_over(size_t n);
/* From 0, the likeliest, to n - 1. */
uint32_t zipf_next(const zipf *distribution, rng *random);

/* A heavy tail: a draw exceeds x with probability (least / x) ^ exponent, and is cut at most. */
typedef struct pareto {
    double least, most, exponent;
} pareto;

uint64_t pareto_next(const pareto *distribution, rng *random);

#endif
