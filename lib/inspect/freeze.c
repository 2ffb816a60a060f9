#include "inspect/freeze.h"

typedef struct freezer {
    call *call;
    FILE *stream; /* one that it has locked, until it has to wait for a latch; or NULL */
} freezer;

static void unlock_stream(freezer *f)
{
    funlockfile(f->stream);
    f->stream = NULL;
}

/* Takes l if the freezer can do so and keep its stream. If not it unlocks the stream, and the
 * caller waits. Return: holds l as well, unless it returns NOT_HELD. */
static latch_hold try_with_stream(freezer *f, latch *l, latch_mode mode)
{
    if (!f->stream)
        return NOT_HELD;
    latch_hold hold = try_latch_awhile(f->call, l, mode, NO_SLOT);
    if (hold == NOT_HELD)
        unlock_stream(f);
    return hold;
}

/* Entry: holds l's parent, if it has one. Return: holds l to read as well. */
static latch_hold read_on_the_way(freezer *f, latch *l)
{
    latch_hold hold = try_with_stream(f, l, LATCH_READ);
    return hold != NOT_HELD ? hold : read_latch(f->call, l, NO_SLOT);
}

static bool can_follow(const crab_tree *tree, const node *n, unsigned level)
{
    return n->level == level && level < MAX_HEIGHT && n->count <= tree->inner.capacity &&
           (!is_packed(tree) || (n->span == tree->inner.span && n->first == tree->inner.first));
}

/* A descent that trusts nothing. Entry: holds nothing. Return: holds the first leaf to scan; or,
 * with NULL, nothing, for the tree is damaged. */
static node *take_first_leaf(freezer *f)
{
    call *c = f->call;
    crab_tree *tree = c->tree;
    for (;;) {
        latch_hold hold = read_on_the_way(f, &tree->root_latch);
        held_inner at = {tree->root, &tree->root_latch, tree->root_level, hold};
        node *n = at.n;
        while (at.level > 0 &&
               (n = can_follow(tree, n, at.level) ? node_child(tree, n, 0) : NULL) &&
               at.level > 1) {
            hold = read_on_the_way(f, &n->latch);
            drop_inner(c, at);
            at = (held_inner){n, &n->latch, at.level - 1, hold};
        }
        if (!n || try_with_stream(f, &n->latch, LATCH_SCAN) != NOT_HELD) {
            drop_inner(c, at);
            return n;
        }
        if (crab_to_leaf(c, at, n, LATCH_SCAN, NO_SLOT, variant_of(tree)) != NOT_HELD)
            return n;
    }
}

static unsigned inner_children(const crab_tree *tree, const node *n, unsigned level)
{
    return level > 1 && can_follow(tree, n, level) ? n->count + 1U : 0;
}

/* It lets a pending writer go first, which can be waiting only for freezes that are ahead of ours.
 * Entry: holds l's parent. Return: holds l to scan as well. */
static void freeze_inner(freezer *f, latch *l)
{
    if (try_with_stream(f, l, LATCH_SCAN) != NOT_HELD)
        return;
    latch_yield(l, ANY_VERSION);
    wait_for_latch(f->call, l, LATCH_SCAN, NO_SLOT);
}

/* Entry: holds n. Return: holds all the inner nodes below it too, taken in preorder. */
static void freeze_below(freezer *f, const node *n, unsigned level)
{
    const crab_tree *tree = f->call->tree;
    for (unsigned i = 0; i < inner_children(tree, n, level); i++) {
        node *child = node_child(tree, n, i);
        if (child) {
            freeze_inner(f, &child->latch);
            freeze_below(f, child, level - 1);
        }
    }
}

/* Entry: holds n and the inner nodes below it. Return: holds only n. */
static void thaw_below(call *c, const node *n, unsigned level)
{
    for (unsigned i = inner_children(c->tree, n, level); i-- > 0;) {
        node *child = node_child(c->tree, n, i);
        if (child) {
            thaw_below(c, child, level - 1);
            drop_latch(c, &child->latch, COUNTED_SCAN);
        }
    }
}

/* The leaves come first, since nobody may wait for one while holding an inner node. After that only
 * the rebalancing of inner nodes can still be going on. Holds as tree_freeze does. */
static void freeze_all(freezer *f, leafset *leaves)
{
    call *c = f->call;
    leafset_init(leaves, c, LATCH_SCAN, 0);
    node *leaf = take_first_leaf(f);
    if (leaf)
        leafset_adopt(leaves, leaf, COUNTED_SCAN);
    for (const node *before = NULL; leaf && leaf->next && leaf_prev(leaf) == before;) {
        leaves->waits = !f->stream;
        node *next = leafset_step(leaves, leaf, true);
        if (next)
            before = leaf, leaf = next;
        else
            unlock_stream(f);
    }
    freeze_inner(f, &c->tree->root_latch);
    freeze_below(f, c->tree->root, c->tree->root_level);
}

void tree_freeze(leafset *leaves, call *c)
{
    freeze_all(&(freezer){c, NULL}, leaves);
}

/* The stream comes first. Were it only tried once the tree is frozen, a thread that writes to the
 * tree with the stream locked would have it every time, being held up by us. */
void tree_freeze_with_stream(leafset *leaves, call *c, FILE *stream)
{
    for (;;) {
        flockfile(stream);
        freezer f = {c, stream};
        freeze_all(&f, leaves);
        if (f.stream || ftrylockfile(stream) == 0)
            return;
        tree_thaw(leaves);
    }
}

void tree_thaw(leafset *leaves)
{
    call *c = leaves->call;
    thaw_below(c, c->tree->root, c->tree->root_level);
    drop_latch(c, &c->tree->root_latch, COUNTED_SCAN);
    leafset_release(leaves);
}
