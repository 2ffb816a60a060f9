/* Where a probe falls in a node. The caller holds the node, in any mode. */
#ifndef CRAB_SEARCH_H
#define CRAB_SEARCH_H

#include "node/node.h"
#include "node/probe.h"

/* Negative, zero or positive as a sorts before, with or after b. */
INTERNAL int keys_order(const crab_tree *tree, crab_key a, crab_key b);
/* The same with their values, if those count. */
INTERNAL int entries_order(const crab_tree *tree, crab_key a, crab_value of_a, crab_key b,
                           crab_value of_b);
INTERNAL int items_order(const crab_tree *tree, const item *a, const item *b);
/* Whether all entries of the key sort before an edge of a range. */
INTERNAL bool lies_before(const crab_tree *tree, crab_key key, const probe *edge);

/* Bisects the keys of a packed node that its codes and texts cannot tell from the probe: all of
 * them under a comparator, and otherwise those that start with the probe's start. */
INTERNAL spot search_by_order(const crab_tree *tree, const node *n, const probe *p);

/* Whether packed_seek alone finds a key's first entry. */
ALWAYS_INLINE bool is_within_limit(const crab_tree *tree, const probe *p)
{
    return p->kind == AT_KEY && p->key.size <= tree->inline_limit && !tree->compare;
}

ALWAYS_INLINE spot search_packed(const crab_tree *tree, const node *n, const probe *p, bool leaf,
                                 isa set)
{
    if (unlikely(!is_within_limit(tree, p)))
        return search_by_order(tree, n, p);
    slice key = probe_start(tree, p);
    spot s = leaf ? packed_seek(n, key, set) : index_seek(tree, n, key, set);
    return unlikely(tree->duplicates) && s.found ? search_by_order(tree, n, p) : s;
}

/* Under CRAB_DUPLICATES, from the first of the heads that equal the probe's. */
ALWAYS_INLINE spot search_pairs(const int64_t *heads, const crab_value *values, size_t low,
                                size_t count, const probe *p)
{
    for (size_t high = count; low < high;) {
        size_t middle = (low + high) / 2;
        if (heads[middle] == p->head && values[middle] < p->value)
            low = middle + 1;
        else
            high = middle;
    }
    return (spot){.at = (unsigned)low,
                  .found = low < count && heads[low] == p->head && values[low] == p->value};
}

/* Which child of an inner node holds the probe's place. */
ALWAYS_INLINE size_t search_child(const crab_tree *tree, const node *n, const probe *p, variant v)
{
    if (v.format == PACKED) {
        spot s = search_packed(tree, n, p, false, v.isa);
        return (size_t)s.at + s.found;
    }
    size_t at = inner_rank(tree, n, p->head, v.isa);
    if (likely(inner_heads(n)[at] != p->head))
        return at;
    if (!tree->duplicates)
        return at + (at < n->count); /* the greatest number equals the padding */
    spot s = search_pairs(inner_heads(n), inner_values(tree, n), at, n->count, p);
    return (size_t)s.at + s.found;
}

/* The first entry that is not less than the probe. guess is for numbers_seek. */
ALWAYS_INLINE spot search_leaf(const crab_tree *tree, const node *leaf, const probe *p,
                               size_t guess, variant v)
{
    if (v.format == PACKED)
        return search_packed(tree, leaf, p, true, v.isa);
    spot s = numbers_seek(leaf, p->head, guess, v.isa);
    if (unlikely(tree->duplicates) && s.found)
        return search_pairs(numbers_heads(leaf), numbers_values(leaf), s.at, leaf->count, p);
    return s;
}

/* Quicker than search_leaf, for `at` means nothing unless the key is found. Under CRAB_DUPLICATES
 * the probe has the least value: then this finds the key's lowest entry in the leaf, or nothing. */
ALWAYS_INLINE spot search_key(const crab_tree *tree, const node *leaf, const probe *p, size_t guess,
                              variant v)
{
    if (v.format == NUMBERS)
        return numbers_seek(leaf, p->head, guess, v.isa);
    return likely(is_within_limit(tree, p) && leaf->first)
               ? index_find(leaf, probe_start(tree, p), v.isa)
               : search_by_order(tree, leaf, p);
}

/* What a caller will do in a leaf. */
typedef enum purpose { TO_LOOK_UP, TO_FIND, TO_INSERT, TO_ERASE, TO_SCAN } purpose;

/* The quickest search that will do. To look up it is search_key, and otherwise as search_leaf. */
ALWAYS_INLINE spot search_for(const crab_tree *tree, const node *leaf, const probe *p, size_t guess,
                              purpose aim, variant v)
{
    bool tries_key = v.format == PACKED && aim != TO_INSERT &&
                     likely(is_within_limit(tree, p) && leaf->first && !tree->duplicates);
    if (aim == TO_LOOK_UP || tries_key) {
        spot s = search_key(tree, leaf, p, guess, v);
        if (aim == TO_LOOK_UP || likely(s.found))
            return s;
    }
    return search_leaf(tree, leaf, p, guess, v);
}

/* How many entries lie before an edge that search_leaf has placed. */
ALWAYS_INLINE unsigned spot_as_edge(spot s, const probe *edge)
{
    return s.at + (unsigned)(s.found && edge->after);
}

/* search_child and search_leaf, out of line, for code that has no copy for each variant. */
INTERNAL unsigned find_child(const crab_tree *tree, const node *n, const probe *p);
INTERNAL spot find_entry_near(const crab_tree *tree, const node *leaf, const probe *p,
                              size_t guess);

static inline spot find_entry(const crab_tree *tree, const node *leaf, const probe *p)
{
    return find_entry_near(tree, leaf, p, NO_GUESS);
}

#endif
