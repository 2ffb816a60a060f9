/* A batch's plan: which entries its steps concern, and the leaves that those are in. */
#ifndef CRAB_BATCH_H
#define CRAB_BATCH_H

#include "crab/handful.h"
#include "crab/haul.h"

/* An entry, present or not, that some step may read or change. Each key has one; or under
 * CRAB_DUPLICATES one for each value that a step names, and for as many of its lowest values as the
 * steps can reach. */
typedef struct target {
    crab_key key;
    crab_value was, now; /* before the batch, and after the steps so far */
    bool was_there, is_there;
    bool was_removed; /* by some step, though another may have put it back */
    key_block *aside; /* its stored key, while that is out of the tree */
    bool dropped;     /* the tree has let go of `was` */
    bool lightened;   /* its removal left a leaf to mend */
    unsigned at;      /* in that leaf, until a key is added or removed */
    node *leaf;
    row *row;
} target;

/* What goes with each step. */
typedef struct step_plan {
    target *first, *end; /* those of its key */
    target *own;         /* that of its key and value */
    crab_value old;
    crab_status status;
} step_plan;

/* A step's place in the order of keys and values. */
typedef struct ranking {
    int64_t head; /* of a number */
    crab_value value;
    uint16_t step;
    uint16_t end; /* the rank of the first step with a greater key */
} ranking;

enum { FEW_STEPS = HANDFUL };

typedef struct batch {
    crab_tree *tree;
    crab_step *steps;
    size_t n;
    haul leaves;
    step_plan *plans;
    ranking *ranks;
    target *targets;
    size_t count;
    size_t inserted, removed; /* entries, so far */
    const node *last_light;   /* the latest leaf that a removal has left to be mended */
    bool mends;
    /* What those point into, unless there are few. */
    void *block;
    size_t block_size;
    struct {
        step_plan plans[FEW_STEPS];
        ranking ranks[FEW_STEPS];
        target targets[2 * FEW_STEPS];
        row rows[2 * FEW_STEPS];
    } few;
} batch;

#define FOR_EACH_TARGET(b, t)                                                                      \
    for (target * (t) = (b)->targets; (t) < (b)->targets + (b)->count; (t)++)

/* The steps are valid. */
ALWAYS_INLINE void batch_start(batch *b, crab_tree *tree, crab_step *steps, size_t n)
{
    b->tree = tree;
    b->steps = steps;
    b->n = n;
    b->plans = b->few.plans;
    b->targets = b->few.targets;
    b->count = 0;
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
