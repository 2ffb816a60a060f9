/* What splitting and spilling share. */
#ifndef CRAB_INSERTION_H
#define CRAB_INSERTION_H

#include "btree/confines.h"

/* An entry on its way into a full leaf. */
typedef struct insertion {
    call *call;
    const probe *probe;
    const item *entry;
    node *leaf;
    unsigned at;
    const confines *within; /* or NULL */
    struct spares *spares;
} insertion;

/* Whether the entry of a tuned tree goes just after the leaf's latest, as in a run of ascending
 * inserts. */
static inline bool is_in_run(const insertion *job)
{
    return !job->call->tree->textbook && job->at == job->leaf->next_at;
}

/* Whether it does, and has enough entries on either side that the leaf may split just there. The
 * run then has the end of a leaf to itself. */
static inline bool splits_at_entry(const insertion *job)
{
    const crab_tree *tree = job->call->tree;
    const node *leaf = job->leaf;
    size_t least = (size_t)tree->leaf.minimum + tree->leaf.heaviest;
    return is_in_run(job) && job->at > node_portion(tree, leaf, false, least) &&
           leaf->count - job->at > node_portion(tree, leaf, true, least);
}

/* Whether the entry belongs to the right of a new separator, which cuts before entry `cut`. One
 * that was shortened may fall on either side of an entry that goes between its two neighbours. */
static inline bool goes_right(const insertion *job, unsigned cut, const item *separator)
{
    const crab_tree *tree = job->call->tree;
    if (job->at != cut || tree->textbook || tree->compare)
        return job->at > cut;
    return items_order(tree, separator, job->entry) <= 0;
}

/* Entry: holds both leaves. Return: holds the one that is now the entry's; within a run, both. */
static inline void keep_one(insertion *job, node *left, node *right, bool in_right)
{
    job->at -= in_right ? left->count : 0;
    job->leaf = in_right ? right : left;
    if (!job->within)
        drop_leaf(job->call, in_right ? left : right);
}

#endif
