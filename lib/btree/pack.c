#include "btree/pack.h"

#include "btree/rebalance.h"
#include "crab/leafset.h"
#include "node/siblings.h"

enum { WINDOW = 8 };

typedef struct member {
    held_inner held; /* only `n` is set for a leaf, which is in the leaf set */
    enum { UNTOUCHED, GAVE_KEYS, MERGED_AWAY } fate;
    key_block *spent; /* of the separator that was to its left */
} member;

/* What it frees waits until the parent has been let go. */
typedef struct window {
    call *call;
    held_inner parent;
    unsigned first; /* of the parent's children */
    unsigned size, freed;
    member members[WINDOW];
    leafset leaves;
} window;

/* False if the tree is not so high. Entry: holds nothing. Return: holds the parent of the probe's
 * node at this level, exclusively; or, with false, nothing. */
static bool take_parent(window *w, call *c, const probe *p, unsigned level)
{
    w->call = c;
    w->size = w->freed = 0;
    leafset_init(&w->leaves, c, LATCH_EXCLUSIVE, 0);
    w->parent = descend_exclusive(c, p, level + 1);
    if (w->parent.level <= level) {
        drop_inner(c, w->parent);
        return false;
    }
    w->first = find_child(c->tree, w->parent.n, p);
    return true;
}

/* Entry: holds the parent. Return: holds the window too, which ends at child `last` or before. */
static void take_members(window *w, unsigned last)
{
    const crab_tree *tree = w->call->tree;
    last = (unsigned)smaller(last, w->first + WINDOW - 1);
    for (unsigned child = w->first; child <= last; child++)
        prefetch_to_write(node_child(tree, w->parent.n, child));
    for (unsigned child = w->first; child <= last; child++) {
        held_inner held = {.n = node_child(tree, w->parent.n, child)};
        if (w->parent.level > 1)
            held = take_child(w->call, w->parent, child, LATCH_EXCLUSIVE);
        else if (!leafset_cover(&w->leaves, held.n))
            return;
        w->members[w->size++] = (member){.held = held};
    }
}

/* ---- Moving keys. Entry and return: holds the parent and the window. ---- */

/* How many keys bring the left node up to this weight. A giver that is left underfull takes from
 * the next node in its turn, so only the last must keep its minimum. */
static unsigned keys_to_shift(const crab_tree *tree, const siblings *pair, size_t fill,
                              bool is_last)
{
    const node *giver = pair->right;
    const shape *s = shape_of(tree, giver);
    size_t room = fill - smaller(node_weight(tree, pair->left), fill);
    size_t weight = node_weight(tree, giver);
    room = smaller(room, weight - smaller(is_last ? s->minimum : 0, weight));
    size_t lowered = is_leaf(giver) ? 0 : s->heaviest; /* a separator comes down with them */
    if (room < lowered || giver->count == 0)
        return 0;
    size_t count = node_portion(tree, giver, false, room - lowered) + (lowered > 0);
    /* By bytes the next shift may not fit, so even an inner node keeps a key. */
    return (unsigned)smaller(count, giver->count - (size_t)(is_leaf(giver) || tree->by_bytes));
}

static void shift_left(window *w, size_t fill, unsigned most_freed)
{
    crab_tree *tree = w->call->tree;
    for (unsigned i = 1, at = w->first; i < w->size && w->freed < most_freed; i++) {
        siblings pair = siblings_at(tree, w->parent.n, at);
        member *giver = &w->members[i];
        if (siblings_weight(tree, &pair) <= shape_of(tree, pair.left)->budget) {
            siblings_merge(tree, &pair);
            if (is_leaf(pair.left))
                leaf_link(pair.left, pair.right->next);
            giver->fate = MERGED_AWAY;
            w->freed++;
        } else {
            unsigned count = keys_to_shift(tree, &pair, fill, i == w->size - 1);
            if (count > 0 && siblings_shift(tree, &pair, false, count))
                giver->fate = GAVE_KEYS;
            at++;
        }
        giver->spent = pair.spent;
    }
    for (member *m = w->members; tree->by_bytes && m < w->members + w->size; m++)
        m->held.n->excused = node_is_underfull(tree, m->held.n); /* a separator did not fit */
}

/* ---- Letting go ---- */

/* Entry: holds the window, which is of leaves, and no inner node. Return: holds nothing. */
static void drop_packed_leaves(window *w)
{
    leaf_run *kept = &w->leaves.only;
    for (member *m = w->members; m < w->members + w->size; m++) {
        if (m->fate == GAVE_KEYS)
            leaf_shrank(w->call, m->held.n);
        if (m->fate == MERGED_AWAY)
            kept->length--;
        else
            kept->last = m->held.n;
    }
    if (w->freed > 0)
        tree_census(w->call->tree, 0, -(ptrdiff_t)w->freed); /* while crab_verify is kept out */
    leafset_release(&w->leaves);
    for (member *m = w->members; m < w->members + w->size; m++)
        if (m->fate == MERGED_AWAY)
            retire_leaf(w->call, m->held.n);
}

/* A root with one child left gives way to that child. True if it did.
 * Entry: holds the parent and the window. Return: holds only those that are leaves. */
static bool drop_inner_nodes(window *w)
{
    crab_tree *tree = w->call->tree;
    bool collapses = is_root(w->call, w->parent) && w->parent.n->count == 0;
    if (collapses) {
        tree_set_root(tree, w->members[0].held.n);
        tree_census(tree, 1, -1);
        HOOK_EVENT(EVENT_ROOT_COLLAPSE);
    }
    if (w->parent.level > 1) {
        tree_census(tree, 1, -(ptrdiff_t)w->freed);
        for (member *m = w->members; m < w->members + w->size; m++)
            drop_inner(w->call, m->held);
    }
    drop_inner(w->call, w->parent);
    return collapses;
}

/* The probe leads to the parent. Entry: holds that and the window. Return: holds nothing. */
static void finish_window(window *w, const probe *p)
{
    call *c = w->call;
    crab_tree *tree = c->tree;
    bool underfills = !is_root(c, w->parent) && node_is_underfull(tree, w->parent.n);
    stripe *own = underfills ? rebalancing_begin(tree) : NULL;
    bool collapsed = drop_inner_nodes(w);
    if (w->parent.level == 1)
        drop_packed_leaves(w);
    for (member *m = w->members; m < w->members + w->size; m++) {
        if (w->parent.level > 1 && m->fate == MERGED_AWAY)
            node_free(tree, m->held.n);
        key_drop(&tree->heap, m->spent);
    }
    if (collapsed)
        node_free(tree, w->parent.n);
    if (w->freed > 0) {
        tree_count(tree, COUNT_MERGES, w->freed);
        HOOK_EVENT(w->parent.level > 1 ? EVENT_INNER_PACK : EVENT_LEAF_PACK);
    }
    if (underfills) {
        rebalance_node(c, p, w->parent.level);
        rebalancing_end(own);
    }
}

/* ---- The two ways to pack ---- */

packing pack_from(call *c, const probe *from, const probe *to, unsigned level, bookmark *last)
{
    const crab_tree *tree = c->tree;
    window w;
    if (!take_parent(&w, c, from, level))
        return (packing){0};
    take_members(&w, find_child(tree, w.parent.n, to));
    shift_left(&w, level > 0 ? tree->inner.budget : tree->leaf.budget, WINDOW);
    packing done = {w.size - w.freed, w.freed};
    if (done.kept > 1)
        bookmark_set(last, tree, w.parent.n, w.first + done.kept - 2);
    finish_window(&w, from);
    return done;
}

/* What each leaf would weigh if there were one fewer, and one key to spare. Entry and return: holds
 * the window. */
static size_t even_fill(const window *w)
{
    size_t weight = 0, entries = 0;
    for (const member *m = w->members; m < w->members + w->size; m++) {
        weight += node_weight(w->call->tree, m->held.n);
        entries += m->held.n->count;
    }
    return w->size > 1 ? weight / (w->size - 1) + weight / larger(entries, 1) : SIZE_MAX;
}

bool pack_around(call *c, const probe *p)
{
    window w;
    if (!take_parent(&w, c, p, 0))
        return false;
    unsigned children = w.parent.n->count + 1U;
    w.first = (unsigned)smaller(w.first - (w.first > 0), children - smaller(children, WINDOW));
    take_members(&w, children - 1);
    size_t fill = even_fill(&w);
    if (fill <= c->tree->leaf.budget)
        shift_left(&w, fill, 1);
    finish_window(&w, p);
    return w.freed > 0;
}
