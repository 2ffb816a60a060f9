#include "node/search.h"

enum { STEPS_PREFETCHED = 4 };

static int compare_values(const crab_tree *tree, const node *n, unsigned at, const probe *p)
{
    if (!tree->duplicates)
        return 0;
    crab_value value = node_values(tree, n)[at];
    return (value > p->value) - (value < p->value);
}

/* The first `same` bytes of both keys are known to be equal. */
static int order_past(const crab_tree *tree, const node *n, unsigned at, const probe *p,
                      size_t same)
{
    key_room room;
    int order = 0;
    switch (p->method) {
    case BY_NUMBER:
    case BY_NUMBER_PAIR:
        order = (n->heads[at] > p->head) - (n->heads[at] < p->head);
        break;
    case BY_BYTES:
        order = slice_compare(node_slice(tree, n, at, &room), p->key, same);
        break;
    case BY_COMPARATOR:
        order = tree->compare(tree->context, node_key(tree, n, at, &room),
                              crab_bytes(p->key.bytes, p->key.size));
        break;
    case PAST_PREFIX: {
        slice start = node_slice(tree, n, at, &room);
        start.size = smaller(start.size, p->key.size);
        return slice_compare(start, p->key, 0) > 0 ? 1 : -1;
    }
    case BEFORE_ALL:
        return 1;
    case AFTER_ALL:
        return -1;
    }
    return order ? order : compare_values(tree, n, at, p);
}

int search_order(const crab_tree *tree, const node *n, unsigned at, const probe *p)
{
    return order_past(tree, n, at, p, 0);
}

/* Asks for every key that the next steps of a bisection may read. */
static void prefetch_steps(const key_ref *refs, unsigned low, unsigned high, size_t same,
                           unsigned steps)
{
    for (; low < high && steps > 0; steps--) {
        unsigned middle = (low + high) / 2;
        key_prefetch(refs[middle], same);
        prefetch_steps(refs, middle + 1, high, same, steps - 1);
        high = middle;
    }
}

/* Searches the keys from low up to high, which heads cannot tell apart. Each whole key is a cache
 * miss, so we ask for those of several steps together. */
static spot bisect(const crab_tree *tree, const node *n, unsigned low, unsigned high,
                   const probe *p, size_t same)
{
    for (unsigned step = 0; low < high; step++) {
        if (tree->kind == CRAB_KEY_BYTES && step % STEPS_PREFETCHED == 0 && tree_is_large(tree))
            prefetch_steps(node_refs(tree, n), low, high, same, STEPS_PREFETCHED);
        unsigned middle = (low + high) / 2;
        int order = order_past(tree, n, middle, p, same);
        if (order == 0)
            return (spot){middle, true};
        if (order < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return (spot){low, false};
}

/* For a head that stands for a whole key: only values are left to compare. */
static spot search_complete(const crab_tree *tree, const node *n, const probe *p, int64_t head)
{
    unsigned low = heads_below(shape_of(tree, n), n, head, tree->avx2);
    if (low == n->count || n->heads[low] != head)
        return (spot){low, false};
    if (!tree->duplicates)
        return (spot){low, true};
    unsigned high =
        head < INT64_MAX ? heads_below(shape_of(tree, n), n, head + 1, tree->avx2) : n->count;
    const crab_value *values = node_values(tree, n);
    for (unsigned end = high; low < end;) {
        unsigned middle = (low + end) / 2;
        if (values[middle] < p->value)
            low = middle + 1;
        else
            end = middle;
    }
    return (spot){low, low < high && values[low] == p->value};
}

static spot search_bytes(const crab_tree *tree, const node *n, const probe *p)
{
    int64_t head = slice_head(p->key, p->tail, n->prefix, FIRST_HASH);
    if (head_is_complete(head))
        return search_complete(tree, n, p, head);
    /* Hashes are in no order, so heads that differ only in them tie. */
    int64_t past_ties = head_with_mark(head, MARK_MASK);
    unsigned low = heads_below(shape_of(tree, n), n, head, tree->avx2);
    if (low == n->count || n->heads[low] > past_ties)
        return (spot){low, false};
    return bisect(tree, n, low, heads_below(shape_of(tree, n), n, past_ties, tree->avx2), p,
                  n->prefix + HEAD_BYTES);
}

spot search_any(const crab_tree *tree, const node *n, const probe *p)
{
    switch (p->method) {
    case BY_BYTES:
        return search_bytes(tree, n, p);
    case BY_NUMBER:
    case BY_NUMBER_PAIR:
        return search_complete(tree, n, p, p->head);
    case BEFORE_ALL:
        return (spot){0, false};
    case AFTER_ALL:
        return (spot){n->count, false};
    default:
        return bisect(tree, n, 0, n->count, p, 0);
    }
}

unsigned search_edge(const crab_tree *tree, const node *leaf, const probe *edge)
{
    if (leaf->count == 0 || search_order(tree, leaf, leaf->count - 1U, edge) < 0)
        return leaf->count;
    if (search_order(tree, leaf, 0, edge) > 0)
        return 0;
    /* It lies between two of the leaf's keys, so it has their prefix. */
    return spot_as_edge(search_leaf(tree, leaf, edge), edge);
}
