/* Removing a range, a leaf at a time. */
#include "btree/life.h"
#include "btree/remove.h"

typedef struct sweep {
    crab_tree *tree;
    interval edges;
    bookmark last; /* the low edge, once it has moved */
    dropped_values left;
} sweep;

/* Removes the range's entries from its first leaf, leaving their values in the sweep. True if that
 * ends the range. Each leaf is a call of its own, since release runs in between: it may call the
 * tree, or resume on another thread. Entry and return: holds nothing. */
NEVER_INLINE static bool sweep_leaf(sweep *s, crab_status *status)
{
    crab_tree *tree = s->tree;
    call c;
    s->left.count = 0;
    if ((*status = call_begin(&c, tree)) != CRAB_OK)
        return true;
    walk w;
    bool found = walk_to_remove(&w, &c, &s->edges, CRAB_ASCENDING), ends = w.finished;
    if (found) {
        unsigned count = (unsigned)smaller(walk_size(&w), MAX_CAPACITY);
        ends &= count == walk_size(&w);
        s->left.count = count;
        memcpy(s->left.values, leaf_values(tree, w.leaf) + w.from, count * sizeof *s->left.values);
        /* The low edge moves past these, so that inserts behind us cannot keep us here for ever. */
        key_drop(&tree->heap, s->last.block);
        remove_walked(&w, w.from, count, &s->last);
        s->edges.low = s->last.probe;
        s->edges.low.after = true;
    }
    if (ends)
        key_drop(&tree->heap, s->last.block);
    call_end(&c);
    return ends;
}

crab_status crab_remove_range(crab_tree *tree, crab_range range, size_t *removed)
{
    sweep s;
    s.tree = tree;
    s.last.block = NULL;
    crab_status status =
        tree ? interval_of(&s.edges, tree, &range, variant_of(tree)) : CRAB_INVALID;
    size_t total = 0;
    for (bool ended = status != CRAB_OK; !ended; total += s.left.count) {
        ended = sweep_leaf(&s, &status);
        dropped_release(tree, &s.left);
    }
    if (removed && status == CRAB_OK)
        *removed = total;
    return status;
}
