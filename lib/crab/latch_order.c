#include "crab/latch_order.h"

#ifdef CRAB_DEBUG

#include "node/node.h"

#include <stdlib.h>

typedef struct held_latch {
    const crab_tree *tree;
    const node *n, *from;
    bool exclusive;
} held_latch;

#define HELD (this_thread.held)

static void require(bool condition, const char *rule)
{
    if (condition)
        return;
    fprintf(stderr, "crabtree: latch order: %s\n", rule);
    abort();
}

static held_latch *find_held(const node *n)
{
    for (size_t i = HELD.count; i-- > 0;)
        if (HELD.latches[i].n == n)
            return &HELD.latches[i];
    return NULL;
}

static const held_latch *last_held(const crab_tree *tree)
{
    for (size_t i = HELD.count; i-- > 0;)
        if (HELD.latches[i].tree == tree)
            return &HELD.latches[i];
    return NULL;
}

/* -1 if it is not there. */
static int place_in(const crab_tree *tree, const node *parent, const node *child)
{
    for (int i = 0; i <= parent->count; i++)
        if (node_children(tree, parent)[i] == child)
            return i;
    return -1;
}

void order_will_wait(const crab_tree *tree, const node *from, const node *n)
{
    const held_latch *last = last_held(tree);
    if (!from) {
        require(n == tree->root && !last, "a descent starts at the root, holding nothing");
        return;
    }
    require(find_held(from), "a node is reached through one that is held");
    if (is_leaf(from)) {
        require(from->next == n && last->n == from, "a leaf waits only for the next leaf");
        return;
    }
    int place = place_in(tree, from, n);
    require(place >= 0, "an inner node waits only for its own child");
    /* Whatever we took after the parent must hang from an earlier child. */
    for (const held_latch *later = last; later->n != from; later--)
        if (later->from == from)
            require(place_in(tree, from, later->n) < place, "siblings are taken left to right");
    /* A descending scan may be waiting for that leaf, and the holder of n for the scan. */
    require(!last->exclusive || !is_leaf(last->n), "a writer that waits for a child holds no leaf");
}

void order_will_overtake(const crab_tree *tree, const node *from)
{
    const held_latch *last = last_held(tree);
    require(last && last->n == from && !last->exclusive, "only a reader steps left, from its end");
}

void order_holds(const crab_tree *tree, const node *from, const node *n, bool exclusive)
{
    if (HELD.count == HELD.room) {
        HELD.room = 2 * HELD.room + 16;
        held_latch *grown = realloc(HELD.latches, HELD.room * sizeof *grown);
        require(grown, "no memory to track latches");
        HELD.latches = grown;
    }
    HELD.latches[HELD.count++] = (held_latch){tree, n, from, exclusive};
}

void order_drops(const node *n, bool exclusive)
{
    held_latch *entry = find_held(n);
    require(entry && entry->exclusive == exclusive, "a latch is released as it was taken");
    HELD.count--;
    memmove(entry, entry + 1, (size_t)(HELD.latches + HELD.count - entry) * sizeof *entry);
    if (HELD.count == 0) {
        free(HELD.latches);
        HELD.latches = NULL;
        HELD.room = 0;
    }
}

void order_call_ends(const crab_tree *tree)
{
    require(!last_held(tree), "no latch is held when a call returns");
}

#endif
