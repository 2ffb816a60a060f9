/* crab_remove_range and crab_drain, which work a leaf at a time. */
#include "btree/life.h"
#include "btree/remove.h"

typedef struct sweep {
    crab_tree *tree;
    interval edges;
    crab_visitor visitor; /* or NULL */
    void *context;
    bookmark last; /* the low edge, once it has moved */
    dropped_values left;
} sweep;

/* Removes entries of the walk's latest leaf, leaving their values in the sweep. True if that ends
 * the sweep. Entry: holds what walk_to_remove took. Return: holds nothing. */
static bool remove_from_leaf(sweep *s, walk *w)
{
    unsigned offered = (unsigned)smaller(walk_size(w), MAX_CAPACITY), count = offered;
    if (s->visitor) {
        leafset_narrow(&w->leaves, w->leaf, w->leaf); /* the visitor may pause */
        count = walk_visit(w, offered, s->visitor, s->context);
    }
    if (count == 0) {
        walk_close(w);
        return true;
    }
    bool ends = count < offered || (w->finished && count == walk_size(w));
    s->left.count = count;
    memcpy(s->left.values, leaf_values(s->tree, w->leaf) + w->from, count * sizeof(crab_value));
    /* The low edge moves past these, so that inserts behind us cannot keep us here for ever. */
    key_drop(&s->tree->heap, s->last.block);
    remove_walked(w, w->from, count, &s->last);
    s->edges.low = s->last.probe;
    s->edges.low.after = true;
    return ends;
}

/* True if the sweep has ended. Each leaf is a call of its own, since release runs in between: it
 * may call the tree, or resume on another thread. Entry and return: holds nothing. */
NEVER_INLINE static bool sweep_leaf(sweep *s, crab_status *status)
{
    call c;
    s->left.count = 0;
    if ((*status = call_begin(&c, s->tree)) != CRAB_OK)
        return true;
    walk w;
    bool ends = !walk_to_remove(&w, &c, &s->edges, CRAB_ASCENDING) || remove_from_leaf(s, &w);
    if (ends)
        key_drop(&s->tree->heap, s->last.block);
    call_end(&c);
    return ends;
}

static crab_status sweep_range(crab_tree *tree, const crab_range *range, crab_visitor visitor,
                               void *context, size_t *removed)
{
    sweep s;
    s.tree = tree;
    s.visitor = visitor;
    s.context = context;
    s.last.block = NULL;
    crab_status status = tree ? interval_of(&s.edges, tree, range, variant_of(tree)) : CRAB_INVALID;
    size_t total = 0;
    for (bool ended = status != CRAB_OK; !ended; total += s.left.count) {
        ended = sweep_leaf(&s, &status);
        dropped_release(tree, &s.left);
    }
    if (removed && status == CRAB_OK)
        *removed = total;
    return status;
}

crab_status crab_remove_range(crab_tree *tree, crab_range range, size_t *removed)
{
    return sweep_range(tree, &range, NULL, NULL, removed);
}

crab_status crab_drain(crab_tree *tree, crab_range range, crab_visitor visitor, void *context,
                       size_t *removed)
{
    return visitor ? sweep_range(tree, &range, visitor, context, removed) : CRAB_INVALID;
}
