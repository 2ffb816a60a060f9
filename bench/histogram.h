/* Latencies in nanoseconds, to within 2%: each power of two is cut into 32 buckets. */
#ifndef BENCH_HISTOGRAM_H
#define BENCH_HISTOGRAM_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>

enum { BUCKET_BITS = 5, BUCKET_STEPS = 1 << BUCKET_BITS, BUCKETS = 60 * BUCKET_STEPS };

typedef struct histogram {
    uint64_t samples;
    uint64_t longest; /* exact, and also of what was not sampled */
    uint64_t buckets[BUCKETS];
} histogram;

static inline void histogram_note_longest(histogram *latencies, uint64_t ns)
{
    latencies->longest = ns > latencies->longest ? ns : latencies->longest;
}

static inline void histogram_add(histogram *latencies, uint64_t ns)
{
    size_t shift = (size_t)(63 - __builtin_clzll(ns | BUCKET_STEPS) - BUCKET_BITS);
    latencies->buckets[shift * BUCKET_STEPS + (ns >> shift)]++;
    latencies->samples++;
    histogram_note_longest(latencies, ns);
}

static inline void histogram_merge(histogram *into, const histogram *from)
{
    for (size_t i = 0; i < BUCKETS; i++)
        into->buckets[i] += from->buckets[i];
    into->samples += from->samples;
    histogram_note_longest(into, from->longest);
}

/* The latency that all but one sample in `one_in` stay within: 2 gives the median, 100 gives p99.
 * NAN if there are too few samples to tell. */
static inline double histogram_tail(const histogram *latencies, uint64_t one_in)
{
    if (latencies->samples < one_in)
        return NAN;
    uint64_t wanted = latencies->samples - latencies->samples / one_in;
    size_t bucket = 0;
    for (uint64_t seen = latencies->buckets[0]; seen < wanted;)
        seen += latencies->buckets[++bucket];
    size_t shift = bucket < BUCKET_STEPS ? 0 : bucket / BUCKET_STEPS - 1;
    uint64_t middle = ((uint64_t)(bucket - shift * BUCKET_STEPS) << shift) + (1ULL << shift >> 1);
    return (double)middle;
}

#endif
