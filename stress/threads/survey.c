#include "survey.h"

#include "btree/insert.h"

static void begin(call *c, probe *p, crab_tree *tree, crab_key key, crab_value value)
{
    REQUIRE_OK(call_begin(c, tree));
    probe_set(p, tree, key, value, variant_of(tree));
}

family family_of(crab_tree *tree, crab_key key, crab_value value)
{
    call c;
    probe p;
    begin(&c, &p, tree, key, value);
    held_inner parent;
    family found = {.leaf = descend_to_parent(&c, &p, &parent)};
    if (parent.level > 0) {
        size_t at = find_child(tree, parent.n, &p);
        found.siblings[0] = at > 0 ? node_child(tree, parent.n, at - 1) : NULL;
        found.siblings[1] = at < parent.n->count ? node_child(tree, parent.n, at + 1) : NULL;
    }
    drop_inner(&c, parent);
    call_end(&c);
    return found;
}

load load_of(crab_tree *tree, node *leaf, crab_key key)
{
    call c;
    probe p;
    item entry;
    begin(&c, &p, tree, key, 0);
    REQUIRE(entry_make(&entry, tree, &p, tree->format));
    latch_hold hold = wait_for_leaf(&c, leaf, LATCH_READ, ANY_VERSION);
    load found = {.entries = leaf->count,
                  .is_full = !leaf_has_room(tree, leaf, &entry),
                  .can_spare =
                      node_weight(tree, leaf) >= (size_t)tree->leaf.minimum + tree->leaf.heaviest,
                  .is_underfull = node_is_underfull(tree, leaf)};
    drop_latch(&c, &leaf->latch, hold);
    key_drop(&tree->heap, entry.block);
    call_end(&c);
    return found;
}

void take_each_ancestor(crab_tree *tree, crab_key key, crab_value value)
{
    call c;
    probe p;
    begin(&c, &p, tree, key, value);
    held_inner at = {0};
    for (unsigned level = 1; at.latch != &tree->root_latch; level++) {
        at = descend_exclusive(&c, &p, level);
        drop_inner(&c, at);
    }
    call_end(&c);
}

bool holds_an_inner_node(void)
{
    for (unsigned level = 1; this_thread.call && level <= ROOT_LEVEL; level++)
        if (this_thread.call->held.inner[level] > 0)
            return true;
    return false;
}
