#include "inspect/freeze.h"

#include "crab/crab.h"

static unsigned children_to_follow(const crab_tree *tree, const node *n, unsigned level)
{
    bool sound = n->level == level && level < MAX_HEIGHT && n->count <= tree->inner.capacity;
    return sound && level > 0 ? n->count + 1U : 0;
}

/* Entry: holds n. Return: holds all below it too, taken in preorder, which is the latch order. */
static void freeze_below(const call *c, node *n, unsigned level)
{
    for (unsigned i = 0; i < children_to_follow(c->tree, n, level); i++) {
        node *child = node_children(c->tree, n)[i];
        if (child) {
            take_shared(c, n, child, NO_SLOT);
            freeze_below(c, child, level - 1);
        }
    }
}

/* Entry: holds n and all below it. Return: holds none of them. */
static void thaw(const call *c, node *n, unsigned level)
{
    for (unsigned i = children_to_follow(c->tree, n, level); i-- > 0;) {
        node *child = node_children(c->tree, n)[i];
        if (child)
            thaw(c, child, level - 1);
    }
    drop_shared(c, n, NO_SLOT);
}

void tree_freeze(const call *c)
{
    node *root = c->tree->root;
    take_shared(c, NULL, root, NO_SLOT);
    freeze_below(c, root, root->level);
}

void tree_thaw(const call *c)
{
    thaw(c, c->tree->root, c->tree->root->level);
}
