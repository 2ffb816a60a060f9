/* Holding the whole tree still, for verify and dump. Writers wait, and readers wait behind them. */
#ifndef CRAB_FREEZE_H
#define CRAB_FREEZE_H

#include "crab/call.h"

/* Entry: holds nothing. Return: holds every node shared. In a damaged tree it leaves out what lies
 * below a node of the wrong level or with too many keys. */
INTERNAL void tree_freeze(const call *c);
/* Entry: holds what tree_freeze took. Return: holds nothing. */
INTERNAL void tree_thaw(const call *c);

#endif
