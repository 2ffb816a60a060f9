/* Holding the whole tree still, for verify and dump. Writers wait, and lookups go on. */
#ifndef CRAB_FREEZE_H
#define CRAB_FREEZE_H

#include "crab/call.h"

typedef struct frozen {
    node *first_leaf;
    size_t leaves;
} frozen;

/* Entry: holds nothing. Return: holds every node to scan. In a damaged tree it leaves out what lies
 * past a broken link, or below a node of the wrong level or with too many keys. */
INTERNAL frozen tree_freeze(call *c);
/* Entry: holds what tree_freeze took. Return: holds nothing. */
INTERNAL void tree_thaw(call *c, frozen ice);

#endif
