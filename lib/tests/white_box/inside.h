/* What the white-box tests share. */
#ifndef TESTS_INSIDE_H
#define TESTS_INSIDE_H

#include "crab/pin.h"
#include "node/search.h"

#include "support/basics.h"

/* The least sizes that the library allows, and about the greatest. Tests start with the least. */
enum { TINY_INLINE_LIMIT = 6 };
void tune_tiny(isa set);
void tune_roomy(isa set);

/* The next set that this processor runs, or ISAS. The first is ISA_PORTABLE. */
isa next_isa(isa set);

/* The end of FENCED_SIZE bytes that have an unreadable page on either side. */
enum { FENCED_SIZE = 64 << 10 };
unsigned char *fence_new(void);

/* Gives this thread the number of another, and with it that one's stripe and stashes. So a test can
 * take the steps of several threads in an order of its own choosing. */
enum { ACTORS = 6 };
void act_as(size_t actor);

/* Each block is filled with a mark of its own, so an overlap or a purge of a live page shows. */
void mark(const loan *l, size_t size);
void require_marked(const loan *l, size_t size);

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
