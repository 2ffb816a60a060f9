/* Seeded random calls of every kind on a mirror, which grows, churns, drains and grows again.
 * Snapshots come and go meanwhile. */
#ifndef TESTS_EXERCISE_H
#define TESTS_EXERCISE_H

#include "key_pool.h"

typedef struct exercise {
    crab_options options; /* the shape decides the kind of key */
    key_shape shape;
    size_t keys;
    uint64_t seed;
    bool starves;                     /* each allocation of each addition fails in turn */
    void (*inspect)(crab_tree *tree); /* after each audit; may be NULL */
} exercise;

void exercise_run(const exercise *plan);

/* Sound orders for byte keys. By the second, no prefix of a key says anything about its place, and
 * keys that differ in case are equal. */
typedef int (*comparator)(void *context, crab_key a, crab_key b);
int order_backwards(void *context, crab_key a, crab_key b);
int order_by_ending(void *context, crab_key a, crab_key b);

#endif
