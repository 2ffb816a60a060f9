#include "crab/row.h"

static node *after(const row *r, const node *leaf)
{
    return leaf == r->last ? NULL : leaf->next;
}

bool row_has(const row *r, const node *leaf)
{
    const node *held = r->first;
    while (held && held != leaf)
        held = after(r, held);
    return held;
}

/* ---- Letting go ---- */

/* Entry: holds the leaves from first up to end, which may be NULL. Return: holds none of them. */
static void drop_until(const row *r, call *c, node *first, const node *end)
{
    for (node *next; first != end; first = next) {
        next = after(r, first);
        drop_leaf(c, first);
    }
}

void row_narrow(row *r, call *c, node *first, node *last)
{
    drop_until(r, c, after(r, last), NULL);
    drop_until(r, c, r->first, first);
    r->first = first;
    r->last = last;
}

void row_go_on(row *r, call *c)
{
    if (r->busy.leaf)
        leaf_unpin(c->tree, r->busy.leaf);
    r->busy.leaf = NULL;
}

void row_drop(row *r, call *c)
{
    drop_until(r, c, r->first, NULL);
    r->first = r->last = NULL;
    row_go_on(r, c);
}

/* ---- Trying ---- */

/* Takes over the caller's pin on the leaf. */
static void stall(row *r, call *c, node *leaf, bool is_before)
{
    row_go_on(r, c);
    r->busy = as_pinned(leaf);
    r->busy_is_before = is_before;
}

/* Adds the leaf at the row's end. Entry and return: holds the row, and what leads to the leaf. */
static bool try_to_add(row *r, call *c, node *leaf)
{
    if (try_latch(c, &leaf->latch, LATCH_WRITE, 0, NO_SLOT) == NOT_HELD) {
        /* Of two that would do, wait for the one that has no visitor. */
        if (!r->busy.leaf || !latch_is_scanned(&leaf->latch)) {
            leaf_pin(leaf);
            stall(r, c, leaf, false);
        }
        return false;
    }
    r->first = r->first ? r->first : leaf;
    r->last = leaf;
    return true;
}

bool row_cover(row *r, call *c, node *leaf)
{
    if (row_has(r, leaf))
        return true;
    /* A split changes the parent before the links, so the link that counts is the one we hold. */
    if (r->first && leaf_prev(r->first) == leaf) {
        if (!row_step(r, c, r->first, false))
            return false;
        if (r->first == leaf)
            return true;
    }
    if (r->first && r->last->next != leaf)
        row_drop(r, c);
    return try_to_add(r, c, leaf);
}

node *row_step(row *r, call *c, node *from, bool rightward)
{
    if (from != (rightward ? r->last : r->first))
        return rightward ? from->next : leaf_prev(from);
    if (rightward)
        return try_to_add(r, c, from->next) ? r->last : NULL;
    for (;;) {
        node *prev = leaf_pin_prev(from);
        if (try_latch(c, &prev->latch, LATCH_WRITE, 0, NO_SLOT) == NOT_HELD) {
            stall(r, c, prev, true);
            return NULL;
        }
        bool still = prev->next == from;
        if (!still)
            drop_leaf(c, prev);
        leaf_unpin(c->tree, prev);
        if (still)
            return r->first = prev;
    }
}

/* ---- Waiting ---- */

/* Takes the turns of up to count leaves, from the row's first on.
 * Entry: holds nothing. Return: has the row's turns. */
static void take_turns(row *r, call *c, size_t count)
{
    for (node *leaf = r->first; leaf && count > 0; leaf = leaf->next, count--)
        take_turn(c, r->last = leaf, NULL);
}

#define FOR_EACH_LEAF(rows, count, leaf)                                                           \
    for (const row *each = (rows); each < (rows) + (count); each++)                                \
        for (node * (leaf) = each->first; (leaf); (leaf) = after(each, leaf))

/* Entry: has the rows' turns. Return: holds the leaves before the one that it returns, in which
 * there is a scan; or, with NULL, all. */
static node *shut_until_scan(const row *rows, size_t count, call *c)
{
    FOR_EACH_LEAF (rows, count, leaf)
        if (!latch_shut(&leaf->latch, &c->user))
            return leaf;
    return NULL;
}

/* Entry: as shut_until_scan returns. Return: has only the turns. */
static void reopen_until(const row *rows, size_t count, const node *scanned)
{
    FOR_EACH_LEAF (rows, count, leaf) {
        if (leaf == scanned)
            return;
        latch_reopen(&leaf->latch);
    }
}

/* A scan inside one leaf may be waiting for another, so all stay open while we wait for it. */
void rows_shut(const row *rows, size_t count, call *c)
{
    for (node *scanned; (scanned = shut_until_scan(rows, count, c));) {
        reopen_until(rows, count, scanned);
        latch_await_scans(&scanned->latch, &c->user);
    }
    FOR_EACH_LEAF (rows, count, leaf)
        note_hold(c, &leaf->latch, LATCH_WRITE, 0);
}

/* Entry and return: as row_wait. */
static void insist(row *r, call *c)
{
    tree_count(c->tree, COUNT_INSISTS, 1);
    node *first = r->busy_is_before ? r->busy.leaf : r->first;
    leaf_pin(first);
    size_t count = 1;
    FOR_EACH_LEAF (r, 1, leaf)
        count++;
    row_drop(r, c);
    r->first = first;
    take_turns(r, c, count);
    rows_shut(r, 1, c);
    if (first->retired) /* then only our pin keeps it */
        row_drop(r, c);
    leaf_unpin(c->tree, first);
}

void row_wait(row *r, call *c)
{
    tree_count(c->tree, COUNT_RETRIES, 1);
    if (++r->stalls >= TUNE_STALLS && r->first) {
        insist(r, c);
        return;
    }
    pinned busy = r->busy;
    r->busy.leaf = NULL;
    row_drop(r, c);
    if (wait_while_needed(c, busy, LATCH_WRITE) != NOT_HELD)
        r->first = r->last = busy.leaf;
    if (r->first && r->first->retired)
        row_drop(r, c);
    leaf_unpin(c->tree, busy.leaf);
}
