/* What the white-box tests share. */
#ifndef TESTS_INSIDE_H
#define TESTS_INSIDE_H

#include "crab/pin.h"
#include "node/search.h"

#include "support/basics.h"

/* The least sizes that the library allows, and about the greatest. Tests start with the least. */
enum { TINY_REACH = 6 };
void tune_tiny(isa set);
void tune_roomy(isa set);

/* The next set that this processor runs, or ISAS. The first is ISA_PORTABLE. */
isa next_isa(isa set);

/* The end of FENCED_SIZE bytes that have an unreadable page on either side. */
enum { FENCED_SIZE = 64 << 10 };
unsigned char *fence_new(void);

node *first_leaf(const crab_tree *tree);

/* How many nodes of a tree are at one of its edges. */
typedef struct census {
    size_t brimming; /* leaves with no room left for even an empty key */
    size_t excused_leaves, excused_inner_nodes;
    size_t only_children, long_separators;
} census;

/* Adds to the counts. */
void census_take(census *seen, const crab_tree *tree);

#endif
