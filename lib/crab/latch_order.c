#include "crab/latch_order.h"

#ifdef CRAB_DEBUG

#include <stdlib.h>

static void require(bool condition, const char *rule)
{
    if (condition)
        return;
    fprintf(stderr, "crabtree: latch order: %s\n", rule);
    abort();
}

static bool holds_inner_below(const holdings *held, unsigned level)
{
    for (unsigned below = 1; below < level; below++)
        if (held->inner[below])
            return true;
    return false;
}

void order_will_wait(const holdings *held, latch_mode mode, unsigned level)
{
    const size_t *leaves = held->leaves;
    if (level == SNAPSHOT_LEVEL) {
        require(!holds_inner_below(held, level + 1), "the snapshot latch comes before inner nodes");
        return;
    }
    require(!leaves[LATCH_LOOK] && !leaves[LATCH_SWAP], "a lookup or swap waits holding no leaf");
    if (level == 0) {
        require(!holds_inner_below(held, SNAPSHOT_LEVEL + 1),
                "nobody waits for a leaf under an inner node");
        require(!leaves[LATCH_WRITE] && (!leaves[LATCH_SCAN] || mode == LATCH_SCAN),
                "only a scan waits for a leaf while it holds another");
    } else if (mode != LATCH_SCAN) { /* which is a freeze, and goes in preorder */
        bool takes_siblings = mode == LATCH_WRITE && level < TOP_LEVEL;
        require(!holds_inner_below(held, takes_siblings ? level : level + 1),
                "inner nodes are taken from the top down");
    }
}

static size_t *tally(holdings *held, latch_mode mode, unsigned level)
{
    return level == 0 ? &held->leaves[mode] : &held->inner[level];
}

void order_holds(holdings *held, latch_mode mode, unsigned level)
{
    ++*tally(held, mode, level);
}

void order_drops(holdings *held, latch_mode mode, unsigned level)
{
    require((*tally(held, mode, level))-- > 0, "a latch is released as it was taken");
}

void order_holds_nothing(const holdings *held)
{
    static const holdings nothing;
    require(memcmp(held, &nothing, sizeof nothing) == 0, "no latch is held when a call returns");
}

#endif
