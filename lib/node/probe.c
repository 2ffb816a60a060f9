#include "node/probe.h"

/* Just before all of a key's values, or just after. */
static probe edge_at(const crab_tree *tree, crab_key key, bool after)
{
    probe edge = probe_of(tree, key, after ? UINT64_MAX : 0);
    edge.after = after;
    return edge;
}

static crab_status edge_of(const crab_tree *tree, crab_key key, crab_edge kind, bool high,
                           probe *edge)
{
    if (kind == CRAB_UNBOUNDED) {
        *edge =
            (probe){.method = high ? AFTER_ALL : BEFORE_ALL, .key = slice_of(crab_bytes(NULL, 0))};
        return CRAB_OK;
    }
    bool prefix = kind == CRAB_PREFIX && high && tree->byte_heads;
    if (kind != CRAB_INCLUSIVE && kind != CRAB_EXCLUSIVE && !prefix)
        return CRAB_INVALID;
    crab_status status = key_check(tree, key);
    if (status != CRAB_OK)
        return status;
    *edge = edge_at(tree, key, high == (kind == CRAB_INCLUSIVE));
    if (prefix)
        edge->method = PAST_PREFIX;
    return CRAB_OK;
}

crab_status interval_of(const crab_tree *tree, const crab_range *range, interval *edges)
{
    crab_status status = edge_of(tree, range->low, range->low_edge, false, &edges->low);
    if (status != CRAB_OK)
        return status;
    return edge_of(tree, range->high, range->high_edge, true, &edges->high);
}

interval interval_of_key(const crab_tree *tree, crab_key key)
{
    return (interval){edge_at(tree, key, false), edge_at(tree, key, true)};
}
