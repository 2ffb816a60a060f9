/* The library's TUNE_ constants, which here are variables that each round sets. */
#ifndef STRESS_TUNING_H
#define STRESS_TUNING_H

#include <stdbool.h>

/* Whatever is 0 or false is as shipped. */
typedef struct tuning {
    unsigned inline_limit, packed_leaf, packed_inner; /* of a tuned tree of byte keys */
    unsigned leaf_capacity, fanout;                   /* of a tuned tree of numbers */
    unsigned large_tree;   /* the bytes of leaves from which searches guess */
    unsigned narrower_isa; /* how many instruction sets to pass over */
    unsigned sharer_bits;  /* a power of two */
    bool few_buckets;      /* in the parking lot */
    bool small_lumps;      /* of a stripe's credit */
    bool all_stranded;     /* compaction moves every node and key */
    bool impatient;        /* waiters soon park, are handed the latch, and wait in order */
    bool waits_in_order;   /* a batch does so from the start */
    bool quick_to_bias;    /* and to forget sharers */
} tuning;

/* Set while no worker runs. */
extern tuning tuned;

#endif
