/* Comparators that contradict themselves. */
#ifndef TESTS_LIAR_H
#define TESTS_LIAR_H

#include "key_pool.h"

typedef enum lie {
    ALWAYS_LESS,
    ALWAYS_EQUAL,
    ALWAYS_MORE,
    REVERSED,
    RANDOM,
    NOW_AND_THEN,
    LIES
} lie;

/* Fills a tree under a sound order, then makes calls of every kind while its comparator lies. Any
 * answer will do, but no error, crash, hang or leak. */
void live_with_a_liar(crab_options options, lie how, key_shape shape, size_t keys);

#endif
