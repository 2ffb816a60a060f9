/* Adding an entry to a leaf: prepare, which may fail, and then commit, which cannot. */
#ifndef CRAB_INSERT_H
#define CRAB_INSERT_H

#include "btree/retry.h"
#include "btree/split.h"

/* The probe's entry, with its block if it needs one. False if there is no memory. */
ALWAYS_INLINE bool entry_make(item *entry, crab_tree *tree, const probe *p, node_format layout)
{
    *entry = (item){.head = p->head, .value = p->value};
    if (layout == NUMBERS)
        return true;
    entry->start = (slice){p->key.bytes, smaller(p->key.size, tree->inline_limit)};
    return likely(p->key.size <= tree->inline_limit) ||
           (entry->block = key_copy(&tree->heap, p->key));
}

/* Makes the probe's entry, and room for it. Results, entry and return: as make_room. */
ALWAYS_INLINE crab_status entry_prepare(call *c, const probe *p, place *where,
                                        const confines *within, item *entry, node_format layout)
{
    if (!entry_make(entry, c->tree, p, layout))
        return CRAB_NO_MEMORY;
    if (likely(leaf_has_room(c->tree, where->leaf, entry)))
        return CRAB_OK;
    /* By copies, so that the usual path can keep its own in registers. */
    place moved = *where;
    item copy = *entry;
    crab_status status = make_room(c, p, &copy, &moved, within, &(spares){0});
    *where = moved;
    if (status != CRAB_OK)
        key_drop(&c->tree->heap, entry->block);
    return status;
}

/* Entry and return: holds the leaf exclusively, which can hold the entry. */
ALWAYS_INLINE void entry_add(const call *c, place where, const item *entry)
{
    crab_tree *tree = c->tree;
    assert_writes(c, where.leaf);
    value_retain(tree, entry->value);
    heap_note_thread(&tree->heap);
    tree_count(tree, COUNT_INSERTED, 1);
    leaf_insert(tree, where.leaf, where.spot, entry);
}

/* OK, or as make_room. Entry: holds exclusively the leaf where the probe's entry belongs, and is
 * not. Return: holds nothing. */
ALWAYS_INLINE crab_status insert_at(call *c, const probe *p, place where, node_format layout)
{
    item entry;
    crab_status status = entry_prepare(c, p, &where, NULL, &entry, layout);
    if (likely(status == CRAB_OK)) {
        before_adding(c, p, p->value);
        entry_add(c, where, &entry);
    }
    drop_leaf(c, where.leaf);
    return status;
}

#endif
