/* What splitting and spilling share. */
#ifndef CRAB_INSERTION_H
#define CRAB_INSERTION_H

#include "crab/descent.h"
#include "crab/row.h"

/* An entry on its way into a full leaf. */
typedef struct insertion {
    call *call;
    const probe *probe;
    const item *entry;
    node *leaf;
    unsigned at;
    row *within; /* or NULL */
    struct spares *spares;
} insertion;

/* Whether the entry belongs to the right of a new separator, which cuts before entry `cut`. One
 * that was shortened may fall on either side of an entry that goes between its two neighbours. */
static inline bool goes_right(const insertion *job, unsigned cut, const item *separator)
{
    const crab_tree *tree = job->call->tree;
    if (job->at != cut || tree->textbook || tree->compare)
        return job->at > cut;
    return items_order(tree, separator, job->entry) <= 0;
}

/* Entry: holds both leaves. Return: holds the one that is now the entry's; in a row, both. */
static inline void keep_one(insertion *job, node *left, node *right, bool in_right)
{
    job->at -= in_right ? left->count : 0;
    job->leaf = in_right ? right : left;
    if (!job->within)
        drop_leaf(job->call, in_right ? left : right);
    else if (job->within->last == left)
        job->within->last = right;
}

#endif
