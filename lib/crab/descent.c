/* The writers' descents. */
#include "crab/descent.h"

static bool is_safe(const crab_tree *tree, const node *n, needs wanted)
{
    return !((wanted & NEEDS_ROOM) && node_is_full(tree, n)) &&
           !((wanted & NEEDS_SPARE) && !node_can_spare(tree, n, 1));
}

static bool has_neighbour(const node *n, unsigned child, needs wanted)
{
    return !((wanted & NEEDS_NEXT_LEAF) && child == n->count) &&
           !((wanted & NEEDS_PREV_LEAF) && child == 0);
}

/* Entry: holds the path from this level up. Return: holds it at this level alone. */
static void drop_above(path *way, unsigned level)
{
    path_drop_from(way, level + 1);
    way->top = level;
}

void path_drop_ancestors(path *way)
{
    drop_above(way, 0);
}

/* Entry: holds the path from this level up. Return: holds the chosen child as well. */
static void extend(path *way, unsigned level, unsigned child)
{
    const crab_tree *tree = way->call->tree;
    node *parent = way->nodes[level];
    way->child[level] = (uint16_t)child;
    way->nodes[level - 1] = node_children(tree, parent)[child];
    take_exclusive(way->call, parent, way->nodes[level - 1]);
}

/* The classic protocol, from start down: each safe node lets all its ancestors go.
 * Entry: holds start exclusively. Return: true, and holds the path; or false, and holds nothing,
 * if start is not safe and has a parent. */
static bool crab_exclusive(path *way, node *start, const probe *p, needs wanted)
{
    const crab_tree *tree = way->call->tree;
    way->top = start->level;
    way->nodes[way->top] = start;
    for (unsigned level = way->top; level > 0; level--) {
        node *n = way->nodes[level];
        unsigned child = search_child(tree, n, p);
        if (is_safe(tree, n, wanted) && has_neighbour(n, child, wanted)) {
            drop_above(way, level);
        } else if (n == start && n != tree->root) {
            drop_exclusive(n);
            return false;
        }
        extend(way, level, child);
    }
    return true;
}

void path_to_leaf(path *way, const call *c, const probe *p)
{
    node *n = descend_exclusive(c, p, 0);
    way->call = c;
    way->top = 0;
    way->nodes[0] = n;
    if (unlikely(!is_leaf(n))) { /* the root grew while we were not holding it */
        crab_exclusive(way, n, p, NEEDS_NOTHING);
        path_drop_ancestors(way);
    }
}

/* The leaf's parent is nearly always safe, so start there, and a level higher each time it is not.
 * The root ends it. */
void path_retry(path *way, const probe *p, needs wanted)
{
    drop_exclusive(way->nodes[0]);
    unsigned level = 1;
    do
        tree_count(way->call->tree, COUNT_RETRIES, 1);
    while (!crab_exclusive(way, descend_exclusive(way->call, p, level++), p, wanted));
}

void path_to_neighbour(path *way, crab_direction direction)
{
    bool right = direction == CRAB_ASCENDING;
    unsigned level = 0;
    HOOK_SIDESTEP();
    do
        drop_exclusive(way->nodes[level++]);
    while (way->child[level] == (right ? way->nodes[level]->count : 0));

    extend(way, level, right ? way->child[level] + 1U : way->child[level] - 1U);
    while (--level > 0)
        extend(way, level, right ? 0 : way->nodes[level]->count);
}

static spot search_for_change(const crab_tree *tree, const node *leaf, const probe *p,
                              needs if_absent)
{
    return if_absent & NEEDS_ROOM ? search_leaf(tree, leaf, p) : search_entry(tree, leaf, p);
}

spot path_to_entry(path *way, const call *c, const probe *p, needs if_found, needs if_absent)
{
    const crab_tree *tree = c->tree;
    path_to_leaf(way, c, p);
    spot s = search_for_change(tree, way->nodes[0], p, if_absent);
    if (likely(is_safe(tree, way->nodes[0], s.found ? if_found : if_absent)))
        return s;

    path_retry(way, p, if_found | if_absent);
    s = search_for_change(tree, way->nodes[0], p, if_absent);
    if (is_safe(tree, way->nodes[0], s.found ? if_found : if_absent))
        path_drop_ancestors(way);
    return s;
}
