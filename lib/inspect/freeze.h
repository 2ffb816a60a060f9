/* Holding the whole tree still, for verify and dump. Writers wait, and lookups go on. */
#ifndef CRAB_FREEZE_H
#define CRAB_FREEZE_H

#include "crab/leafset.h"

/* Entry: holds nothing. Return: holds every node to scan. In a damaged tree it leaves out what lies
 * past a broken link, or below a node of the wrong level or with too many keys. */
INTERNAL void tree_freeze(leafset *leaves, call *c);
/* The same, for a call that will write to the stream. A thread that has locked the stream may be
 * waiting for the tree, and a callback for the stream, so it waits for neither while it holds the
 * other. Entry: holds nothing. Return: holds every node to scan, and has locked the stream. */
INTERNAL void tree_freeze_with_stream(leafset *leaves, call *c, FILE *stream);
/* Entry: holds what tree_freeze took. Return: holds nothing. */
INTERNAL void tree_thaw(leafset *leaves);

#endif
