/* The library's TUNE_ constants, which here are variables that each round sets. */
#ifndef STRESS_TUNING_H
#define STRESS_TUNING_H

#include <stdbool.h>

/* Whatever is 0 or false is as shipped. */
typedef struct tuning {
    unsigned reach, packed_leaf, packed_inner; /* of a tuned tree of byte keys */
    unsigned leaf_capacity, fanout;            /* of a tuned tree of numbers */
    unsigned large_tree;                       /* the bytes of leaves from which searches guess */
    unsigned narrower_isa;                     /* how many instruction sets to pass over */
    bool impatient;                            /* waiters soon sleep, reserve and insist */
    bool quick_to_bias;                        /* and idle threads are soon swept off the list */
} tuning;

/* Set while no worker runs. */
extern tuning tuned;

#endif
