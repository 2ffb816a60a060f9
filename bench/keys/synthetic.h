/* Keys that are made from a seed, in any order. */
#ifndef BENCH_SYNTHETIC_H
#define BENCH_SYNTHETIC_H

#include "../random.h"
#include "keyset.h"

keyset make_random(size_t count, rng *random);
keyset make_sequential(size_t count, rng *random);
/* Nanosecond timestamps of events that come in bursts. */
keyset make_bursts(size_t count, rng *random);
/* Version 4, as 36 characters of text. */
keyset make_uuids(size_t count, rng *random);

#endif
