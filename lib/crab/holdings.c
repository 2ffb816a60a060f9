#include "crab/holdings.h"

#ifdef CRAB_DEBUG

#include "node/search.h"

#include <stdlib.h>

static void require(bool condition, const char *rule)
{
    if (condition)
        return;
    fprintf(stderr, "crabtree: latch order: %s\n", rule);
    abort();
}

/* ---- The order of waits ---- */

static bool holds_inner_below(const holdings *held, unsigned level)
{
    for (unsigned below = 1; below < level; below++)
        if (held->inner[below])
            return true;
    return false;
}

void holdings_will_wait(const holdings *held, const latch *l, latch_mode mode)
{
    unsigned level = l->level;
    const size_t *leaves = held->leaves;
    if (level == SNAPSHOT_LEVEL) {
        require(!holds_inner_below(held, level + 1), "the snapshot latch comes before inner nodes");
        return;
    }
    require(!leaves[LATCH_READ] && !leaves[LATCH_OVERWRITE],
            "a lookup or overwrite waits holding no leaf");
    if (level == 0) {
        require(!holds_inner_below(held, SNAPSHOT_LEVEL + 1),
                "nobody waits for a leaf under an inner node");
        require(!leaves[LATCH_EXCLUSIVE] && (!leaves[LATCH_SCAN] || mode == LATCH_SCAN),
                "only a scan waits for a leaf while it holds another");
    } else if (mode != LATCH_SCAN) { /* which is a freeze, and goes in preorder */
        bool takes_siblings = mode == LATCH_EXCLUSIVE && level < ROOT_LEVEL;
        require(!holds_inner_below(held, takes_siblings ? level : level + 1),
                "inner nodes are taken from the top down");
    }
}

/* By the links if they are neighbours, and otherwise by their keys, if those can be trusted. */
static bool may_lie_before(const crab_tree *tree, const node *left, const node *right)
{
    if (left->next == right || left->retired || right->retired)
        return true;
    if (!left->next || right->next == left || left == right)
        return false;
    if (tree->compare || left->count == 0 || right->count == 0)
        return true;
    key_room rooms[2];
    return keys_order(tree, node_key(tree, left, 0, &rooms[0], NO_KEY),
                      node_key(tree, right, 0, &rooms[1], NO_KEY)) <= 0;
}

void holdings_add_pending(holdings *held, const crab_tree *tree, const node *leaf)
{
    require(!leaf || !held->last_pending || may_lie_before(tree, held->last_pending, leaf),
            "a writer becomes pending from left to right");
    held->last_pending = leaf;
}

/* ---- What is held ---- */

static size_t *tally(holdings *held, const latch *l, latch_mode mode)
{
    return l->level == 0 ? &held->leaves[mode] : &held->inner[l->level];
}

/* Its place in the list, or the list's length. */
static size_t find_hold(const holdings *held, const latch *l, latch_mode mode, bool any_mode)
{
    size_t i = 0;
    while (i < held->listed && (held->list[i].l != l || (!any_mode && held->list[i].mode != mode)))
        i++;
    return i;
}

void holdings_add(holdings *held, const latch *l, latch_mode mode)
{
    ++*tally(held, l, mode);
    if (held->listed == LISTED_HOLDS) {
        held->unlisted++;
        return;
    }
    held->list[held->listed].l = l;
    held->list[held->listed++].mode = mode;
}

void holdings_remove(holdings *held, const latch *l, latch_mode mode)
{
    size_t i = find_hold(held, l, mode, false);
    require((*tally(held, l, mode))-- > 0 && (i < held->listed || held->unlisted > 0),
            "a latch is released as it was taken");
    if (i < held->listed)
        held->list[i] = held->list[--held->listed];
    else
        held->unlisted--;
}

void holdings_require(const holdings *held, const latch *l, latch_mode mode)
{
    require(find_hold(held, l, mode, mode == LATCH_READ) < held->listed || held->unlisted > 0,
            "a function is entered holding the node that it works on");
}

void holdings_require_no_inner(const holdings *held)
{
    require(!holds_inner_below(held, ROOT_LEVEL + 1), "no inner node is held here");
}

void holdings_require_none(const holdings *held)
{
    require(held->listed + held->unlisted == 0 && !held->last_pending, "no latch is held here");
}

#endif
