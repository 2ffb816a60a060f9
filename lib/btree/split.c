#include "btree/split.h"

#include "btree/spill.h"

/* Nobody else can reach it yet. Return: holds it exclusively as well. */
static void take_new_leaf(call *c, node *leaf)
{
    try_latch(c, &leaf->latch, LATCH_EXCLUSIVE, NO_SLOT);
}

/* Entry: holds the inline leaf. Return: holds the leaf that replaces it, unless there is no
 * memory. */
static crab_status outgrow_inline_leaf(insertion *job)
{
    call *c = job->call;
    node *small = job->leaf, *leaf = node_create(c->tree, 0);
    if (!leaf)
        return CRAB_NO_MEMORY;
    take_new_leaf(c, leaf);
    node_move(c->tree, leaf, 0, small, 0, small->count);
    held_inner root = take_root(c, LATCH_EXCLUSIVE);
    tree_set_root(c->tree, job->leaf = leaf);
    drop_inner(c, root);
    retire_leaf(c, small);
    if (job->within)
        *job->within->run = (leaf_run){leaf, leaf, 1};
    return CRAB_OK;
}

/* ---- Splitting ---- */

static node *use_spare(insertion *job, unsigned level)
{
    node *n = job->spares->inner;
    job->spares->inner = n->next;
    job->spares->inner_count--;
    n->next = NULL;
    n->level = (uint8_t)level;
    latch_destroy(&n->latch);
    latch_init(&n->latch, level);
    tree_census(job->call->tree, level, 1);
    return n;
}

/* The leaf and each full node need a new sibling, and the root a new parent if it splits. The
 * allocator may be slow, or the user's, so it is called with no inner node held. Entry: holds the
 * leaf. Return: holds the path as well, unless there is no memory. */
static bool take_path_and_spares(insertion *job, path *way)
{
    if (!job->spares->leaf && !(job->spares->leaf = node_create(job->call->tree, 0)))
        return false;
    while (!path_take(way, job->call, job->probe, job->spares->inner_count)) {
        node *n = node_create(job->call->tree, 1);
        if (!n)
            return false;
        n->next = job->spares->inner;
        job->spares->inner = n;
        job->spares->inner_count++;
    }
    return true;
}

/* Returns the separator: the middle key, which neither half keeps. Entry and return: holds n. */
static item split_inner(crab_tree *tree, node *n, node *right, key_room *room)
{
    unsigned middle = node_middle(tree, n);
    item separator = node_item(tree, n, middle, room);
    node_set_child(tree, right, 0, separator.child);
    node_move(tree, right, 0, n, middle + 1, n->count - middle - 1);
    node_erase(tree, n, middle, 1);
    tree_count(tree, COUNT_SPLITS, 1);
    HOOK_EVENT(EVENT_INNER_SPLIT);
    separator.child = right;
    return separator;
}

/* Gives the leaf's parent a separator, and splits each full node above.
 * Entry and return: holds the path. */
static void add_separator(insertion *job, const path *way, item rising)
{
    crab_tree *tree = job->call->tree;
    key_room room;
    for (unsigned level = 1; level <= way->highest; level++) {
        node *n = way->nodes[level].n;
        assert_holds(job->call, way->nodes[level].latch, LATCH_EXCLUSIVE);
        node_insert(tree, n, way->child[level], &rising);
        if (level > way->splits)
            return;
        rising = split_inner(tree, n, use_spare(job, level), &room);
    }
    assert_holds(job->call, &tree->root_latch, LATCH_EXCLUSIVE);
    node *root = use_spare(job, tree->root_level + 1);
    node_set_child(tree, root, 0, tree->root);
    node_insert(tree, root, 0, &rising);
    tree_set_root(tree, root);
    HOOK_EVENT(EVENT_ROOT_GROWTH);
}

/* Only a comparator that contradicts itself leads the same key to another leaf than before. */
static bool leads_to(const crab_tree *tree, const path *way, const node *leaf)
{
    return leaf == (way->highest ? node_child(tree, way->nodes[1].n, way->child[1]) : tree->root);
}

/* The parent changes first, so that it is held for less time: whoever comes down to either leaf
 * meanwhile finds it held. Entry and return: holds the entry's leaf. */
static crab_status split(insertion *job)
{
    call *c = job->call;
    crab_tree *tree = c->tree;
    node *leaf = job->leaf;
    /* By count, the left leaf keeps the larger half of all, the new entry among them. That entry
     * may be the first on the right, and so the separator. */
    unsigned cut = splits_at_entry(job) ? job->at : node_middle(tree, leaf);
    if (tree->textbook && job->at > cut)
        cut++;
    bool entry_leads = tree->textbook && job->at == cut && cut > leaf->count / 2;
    key_room room;
    item separator = entry_leads ? *job->entry : leaf_separator(tree, leaf, cut, &room);

    path way;
    if (!take_path_and_spares(job, &way))
        return CRAB_NO_MEMORY;
    if (!leads_to(tree, &way, leaf)) {
        path_drop(&way, c);
        return CRAB_EXISTS;
    }
    node *right = separator.child = job->spares->leaf;
    job->spares->leaf = NULL;
    take_new_leaf(c, right);
    key_share(separator.block);
    add_separator(job, &way, separator);
    path_drop(&way, c);

    bool in_right = entry_leads || goes_right(job, cut, &separator);
    node_move(tree, right, 0, leaf, cut, leaf->count - cut);
    leaf->excused = false;
    leaf_link(right, leaf->next);
    leaf_link(leaf, right);
    leaf_shrank(c, leaf); /* after the links: see block_on_prev */
    tree_census(tree, 0, 1);
    tree_count(tree, COUNT_SPLITS, 1);
    HOOK_EVENT(EVENT_LEAF_SPLIT);
    leaf_run *run = job->within ? job->within->run : NULL;
    if (run)
        *run = (leaf_run){run->first, run->last == leaf ? right : run->last, run->length + 1};
    keep_one(job, leaf, right, in_right);
    return CRAB_OK;
}

/* Gets the memory for a split, and does not make it. Entry and return: holds the entry's leaf. */
static crab_status provide_for_split(insertion *job)
{
    path way;
    if (!take_path_and_spares(job, &way))
        return CRAB_NO_MEMORY;
    path_drop(&way, job->call);
    return CRAB_OK;
}

/* Entry and return: as make_room. */
static crab_status find_room(insertion *job, place *where, bool eager)
{
    crab_tree *tree = job->call->tree;
    crab_status status = CRAB_OK;
    assert_writes(job->call, job->leaf);
    prefetch_neighbourhood(tree, leaf_prev(job->leaf), job->leaf);
    while (status == CRAB_OK && !leaf_has_room(tree, job->leaf, job->entry)) {
        if (job->leaf == inline_leaf(tree)) {
            status = outgrow_inline_leaf(job);
        } else if (spill(job, false) || spill(job, true)) {
            continue;
        } else if (eager || !leaf_can_hold(tree, job->leaf, job->entry)) {
            status = split(job);
        } else {
            status = provide_for_split(job);
            break;
        }
    }
    where->leaf = job->leaf;
    where->spot = is_packed(tree) ? packed_place(tree, job->leaf, job->at, job->entry->start)
                                  : (spot){.at = job->at};
    return status;
}

void spares_free(crab_tree *tree, spares *left)
{
    if (left->leaf)
        node_free(tree, left->leaf);
    for (node *n = left->inner, *next; n; n = next) {
        next = n->next;
        node_free(tree, n);
    }
    *left = (spares){0};
}

crab_status provide_room(call *c, const probe *p, const item *entry, place *where, spares *kept)
{
    return find_room(&(insertion){c, p, entry, where->leaf, where->spot.at, NULL, kept}, where,
                     false);
}

NEVER_INLINE crab_status make_room(call *c, const probe *p, const item *entry, place *where,
                                   const confines *within, spares *kept)
{
    crab_status status = find_room(
        &(insertion){c, p, entry, where->leaf, where->spot.at, within, kept}, where, true);
    spares_free(c->tree, kept);
    return status;
}
