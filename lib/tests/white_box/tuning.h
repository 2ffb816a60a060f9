/* For lib/platform/hooks.h: makes the library's sizes variables. inside.h sets them. */
#ifndef TESTS_TUNING_H
#define TESTS_TUNING_H

typedef struct tuning {
    unsigned reach, packed_leaf, packed_inner, leaf_capacity, fanout, large_tree, widest_isa;
} tuning;

extern tuning tuned;

#define TUNE_REACH tuned.reach
#define TUNE_PACKED_LEAF tuned.packed_leaf
#define TUNE_PACKED_INNER tuned.packed_inner
#define TUNE_LEAF_CAPACITY tuned.leaf_capacity
#define TUNE_FANOUT tuned.fanout
#define TUNE_LARGE_TREE tuned.large_tree
#undef TUNE_WIDEST_ISA
#define TUNE_WIDEST_ISA tuned.widest_isa

#endif
