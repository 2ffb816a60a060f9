/* The plain path's writes and scans. Its lookups are in get.c and get_many.c. */
#include "crab/plain.h"

/* False if the leaf is full. Entry and return: holds the leaf exclusively. */
ALWAYS_INLINE bool add_if_safe(crab_tree *tree, node *leaf, unsigned at, int64_t head,
                               crab_value value)
{
    if (unlikely(leaf->count == tree->leaf.capacity))
        return false;
    crab_value *values = leaf_values(tree, leaf);
    size_t after = leaf->count++ - at;
    tree_count(tree, COUNT_INSERTED, 1);
    memmove(leaf->heads + at + 1, leaf->heads + at, after * sizeof head);
    memmove(values + at + 1, values + at, after * sizeof value);
    leaf->heads[at] = head;
    values[at] = value;
    return true;
}

/* Entry and return: holds the leaf exclusively. */
ALWAYS_INLINE void replace(const crab_tree *tree, node *leaf, unsigned at, crab_value value,
                           crab_value *old)
{
    crab_value *cell = &leaf_values(tree, leaf)[at];
    prefetch_to_write(cell);
    if (old)
        *old = *cell;
    *cell = value;
}

/* Insert and put differ only in whether a key that is there gets the value.
 * Entry and return: holds nothing. */
ALWAYS_INLINE bool store_integer(crab_tree *tree, crab_key key, crab_value value, bool replaces,
                                 crab_value *old, crab_status *status)
{
    call c = plain_call(tree);
    probe p = plain_probe(tree, key, BY_NUMBER);
    node *leaf = plain_leaf_to_write(&c, &p, !replaces);
    if (!leaf)
        return false;
    spot s = plain_search(tree, leaf, &p);
    if (s.found && replaces)
        replace(tree, leaf, s.at, value, old);
    bool done = s.found || add_if_safe(tree, leaf, s.at, p.head, value);
    drop_exclusive(leaf);
    *status = !s.found ? CRAB_OK : replaces ? CRAB_REPLACED : CRAB_EXISTS;
    return done;
}

AVX2_PATH bool plain_insert(crab_tree *tree, crab_key key, crab_value value, crab_status *status)
{
    return store_integer(tree, key, value, false, NULL, status);
}

AVX2_PATH bool plain_put(crab_tree *tree, crab_key key, crab_value value, crab_value *old,
                         crab_status *status)
{
    return store_integer(tree, key, value, true, old, status);
}

AVX2_PATH bool plain_put_bytes(crab_tree *tree, crab_key key, crab_value value, crab_value *old)
{
    call c = plain_call(tree);
    probe p = plain_probe(tree, key, BY_BYTES);
    node *leaf = plain_leaf_to_write(&c, &p, false);
    if (!leaf)
        return false;
    spot s = plain_search(tree, leaf, &p);
    if (s.found)
        replace(tree, leaf, s.at, value, old);
    drop_exclusive(leaf);
    return s.found;
}

AVX2_PATH bool plain_remove(crab_tree *tree, crab_key key, crab_value *old, crab_status *status)
{
    call c = plain_call(tree);
    probe p = plain_probe(tree, key, BY_NUMBER);
    node *leaf = plain_leaf_to_write(&c, &p, true);
    if (!leaf)
        return false;
    spot s = plain_search(tree, leaf, &p);
    bool removes = s.found && leaf->count > tree->leaf.minimum;
    if (removes) {
        crab_value *values = leaf_values(tree, leaf);
        size_t after = --leaf->count - s.at;
        if (old)
            *old = values[s.at];
        tree_count(tree, COUNT_REMOVED, 1);
        memmove(leaf->heads + s.at, leaf->heads + s.at + 1, after * sizeof p.head);
        memmove(values + s.at, values + s.at + 1, after * sizeof *values);
        leaf->heads[leaf->count] = HEAD_PADDING;
    }
    drop_exclusive(leaf);
    *status = s.found ? CRAB_OK : CRAB_NOT_FOUND;
    return removes || !s.found;
}

/* It keeps every leaf until it has the last, as any atomic scan does, and has a slot for each. */
AVX2_PATH bool plain_scan(crab_tree *tree, crab_key low, crab_value *values, size_t capacity,
                          size_t *count)
{
    call c = plain_call(tree);
    probe p = plain_probe(tree, low, BY_NUMBER);
    held_node parent, held[NEAR_SLOTS - DESCENT_SLOTS];
    node **child = plain_descend(&c, &p, &parent);
    if (!child)
        return false;
    held[0].n = *child;
    if (child < node_children(tree, parent.n) + parent.n->count)
        prefetch_ahead(tree, child[1], capacity);
    if (!plain_crab(&c, &p, parent, &held[0]))
        return false;

    size_t copied = 0;
    unsigned last = 0;
    bool done = false;
    for (unsigned at = plain_search(tree, held[0].n, &p).at;; at = 0) {
        const node *leaf = held[last].n;
        size_t some = smaller(leaf->count - at, capacity - copied);
        memcpy(values + copied, leaf_values(tree, leaf) + at, some * sizeof *values);
        copied += some;
        done = copied == capacity || !leaf->next;
        if (done || last + 1 == sizeof held / sizeof *held)
            break;
        last++;
        held[last].n = leaf->next;
        held[last].hold = take_shared(&c, leaf, leaf->next, DESCENT_SLOTS + (int)last);
    }
    for (unsigned i = last + 1; i-- > 0;)
        drop_shared(&c, held[i].n, held[i].hold);
    *count = copied;
    return done;
}
