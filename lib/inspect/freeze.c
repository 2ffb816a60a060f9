#include "inspect/freeze.h"

#include "crab/crab.h"

typedef struct freezer {
    call *call;
    FILE *stream; /* one that it has locked, until it has to wait for a latch; or NULL */
} freezer;

/* Takes l if the freezer can do so and keep its stream. If not it unlocks the stream, and the
 * caller waits. Return: holds l as well, unless it returns NOT_HELD. */
static latch_hold try_with_stream(freezer *f, latch *l, latch_mode mode, unsigned level)
{
    if (!f->stream)
        return NOT_HELD;
    latch_hold hold = latch_try(l, &f->call->user, mode, NO_SLOT);
    if (hold == NOT_HELD)
        hold = latch_try_awhile(l, &f->call->user, mode, NULL);
    if (hold != NOT_HELD) {
        note_hold(f->call, l, mode, level);
    } else {
        funlockfile(f->stream);
        f->stream = NULL;
    }
    return hold;
}

/* Entry: holds l's parent, if it has one. Return: holds l to look as well. */
static latch_hold look_on_the_way(freezer *f, latch *l, unsigned level)
{
    latch_hold hold = try_with_stream(f, l, LATCH_LOOK, level);
    return hold != NOT_HELD ? hold : look_at_inner(f->call, l, level, NO_SLOT);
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
        latch_hold hold = look_on_the_way(f, &tree->top, TOP_LEVEL);
        held_inner at = {tree->root, &tree->top, tree->root_level, hold};
        node *n = at.n;
        while (at.level > 0 &&
               (n = can_follow(tree, n, at.level) ? node_child(tree, n, 0) : NULL) &&
               at.level > 1) {
            hold = look_on_the_way(f, &n->latch, at.level - 1);
            drop_inner(c, at);
            at = (held_inner){n, &n->latch, at.level - 1, hold};
        }
        if (!n || try_with_stream(f, &n->latch, LATCH_SCAN, 0) != NOT_HELD) {
            drop_inner(c, at);
            return n;
        }
        if (crab_to_leaf(c, at, n, LATCH_SCAN, NO_SLOT) != NOT_HELD)
            return n;
    }
}

static unsigned inner_children(const crab_tree *tree, const node *n, unsigned level)
{
    return level > 1 && can_follow(tree, n, level) ? n->count + 1U : 0;
}

/* It lets a waiting mender go first, which can be waiting only for freezes that are ahead of ours.
 * Entry: holds l's parent. Return: holds l to scan as well. */
static void freeze_inner(freezer *f, latch *l, unsigned level)
{
    if (try_with_stream(f, l, LATCH_SCAN, level) != NOT_HELD)
        return;
    latch_give_way(l, &f->call->user);
    wait_for_latch(f->call, l, LATCH_SCAN, level);
}

/* Entry: holds n. Return: holds all the inner nodes below it too, taken in preorder. */
static void freeze_below(freezer *f, const node *n, unsigned level)
{
    const crab_tree *tree = f->call->tree;
    for (unsigned i = 0; i < inner_children(tree, n, level); i++) {
        node *child = node_child(tree, n, i);
        if (child) {
            freeze_inner(f, &child->latch, level - 1);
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
            drop_shared(c, &child->latch, LATCH_SCAN, level - 1, COUNTED_SCAN);
        }
    }
}

/* The leaves come first, since nobody may wait for one while holding an inner node. After that only
 * the mending of inner nodes can still be going on. Holds as tree_freeze does. */
static frozen freeze_all(freezer *f)
{
    call *c = f->call;
    frozen ice = {take_first_leaf(f), 0};
    for (node *leaf = ice.first_leaf, *before = NULL; leaf; before = leaf, leaf = leaf->next) {
        if (before && try_with_stream(f, &leaf->latch, LATCH_SCAN, 0) == NOT_HELD)
            wait_for_leaf(c, leaf, LATCH_SCAN, NULL);
        ice.leaves++;
        if (leaf_prev(leaf) != before)
            break;
    }
    freeze_inner(f, &c->tree->top, TOP_LEVEL);
    freeze_below(f, c->tree->root, c->tree->root_level);
    return ice;
}

frozen tree_freeze(call *c)
{
    return freeze_all(&(freezer){c, NULL});
}

/* The stream comes first. Were it only tried once the tree is frozen, a thread that writes to the
 * tree with the stream locked would have it every time, being held up by us. */
frozen tree_freeze_with_stream(call *c, FILE *stream)
{
    for (;;) {
        flockfile(stream);
        freezer f = {c, stream};
        frozen ice = freeze_all(&f);
        if (f.stream || ftrylockfile(stream) == 0)
            return ice;
        tree_thaw(c, ice);
    }
}

void tree_thaw(call *c, frozen ice)
{
    thaw_below(c, c->tree->root, c->tree->root_level);
    drop_shared(c, &c->tree->top, LATCH_SCAN, TOP_LEVEL, COUNTED_SCAN);
    for (node *leaf = ice.first_leaf, *next; ice.leaves-- > 0; leaf = next) {
        next = leaf->next;
        drop_shared(c, &leaf->latch, LATCH_SCAN, 0, COUNTED_SCAN);
    }
    give_way(c, true);
}
