/* Moving keys between two children of a parent that the caller holds exclusively.
 *
 * While the parent is held no new writer can reach its children. So a child that has been latched
 * once keeps its keys, and the caller may let go of it, to take siblings in latch order. */
#ifndef CRAB_SIBLINGS_H
#define CRAB_SIBLINGS_H

#include "crab/crab.h"

/* Children `at` and `at + 1`, with separator `at` between them. */
typedef struct siblings {
    node *parent, *left, *right;
    unsigned at;
} siblings;

/* The number of keys in a child. Entry and return: holds parent, and nothing below it. */
INTERNAL unsigned sibling_count(const call *c, const node *parent, unsigned child);
/* Entry: holds parent, and nothing below it. Return: holds both children exclusively as well. */
INTERNAL siblings siblings_take(const call *c, node *parent, unsigned at);
/* Move count keys across; between inner nodes they rotate through the parent. The giver keeps at
 * least one. Entry and return: holds all three. */
INTERNAL void siblings_shift_left(crab_tree *tree, const siblings *pair, unsigned count);
INTERNAL void siblings_shift_right(crab_tree *tree, const siblings *pair, unsigned count);

#endif
