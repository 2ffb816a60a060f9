/* A row: neighbouring leaves that one writer holds exclusively.
 *
 * A writer that holds a leaf only tries for the next. If that is busy, the row has *stalled*: the
 * writer lets go of everything, waits for the busy leaf alone, and starts again with that in hand.
 * So it holds up nobody while it waits. One that has stalled too often *insists*: it takes the turn
 * of each leaf that it needs, from left to right, and keeps those while it waits for the rest. */
#ifndef CRAB_ROW_H
#define CRAB_ROW_H

#include "crab/crab.h"

#ifndef TUNE_STALLS
#define TUNE_STALLS 4 /* times that a row or a walk starts again before it insists */
#endif

typedef struct row {
    node *first, *last; /* NULL if it is empty */
    pinned busy;        /* its leaf is NULL unless the row has stalled */
    bool busy_is_before;
    unsigned stalls;
} row;

/* Entry and return: holds the leaf exclusively. */
static inline row row_of(node *leaf)
{
    return (row){.first = leaf, .last = leaf};
}

/* Entry and return: holds the row, or has its turns. */
INTERNAL bool row_has(const row *r, const node *leaf);
/* Makes the row include the leaf, dropping it first if it lies elsewhere. False if it has stalled.
 * Entry and return: holds the row, and the leaf's parent. */
INTERNAL bool row_cover(row *r, call *c, node *leaf);
/* Makes it include the neighbour of one of its leaves, which must have one, and returns that; or
 * NULL, if it has stalled. Entry and return: holds the row. */
INTERNAL node *row_step(row *r, call *c, node *from, bool rightward);
/* Forgets a stall, since the writer can do without that leaf. */
INTERNAL void row_go_on(row *r, call *c);
/* Entry: holds a row that has stalled, and nothing else. Return: holds a row, which as a rule has
 * the leaf that was busy, but may be empty. */
INTERNAL void row_wait(row *r, call *c);
/* Entry: has the turns of all the rows' leaves. Return: holds the rows. */
INTERNAL void rows_shut(const row *rows, size_t count, call *c);

/* Entry: holds the row. Return: holds only its leaves from first to last. */
INTERNAL void row_narrow(row *r, call *c, node *first, node *last);
/* Entry: holds the row. Return: it is empty, and has not stalled. */
INTERNAL void row_drop(row *r, call *c);

#endif
