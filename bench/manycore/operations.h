/* The operations that workloads are made of. This code is not simulated: choosing and spelling a
 * key costs nothing. */
#ifndef MANYCORE_OPERATIONS_H
#define MANYCORE_OPERATIONS_H

#include "../random.h"

#include <crabtree.h>

typedef struct key_set {
    bool text; /* or numbers */
    size_t count;
} key_set;

/* A tree that holds a key set. Those keys are never removed. */
typedef struct loaded_tree {
    crab_tree *tree;
    key_set keys;
    double zipf_span;     /* for drawing popular keys */
    uint64_t next_ticket; /* for append_to_all */
} loaded_tree;

/* One core's part in a workload. */
typedef struct client {
    loaded_tree *loaded;
    unsigned id;
    bool skewed; /* it prefers popular keys */
    rng random;
    uint64_t inserted, churn_steps;
} client;

loaded_tree load_tree(key_set keys);
/* Exits with EXIT_WRONG unless the tree is sound. */
void verify_tree(const loaded_tree *loaded);

/* Returns false if the tree gave a wrong answer. */
typedef bool operation(client *self);

operation look_up, overwrite, increment, transfer_one;
operation scan_up, scan_down, visit_up, visit_down, walk_cursor;
operation insert_new, churn, append_to_own, append_to_all, ask_size;

#endif
