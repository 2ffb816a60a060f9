#include "random.h"

#include <math.h>

static const double theta = 0.99;

uint64_t rng_next(rng *random)
{
    uint64_t x = random->state += 0x9e3779b97f4a7c15;
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
    x = (x ^ x >> 27) * 0x94d049bb133111eb;
    return x ^ x >> 31;
}

static double rng_fraction(rng *random)
{
    return (double)(rng_next(random) >> 11) * 0x1p-53;
}

uint32_t rng_below(rng *random, size_t n)
{
    return (uint32_t)(rng_next(random) % n);
}

void shuffle(rng *random, uint32_t *items, size_t n)
{
    for (; n > 1; n--) {
        uint32_t other = rng_below(random, n), last = items[n - 1];
        items[n - 1] = items[other];
        items[other] = last;
    }
}

/* The sum of i^-theta from 1 to n. Past its first terms, an integral is as good. */
static double zeta(size_t n)
{
    size_t exact = n < 1000 ? n : 1000;
    double sum = 0;
    for (size_t i = 1; i <= exact; i++)
        sum += pow((double)i, -theta);
    double tail = pow((double)n + 0.5, 1 - theta) - pow((double)exact + 0.5, 1 - theta);
    return sum + tail / (1 - theta);
}

zipf zipf_over(size_t n)
{
    zipf distribution = {.n = (double)n, .zeta = zeta(n)};
    if (n > 2)
        distribution.eta = (1 - pow(2 / (double)n, 1 - theta)) / (1 - zeta(2) / distribution.zeta);
    return distribution;
}

uint32_t zipf_next(const zipf *distribution, rng *random)
{
    double u = rng_fraction(random), mass = u * distribution->zeta;
    if (mass < 1)
        return 0;
    if (mass < 1 + pow(0.5, theta))
        return 1;
    double place = distribution->n * pow(distribution->eta * (u - 1) + 1, 1 / (1 - theta));
    return (uint32_t)fmin(place, distribution->n - 1);
}

uint64_t pareto_next(const pareto *distribution, rng *random)
{
    double factor = pow(1 - rng_fraction(random), -1 / distribution->exponent);
    return (uint64_t)fmin(distribution->least * factor, distribution->most);
}
