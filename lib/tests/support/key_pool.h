/* Random keys, shaped to trouble a tree that shortens, shares or summarises them. */
#ifndef TESTS_KEY_POOL_H
#define TESTS_KEY_POOL_H

#include "basics.h"

typedef enum key_shape {
    SHAPE_U64, /* numbers: the extremes, dense runs, and any bits */
    SHAPE_I64,
    SHAPE_F64,
    SHAPE_SHORT,    /* 0 to 10 letters of a small alphabet, in both cases */
    SHAPE_BINARY,   /* bytes such as 00, 80 and FF */
    SHAPE_PREFIXED, /* families, each with its own long shared prefix */
    SHAPE_PATHS,    /* like file names, with shared directories and endings */
    SHAPE_NESTED,   /* each a cut, extension or slight change of an earlier one */
    SHAPE_TIED,     /* neighbours that part, and then agree for about a vector's width */
    SHAPE_BRIEF,    /* 6 to 16 bytes, sharing 0 to 14 */
    SHAPE_HEAVY,    /* 150 to 260 bytes, about the most that lie in a node, and sharing few */
    SHAPE_ALIKE,    /* families that share about that many */
    SHAPE_MIXED,    /* mostly short, some of any size up to the limit */
    SHAPE_HUGE,     /* near the limit, and different only near the end */
    KEY_SHAPES
} key_shape;

/* Some keys may be equal. Each byte key has a block of just its size, for AddressSanitizer. */
typedef struct key_pool {
    crab_key_kind kind;
    crab_key *keys;
    size_t size;
} key_pool;

const char *shape_name(key_shape shape);
key_pool pool_make(key_shape shape, size_t size, rng *random);
/* Sorts the keys in the default order, and drops repeats. */
void pool_sort(key_pool *pool);
void pool_free(key_pool *pool);

#endif
