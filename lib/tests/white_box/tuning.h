/* For lib/platform/hooks.h: makes the library's sizes variables, which inside.h sets, and counts
 * its events. */
#ifndef TESTS_TUNING_H
#define TESTS_TUNING_H

typedef struct tuning {
    unsigned inline_limit, packed_leaf, packed_inner, leaf_capacity, fanout, large_tree, widest_isa;
} tuning;

extern tuning tuned;
extern _Atomic unsigned long events_seen[LIBRARY_EVENTS];

#define HOOK_EVENT(event) ((void)events_seen[event]++)

#define TUNE_INLINE_LIMIT tuned.inline_limit
#define TUNE_PACKED_LEAF tuned.packed_leaf
#define TUNE_PACKED_INNER tuned.packed_inner
#define TUNE_LEAF_CAPACITY tuned.leaf_capacity
#define TUNE_FANOUT tuned.fanout
#define TUNE_LARGE_TREE tuned.large_tree
#define TUNE_ALL_STRANDED true
#define TUNE_LUMP ((size_t)4096)
#undef TUNE_WIDEST_ISA
#define TUNE_WIDEST_ISA tuned.widest_isa

#endif
