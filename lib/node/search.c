#include "node/search.h"

#define THREE_WAY(a, b) (((a) > (b)) - ((a) < (b)))

static int slices_order(const crab_tree *tree, slice a, slice b)
{
    if (!tree->compare)
        return slice_compare(a, b);
    return tree->compare(tree->context, crab_bytes(a.bytes, a.size), crab_bytes(b.bytes, b.size));
}

int keys_order(const crab_tree *tree, crab_key a, crab_key b)
{
    if (is_packed(tree))
        return slices_order(tree, slice_of(a), slice_of(b));
    return THREE_WAY(head_of(tree, a.u64), head_of(tree, b.u64));
}

int entries_order(const crab_tree *tree, crab_key a, crab_value of_a, crab_key b, crab_value of_b)
{
    int order = keys_order(tree, a, b);
    return order || !tree->duplicates ? order : THREE_WAY(of_a, of_b);
}

int items_order(const crab_tree *tree, const item *a, const item *b)
{
    return entries_order(tree, item_key(tree, a), a->value, item_key(tree, b), b->value);
}

bool lies_before(const crab_tree *tree, crab_key key, const probe *edge)
{
    if (edge->kind == BEFORE_ALL || edge->kind == AFTER_ALL)
        return edge->kind == AFTER_ALL;
    if (edge->kind == PAST_PREFIX)
        key.size = smaller(key.size, edge->key.size);
    int order = keys_order(tree, key, probe_key(tree, edge));
    return order ? order < 0 : edge->after || edge->kind == PAST_PREFIX;
}

/* Key `at` against the probe. Unless there is a comparator, it has the probe's start. */
static int order_at(const crab_tree *tree, const node *n, unsigned at, const probe *p)
{
    const key_block *block = packed_block(tree, n, at);
    slice key = block ? (slice){block->bytes, block->size} : packed_text(n, at);
    int order;
    if (p->kind == PAST_PREFIX) {
        key.size = smaller(key.size, p->key.size);
        return block && slice_compare(key, p->key) > 0 ? 1 : -1;
    }
    if (block || tree->compare)
        order = slices_order(tree, key, p->key);
    else
        order = THREE_WAY(packed_shared(n, at) + key.size, p->key.size);
    if (order || !tree->duplicates)
        return order;
    size_t width = packed_width(tree, is_leaf(n));
    return THREE_WAY(packed_cells(n, width)[width * at], p->value);
}

static spot bisect(const crab_tree *tree, const node *n, unsigned low, unsigned high,
                   const probe *p)
{
    while (low < high) {
        unsigned middle = (low + high) / 2;
        int order = order_at(tree, n, middle, p);
        if (order == 0)
            return (spot){.at = middle, .found = true};
        if (order < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return (spot){.at = low};
}

NEVER_INLINE spot search_by_order(const crab_tree *tree, const node *n, const probe *p)
{
    if (p->kind == BEFORE_ALL || p->kind == AFTER_ALL)
        return (spot){.at = p->kind == BEFORE_ALL ? 0 : n->count};
    if (tree->compare)
        return bisect(tree, n, 0, n->count, p);

    slice start = probe_start(tree, p);
    spot first = packed_seek(n, start, tree->isa);
    if (first.at == n->count || first.after < start.size)
        return first;
    unsigned end = first.at + 1U;
    while (end < n->count && packed_shared(n, end) >= start.size)
        end++;
    spot s = bisect(tree, n, first.at, end, p);
    s.before = s.at == first.at ? first.before : (uint8_t)start.size;
    s.after = (uint8_t)(s.at == end ? packed_shared(n, end) : start.size);
    return s;
}

SPECIALISE(size_t, search_child, (const crab_tree *tree, const node *n, const probe *p),
           (tree, n, p));
SPECIALISE(spot, search_leaf,
           (const crab_tree *tree, const node *leaf, const probe *p, size_t guess),
           (tree, leaf, p, guess));

unsigned find_child(const crab_tree *tree, const node *n, const probe *p)
{
    return (unsigned)search_child_copies[tree->copy](tree, n, p);
}

spot find_entry_near(const crab_tree *tree, const node *leaf, const probe *p, size_t guess)
{
    return search_leaf_copies[tree->copy](tree, leaf, p, guess);
}
