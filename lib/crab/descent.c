/* The descents that need not be inline. */
#include "crab/descent.h"

SPECIALISE(place, seek,
           (call * c, const probe *p, latch_mode mode, int slot, purpose aim, size_t ahead),
           (c, p, mode, slot, aim, ahead));
SPECIALISE(held_inner, descend, (call * c, const probe *p, unsigned level), (c, p, level));

place seek_any(call *c, const probe *p, latch_mode mode, int slot, purpose aim, size_t ahead)
{
    return seek_copies[c->tree->copy](c, p, mode, slot, aim, ahead);
}

held_inner descend_any(call *c, const probe *p, unsigned level)
{
    return descend_copies[c->tree->copy](c, p, level);
}

node *descend_to_parent(call *c, const probe *p, held_inner *parent)
{
    const crab_tree *tree = c->tree;
    *parent = descend_any(c, p, 1);
    if (parent->level == 0)
        return parent->n;
    size_t child = find_child(tree, parent->n, p);
    node *leaf = node_child(tree, parent->n, child);
    prefetch_leaf(tree, parent->n, child, leaf, p, TO_FIND, tree->format);
    return leaf;
}

held_inner descend_exclusive(call *c, const probe *p, unsigned level)
{
    for (;;) {
        held_inner above = descend_any(c, p, level + 1);
        if (above.level > level) {
            held_inner at = take_child(c, above, find_child(c->tree, above.n, p), LATCH_EXCLUSIVE);
            drop_inner(c, above);
            return at;
        }
        drop_inner(c, above);
        held_inner root = take_root(c, LATCH_EXCLUSIVE);
        if (root.level <= level)
            return root;
        drop_inner(c, root); /* the root grew while we were not holding it */
    }
}

/* Entry: holds the path from this level up. Return: holds it at this level alone. */
static void drop_above(path *way, call *c, unsigned level)
{
    for (; way->highest > level; way->highest--)
        drop_inner(c, way->nodes[way->highest]);
}

void path_drop(path *way, call *c)
{
    unsigned lowest = way->highest > 0;
    drop_above(way, c, lowest);
    drop_inner(c, way->nodes[lowest]);
}

/* The leaf's parent is nearly always safe, so start there, and a level higher each time it is not.
 * From there on this is the classic protocol: each safe node lets all its ancestors go. */
bool path_take(path *way, call *c, const probe *p, unsigned spares)
{
    const crab_tree *tree = c->tree;
    held_inner start = descend_exclusive(c, p, 1);
    while (!is_root(c, start) && inner_is_full(tree, start.n)) {
        drop_inner(c, start);
        HOOK_EVENT(EVENT_RETRY);
        if (start.level > spares)
            return false;
        start = descend_exclusive(c, p, start.level + 1);
    }
    way->highest = way->splits = start.level;
    way->nodes[start.level] = start;
    for (unsigned level = start.level; level > 0; level--) {
        const node *n = way->nodes[level].n;
        if (!inner_is_full(tree, n)) {
            drop_above(way, c, level);
            way->splits = level - 1;
        }
        way->child[level] = (uint16_t)find_child(tree, n, p);
        if (level > 1)
            way->nodes[level - 1] =
                take_child(c, way->nodes[level], way->child[level], LATCH_EXCLUSIVE);
    }
    if (way->splits + (way->splits == way->highest) <= spares) /* a root that splits needs two */
        return true;
    path_drop(way, c);
    return false;
}
