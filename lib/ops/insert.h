/* Adding an entry to a leaf, and making room for it first. The writer keeps its leaf throughout,
 * and takes the inner nodes that must change only when it has all the memory. */
#ifndef CRAB_INSERT_H
#define CRAB_INSERT_H

#include "crab/descent.h"
#include "crab/row.h"

/* The probe's entry, with its block if it needs one. False if there is no memory. */
ALWAYS_INLINE bool entry_make(item *entry, crab_tree *tree, const probe *p, node_format layout)
{
    *entry = (item){.head = p->head, .value = p->value};
    if (layout == NUMBERS)
        return true;
    entry->start = (slice){p->key.bytes, smaller(p->key.size, tree->reach)};
    return likely(p->key.size <= tree->reach) || (entry->block = key_copy(&tree->heap, p->key));
}

/* New nodes for a split. All zero is none. */
typedef struct spares {
    node *leaf, *inner; /* the inner nodes are linked by `next` */
    unsigned inner_count;
} spares;

INTERNAL void spares_free(crab_tree *tree, spares *left);

/* Grows, spills or splits until the entry's leaf has room for it, and frees the spares that it did
 * not use. OK; NO_MEMORY; or EXISTS, if a comparator contradicts itself. If the leaf is `within` a
 * row, none of its entries leaves that row: it does not spill, and both halves of a split stay
 * held. Entry: holds where->leaf exclusively. Return: the same, though that may be another leaf by
 * now. */
INTERNAL crab_status make_room(call *c, const probe *p, const item *entry, place *where,
                               row *within, spares *kept);
/* The same for an entry that may not be stored after all. A textbook leaf must not split for that,
 * so this only gets the spares that make_room would need just now. The caller frees them. */
INTERNAL crab_status provide_room(call *c, const probe *p, const item *entry, place *where,
                                  spares *kept);

/* Makes the probe's entry, and room for it. Results, entry and return: as make_room; a hurried call
 * may give up. */
ALWAYS_INLINE crab_status entry_prepare(call *c, const probe *p, place *where, row *within,
                                        item *entry, node_format layout)
{
    if (!entry_make(entry, c->tree, p, layout))
        return CRAB_NO_MEMORY;
    if (likely(leaf_has_room(c->tree, where->leaf, entry)))
        return CRAB_OK;
    if (c->hurried)
        return GAVE_UP;
    crab_status status = make_room(call_on_record(), p, entry, where, within, &(spares){0});
    if (status != CRAB_OK)
        key_drop(&c->tree->heap, entry->block);
    return status;
}

#define MANY_WRITERS UINT32_MAX

/* The counters get their stripes when a second thread inserts into a tree of several leaves.
 * Without memory they do without. */
ALWAYS_INLINE bool stripes_may_be_due(crab_tree *tree)
{
    unsigned first = atomic_load_explicit(&tree->first_writer, memory_order_relaxed);
    return unlikely(first != MANY_WRITERS && first != this_thread.number + 1);
}

INTERNAL void stripes_consider(crab_tree *tree);

/* Entry and return: holds the leaf exclusively, which can hold the entry. */
ALWAYS_INLINE void entry_add(const call *c, place where, const item *entry)
{
    crab_tree *tree = c->tree;
    if (!c->hurried) {
        value_retain(tree, entry->value);
        if (stripes_may_be_due(tree) && (where.leaf->next || leaf_prev(where.leaf)))
            stripes_consider(tree);
    }
    tree_count(tree, COUNT_INSERTED, 1);
    leaf_insert(tree, where.leaf, where.spot, entry);
}

#endif
