/* What a test may learn of a tree's nodes. Each function takes latches as a call would. */
#ifndef THREADS_SURVEY_H
#define THREADS_SURVEY_H

#include "node/tree.h"

#include "event_counts.h"
#include "harness.h"

/* The leaf that an entry belongs in, and its siblings under the same parent, or NULL. */
typedef struct family {
    node *leaf, *siblings[2];
} family;

typedef struct load {
    size_t entries;
    bool is_full;   /* that key would not go in */
    bool can_spare; /* any one entry, without becoming underfull */
    bool is_underfull;
} load;

family family_of(crab_tree *tree, crab_key key, crab_value value);
/* Nobody may be changing the leaf. */
load load_of(crab_tree *tree, node *leaf, crab_key key);
/* Takes each inner node on the way to the entry exclusively, so it waits for any other holder. */
void take_each_ancestor(crab_tree *tree, crab_key key, crab_value value);
/* Of the calling thread. */
bool holds_an_inner_node(void);

#endif
