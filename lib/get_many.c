/* Lookups that descend together, a level at a time, so that their cache misses overlap.
 *
 * A batch holds many latches in no order, so it only tries for them. A lookup whose try fails
 * leaves the batch, and is done alone once the batch has let go of everything. */
#include "descent.h"
#include "get.h"

enum { BATCH = 15 };
_Static_assert(2 * BATCH < ALL_SLOTS, "each lookup crabs with two slots, and the root takes one");

typedef struct lookup {
    probe p;
    held_node at; /* n is NULL once it has left the batch */
    node *child;
    spot s;
} lookup;

/* Entry and return: holds each lookup's node, which is an inner one. */
static void choose_children(const crab_tree *tree, lookup *batch, unsigned count, unsigned level)
{
    size_t searched = sizeof(node) + (level == 1 ? tree->leaf : tree->inner).span * sizeof(int64_t);
    for (lookup *l = batch; l < batch + count; l++) {
        if (!l->at.n)
            continue;
        l->child = node_children(tree, l->at.n)[search_child(tree, l->at.n, &l->p)];
        prefetch(l->child, searched);
    }
}

/* Entry: holds each lookup's node. Return: holds its child instead, or nothing for a lookup that
 * has left. The root, which they share, is the caller's to release. */
static void move_down(const call *c, lookup *batch, unsigned count, unsigned level)
{
    for (unsigned i = 0; i < count; i++) {
        lookup *l = &batch[i];
        held_node parent = l->at;
        if (!parent.n)
            continue;
        int slot = (int)(1 + 2 * i + level % 2);
        l->at.n = try_shared(c, parent.n, l->child, slot, &l->at.hold) ? l->child : NULL;
        if (parent.n != c->tree->root)
            drop_shared(c, parent.n, parent.hold);
    }
}

/* Entry: holds each lookup's leaf. Return: holds none of them. */
static void read_leaves(const call *c, lookup *batch, unsigned count, crab_value *values,
                        bool *found)
{
    const crab_tree *tree = c->tree;
    for (lookup *l = batch; l < batch + count; l++) {
        if (!l->at.n)
            continue;
        l->s = search_entry(tree, l->at.n, &l->p);
        prefetch(&node_values(tree, l->at.n)[l->s.at], 1);
    }
    for (unsigned i = 0; i < count; i++) {
        lookup *l = &batch[i];
        if (!l->at.n)
            continue;
        found[i] = l->s.found;
        if (l->s.found && values)
            value_copy_out(tree, node_values(tree, l->at.n)[l->s.at], &values[i]);
        drop_shared(c, l->at.n, l->at.hold);
    }
}

/* Entry and return: holds nothing. */
static void get_batch(const call *c, const crab_key *keys, unsigned count, crab_value *values,
                      bool *found)
{
    const crab_tree *tree = c->tree;
    lookup batch[BATCH];
    for (unsigned i = 0; i < count; i++)
        batch[i].p = probe_of(tree, keys[i], 0);

    held_node root = {tree->root, take_shared(c, NULL, tree->root, 0)};
    /* A lone leaf has no misses to overlap, and a key with duplicates may need two leaves. */
    unsigned height = tree->duplicates ? 0 : root.n->level;
    for (unsigned i = 0; i < count; i++)
        batch[i].at = (held_node){height > 0 ? root.n : NULL, NO_SLOT};
    if (height == 0)
        drop_shared(c, root.n, root.hold);
    for (unsigned level = height; level > 0; level--) {
        choose_children(tree, batch, count, level);
        move_down(c, batch, count, level);
        if (level == height)
            drop_shared(c, root.n, root.hold);
    }
    read_leaves(c, batch, count, values, found);

    for (unsigned i = 0; i < count; i++)
        if (!batch[i].at.n)
            found[i] = get_one(c, keys[i], values ? &values[i] : NULL);
}

crab_status crab_get_many(crab_tree *tree, const crab_key *keys, size_t n, crab_value *values,
                          bool *found)
{
    if (!tree || (n > 0 && (!keys || !found)))
        return CRAB_INVALID;
    crab_status status = CRAB_OK;
    for (size_t i = 0; i < n && status == CRAB_OK; i++)
        status = key_check(tree, keys[i]);
    call c;
    if (status != CRAB_OK || (status = call_begin(&c, tree)) != CRAB_OK)
        return status;

    if (c.user.slots)
        slots_set_wide(c.user.slots, true);
    for (size_t done = 0; done < n; done += BATCH)
        get_batch(&c, keys + done, (unsigned)smaller(n - done, BATCH),
                  values ? values + done : NULL, found + done);
    if (c.user.slots)
        slots_set_wide(c.user.slots, false);
    call_end(&c);
    return CRAB_OK;
}
