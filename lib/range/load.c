/* Bulk loading: build a whole tree where nobody can see it, then make its top the root. */
#include "btree/rebalance.h"
#include "btree/retry.h"
#include "node/bookmark.h"
#include "range/builder.h"
#include "snapshot/save.h"

#define FOR_EACH_BUILT(b, leaf, at)                                                                \
    for (const node *(leaf) = (b)->first_leaf; (leaf); (leaf) = (leaf)->next)                      \
        for (unsigned(at) = 0; (at) < (leaf)->count; (at)++)

/* ---- Installing ---- */

static bool is_lone_and_empty(const node *leaf)
{
    return leaf->count == 0 && !leaf->next && !leaf_prev(leaf);
}

/* A tree with no entries may still have leaves that are about to be merged. Then we help.
 * Entry: holds nothing. Return: holds the root, an empty leaf, exclusively; or, with NULL,
 * nothing. */
static node *take_empty_root(call *c)
{
    probe first;
    edge_of(&first, c->tree, crab_bytes(NULL, 0), CRAB_UNBOUNDED, false, variant_of(c->tree));
    for (uint64_t merges = UINT64_MAX;;) {
        node *leaf = seek_to_write(c, &first).leaf;
        if (is_lone_and_empty(leaf))
            return leaf;
        uint64_t merged = tree_counted(c->tree, COUNT_MERGES);
        if (leaf->count > 0 || merged == merges) {
            drop_leaf(c, leaf);
            return NULL;
        }
        merges = merged;
        rebalance_leaf(c, &first, leaf);
    }
}

/* Entry and return: holds nothing. */
static bool is_empty_now(call *c)
{
    node *root = take_empty_root(c);
    if (root)
        drop_leaf(c, root);
    return root;
}

/* Entry and return: holds the empty root exclusively. */
static void save_entries(call *c, const builder *b)
{
    latch_hold hold = saving_begin(c);
    if (hold == NOT_HELD)
        return;
    FOR_EACH_BUILT (b, leaf, at)
        save_stored(c, leaf, at, ADDS);
    snapshots_leave(c, hold);
}

/* False if the tree is no longer empty. Entry and return: holds nothing. */
static bool install(call *c, const builder *b)
{
    crab_tree *tree = c->tree;
    node *old = take_empty_root(c);
    if (!old)
        return false;
    save_entries(c, b);
    if (b->known && tree->retain)
        FOR_EACH_BUILT (b, leaf, at)
            value_retain(tree, leaf_values(tree, leaf)[at]);
    for (unsigned level = 0; level < b->height; level++)
        tree_census(tree, level, (ptrdiff_t)b->levels[level].nodes - (level == 0));
    tree_count(tree, COUNT_INSERTED, b->entries);
    stripe *own = rebalancing_begin(tree);
    bookmark last;
    bookmark_set(&last, tree, b->levels[0].last, b->levels[0].last->count - 1U);

    held_inner held = take_root(c, LATCH_EXCLUSIVE);
    tree_set_root(tree, builder_root(b));
    drop_inner(c, held);
    retire_leaf(c, old);

    /* Unless the shares were even, the last node of each level got what was left over. */
    for (unsigned level = b->height - 1; (!b->known || tree->by_bytes) && level-- > 0;)
        rebalance_node(c, &last.probe, level);
    rebalancing_end(own);
    key_drop(&tree->heap, last.block);
    return true;
}

/* ---- Loading ----
 * These are calls of their own, since release may run in between. */

/* Builds on, and installs what it has built if the source has ended well. NO_MEMORY asks for
 * another go; after OK the builder's `end` has the result. */
NEVER_INLINE static crab_status build_on(builder *b)
{
    call c;
    crab_status status = call_begin(&c, b->tree);
    if (status != CRAB_OK)
        return status;
    if (!b->is_pending && !is_empty_now(&c))
        b->end = CRAB_INVALID;
    const account *outer = this_thread.loading;
    this_thread.loading = &b->tree->heap.account; /* what a full tree held must load again */
    bool has_ended = builder_fill(b);
    this_thread.loading = outer;
    if (b->end == CRAB_NOT_FOUND)
        b->end = b->entries == 0 || install(&c, b) ? CRAB_OK : CRAB_INVALID;
    call_end(&c);
    return has_ended ? CRAB_OK : CRAB_NO_MEMORY;
}

static crab_status build_reclaiming(builder *b)
{
    RETURN_RECLAIMING(b->tree, build_on(b));
}

NEVER_INLINE static void free_built(const builder *b)
{
    call c;
    if (call_begin(&c, b->tree) != CRAB_OK)
        return;
    node_free_subtree(b->tree, builder_root(b), false);
    call_end(&c);
}

static crab_status load(crab_tree *tree, crab_source from, void *context, size_t known)
{
    builder b = {.tree = tree, .source = from, .context = context, .known = known};
    crab_status status = build_reclaiming(&b);
    status = status == CRAB_OK ? b.end : status;
    if (status == CRAB_OK || b.entries == 0)
        return status;
    if (!known && tree->release)
        FOR_EACH_BUILT (&b, leaf, at)
            value_move_out(tree, leaf_values(tree, leaf)[at], NULL);
    free_built(&b);
    return status;
}

crab_status crab_load_from(crab_tree *tree, crab_source from, void *context)
{
    return tree && from ? load(tree, from, context, 0) : CRAB_INVALID;
}

/* ---- From arrays ---- */

typedef struct arrays {
    const crab_key *keys;
    const crab_value *values;
    size_t size, next;
} arrays;

static crab_status next_in_arrays(void *context, crab_key *key, crab_value *value)
{
    arrays *a = context;
    if (a->next == a->size)
        return CRAB_NOT_FOUND;
    *key = a->keys[a->next];
    *value = a->values[a->next++];
    return CRAB_OK;
}

/* It is a call, because it may run the comparator. */
static crab_status check_arrays(crab_tree *tree, const arrays *a)
{
    call c;
    crab_status status = call_begin(&c, tree);
    if (status != CRAB_OK)
        return status;
    for (size_t i = 0; i < a->size && status == CRAB_OK; i++) {
        status = key_check(tree, a->keys[i], tree->format);
        if (status == CRAB_OK && i > 0 &&
            entries_order(tree, a->keys[i - 1], a->values[i - 1], a->keys[i], a->values[i]) >= 0)
            status = CRAB_INVALID;
    }
    call_end(&c);
    return status;
}

crab_status crab_load(crab_tree *tree, const crab_key *keys, const crab_value *values, size_t n)
{
    if (!tree || (n > 0 && (!keys || !values)))
        return CRAB_INVALID;
    arrays given = {keys, values, n, 0};
    /* A bad entry must expire no snapshot, and is reported in preference to any other failure. */
    crab_status status = snapshots_seem_open(tree) ? check_arrays(tree, &given) : CRAB_OK;
    if (status != CRAB_OK || (status = load(tree, next_in_arrays, &given, n)) == CRAB_OK)
        return status;
    crab_status fault = check_arrays(tree, &given);
    return fault != CRAB_OK ? fault : status;
}
