/* A small seeded generator: SplitMix64. crab-explore reduces random_bits with %, not with
 * random_below: either program's seeds would change their meaning with the other's way. */
#ifndef STRESS_RANDOM_H
#define STRESS_RANDOM_H

#include <stdbool.h>
#include <stdint.h>

#define COUNT_OF(array) ((unsigned)(sizeof(array) / sizeof((array)[0])))

typedef struct generator {
    uint64_t state;
} generator;

static inline uint64_t random_bits(generator *g)
{
    uint64_t x = g->state += UINT64_C(0x9E3779B97F4A7C15);
    x = (x ^ x >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    x = (x ^ x >> 27) * UINT64_C(0x94D049BB133111EB);
    return x ^ x >> 31;
}

/* One of many unrelated streams from a seed. */
static inline generator random_stream(uint64_t seed, uint64_t stream)
{
    generator g = {seed};
    g.state = random_bits(&g) ^ stream;
    return (generator){random_bits(&g)};
}

static inline unsigned random_below(generator *g, unsigned bound)
{
    return (unsigned)((random_bits(g) >> 32) * bound >> 32);
}

/* Never, if n is 0. */
static inline bool one_in(generator *g, unsigned n)
{
    return n > 0 && random_below(g, n) == 0;
}

#define RANDOM_ITEM(g, ...)                                                                        \
    (((const unsigned[]){__VA_ARGS__})[random_below(g, COUNT_OF(((unsigned[]){__VA_ARGS__})))])

#endif
