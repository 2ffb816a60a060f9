/* A batch's plan: which entries its steps concern, and the leaves that those are in. */
#ifndef CRAB_PLAN_H
#define CRAB_PLAN_H

#include "crab/leafset.h"

/* An entry, present or not, that some step may read or change. Each key has one. Under
 * CRAB_DUPLICATES there is one for each pair that a step names; and a key whose lowest value is
 * wanted has a *heading*, which is no entry, and then as many values as its steps can reach. */
typedef struct target {
    crab_key key;
    int64_t head;        /* of a number */
    crab_value was, now; /* before the batch, and after the steps so far */
    struct target *next; /* in the order of the tree */
    key_block *aside;    /* its stored key, while that is out of the tree */
    node *leaf;
    leaf_run *run;
    uint16_t at;    /* in that leaf, until a key is added or removed */
    uint16_t depth; /* how many more of the key's lowest values its steps make reachable */
    bool was_there, is_there;
    bool is_heading, is_looked_at;
    bool shares_key;  /* with the next */
    bool was_removed; /* by some step, though another may have put it back */
    bool dropped;     /* the tree has let go of `was` */
    bool underfills;  /* its removal left a leaf to rebalance */
} target;

/* What goes with each step. */
typedef struct step_plan {
    target *target;
    crab_value old;
    crab_status status;
} step_plan;

enum { FEW_STEPS = 8 };

typedef struct batch {
    crab_tree *tree;
    crab_step *steps;
    size_t n;
    leafset leaves;
    step_plan *plans;
    target *targets; /* those that steps name, as they were met; then the lowest values */
    target **named;  /* the former, in the order of the tree */
    size_t named_count, count;
    target *first;
    size_t inserted, removed;   /* entries, so far */
    const node *last_underfull; /* the latest leaf that a removal has left so */
    const node *last_insert;    /* the leaf of the latest */
    bool rebalances;
    bool changes_keys; /* some step has added or removed one */
    /* What those point into, unless there are few. */
    void *block;
    size_t block_size;
    struct {
        step_plan plans[FEW_STEPS];
        target *named[FEW_STEPS];
        target targets[2 * FEW_STEPS];
        leaf_run runs[2 * FEW_STEPS];
    } few;
} batch;

#define FOR_EACH_TARGET(b, t) for (target * (t) = (b)->first; (t); (t) = (t)->next)

/* The steps are valid. */
ALWAYS_INLINE void batch_start(batch *b, crab_tree *tree, crab_step *steps, size_t n)
{
    b->tree = tree;
    b->steps = steps;
    b->n = n;
    b->first = NULL;
    b->block = NULL;
}

/* OK; NO_MEMORY; or INVALID, if a comparator contradicts itself. The caller frees any block.
 * Entry: holds nothing. Return: holds the targets' leaves exclusively; unless OK, nothing. */
INTERNAL crab_status batch_plan(batch *b, call *c);

static inline bool names_value(const crab_step *step)
{
    return step->kind != CRAB_STEP_GET && step->kind != CRAB_STEP_REMOVE &&
           step->kind != CRAB_STEP_EXPECT_ABSENT;
}

static inline void probe_at(probe *p, const batch *b, crab_key key, crab_value value)
{
    probe_set(p, b->tree, key, value, variant_of(b->tree));
}

#endif
