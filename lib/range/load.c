/* Bulk loading: build a whole tree where nobody can see it, then make its top the root. */
#include "btree/insert.h"
#include "btree/rebalance.h"
#include "snapshot/save.h"

typedef struct loader {
    crab_tree *tree;
    const crab_key *keys;
    const crab_value *values;
    size_t entries, placed;
    node *last_leaf;
    size_t built[MAX_HEIGHT]; /* nodes, by level */
} loader;

/* The usual case, in a loop that runs at the speed of memory. */
static bool are_ascending_integers(const loader *job)
{
    const crab_tree *tree = job->tree;
    if (tree->kind != CRAB_KEY_U64 && tree->kind != CRAB_KEY_I64)
        return false;
    uint64_t flip = tree->flip ^ SIGN_BIT;
    for (size_t i = 0; i < job->entries; i++)
        if (job->keys[i].size != tree->tag ||
            (i > 0 && (job->keys[i - 1].u64 ^ flip) >= (job->keys[i].u64 ^ flip)))
            return false;
    return true;
}

static crab_status check_entries(const loader *job)
{
    if (are_ascending_integers(job))
        return CRAB_OK;
    for (size_t i = 0; i < job->entries; i++) {
        crab_status status = key_check(job->tree, job->keys[i], job->tree->format);
        if (status != CRAB_OK)
            return status;
        int order = i > 0 ? keys_order(job->tree, job->keys[i - 1], job->keys[i]) : -1;
        if (order == 0 && job->tree->duplicates && job->values[i - 1] < job->values[i])
            continue;
        if (order >= 0)
            return CRAB_INVALID;
    }
    return CRAB_OK;
}

/* The entries or children of the level's next node. By count, as few nodes as will do get even
 * shares, which leaves none underfull. By bytes, each takes what fits. */
static size_t next_share(loader *job, unsigned level)
{
    const crab_tree *tree = job->tree;
    size_t total = job->entries, nodes = (total - 1) / tree->leaf.capacity + 1;
    for (unsigned above = 0; above < level; above++) {
        total = nodes;
        nodes = (total - 1) / (tree->inner.capacity + 1U) + 1;
    }
    size_t built = job->built[level]++;
    return tree->by_bytes ? SIZE_MAX : total / nodes + (built < total % nodes);
}

/* What entry i shares with the one before, as far as the tree's inline limit. */
static size_t shared_with_last(const loader *job, size_t i)
{
    size_t same = slice_common(slice_of(job->keys[i - 1]), slice_of(job->keys[i]));
    return job->tree->compare ? 0 : smaller(same, job->tree->inline_limit);
}

static bool fill_packed(loader *job, node *leaf, size_t share)
{
    crab_tree *tree = job->tree;
    for (; leaf->count < share && job->placed < job->entries; job->placed++) {
        probe p;
        p.head = 0;
        p.key = slice_of(job->keys[job->placed]);
        p.value = job->values[job->placed];
        item entry;
        if (!entry_make(&entry, tree, &p, PACKED))
            return false;
        if (!leaf_has_room(tree, leaf, &entry)) {
            key_drop(&tree->heap, entry.block);
            break;
        }
        size_t shared = leaf->count > 0 ? shared_with_last(job, job->placed) : 0;
        leaf_insert(tree, leaf, (spot){.at = leaf->count, .before = (uint8_t)shared}, &entry);
    }
    return true;
}

static void fill_numbers(loader *job, node *leaf, size_t share)
{
    numbers_open(leaf, 0, (unsigned)share);
    int64_t *heads = numbers_heads(leaf);
    for (size_t i = 0; i < share; i++)
        heads[i] = head_of(job->tree, job->keys[job->placed + i].u64);
    memcpy(numbers_values(leaf), job->values + job->placed, share * sizeof(crab_value));
    job->placed += share;
}

/* The functions that build return NULL without memory, and have then freed what they were given. */

static node *build_leaf(loader *job)
{
    node *leaf = node_create(job->tree, 0);
    if (!leaf)
        return NULL;
    size_t share = next_share(job, 0);
    if (!is_packed(job->tree)) {
        fill_numbers(job, leaf, share);
    } else if (!fill_packed(job, leaf, share)) {
        node_free_subtree(job->tree, leaf, false);
        return NULL;
    }
    if (job->last_leaf)
        leaf_link(job->last_leaf, leaf);
    return job->last_leaf = leaf;
}

/* Gives n one more child, whose first entry is that one of the job's. */
static void adopt(const loader *job, node *n, node *child, size_t first)
{
    const crab_tree *tree = job->tree;
    const node *leaf = child;
    while (!is_leaf(leaf))
        leaf = node_child(tree, leaf, 0);
    key_room room;
    item separator = node_item(tree, leaf, 0, &room);
    size_t shared = is_packed(tree) ? shared_with_last(job, first) : 0;
    bool same_key = is_packed(tree) ? shared == separator.start.size
                                    : head_of(tree, job->keys[first - 1].u64) == separator.head;
    separator = separator_for(tree, separator, shared, same_key);
    separator.child = child;
    key_share(separator.block);
    node_insert(tree, n, n->count, &separator);
}

static node *build(loader *job, unsigned level);

/* Builds the level's next inner node around its first child. */
static node *build_above(loader *job, node *first, unsigned level)
{
    crab_tree *tree = job->tree;
    node *n = node_create(tree, level);
    if (!n) {
        node_free_subtree(tree, first, false);
        return NULL;
    }
    node_set_first_child(tree, n, first);
    size_t share = next_share(job, level);
    while (n->count + 1U < share && job->placed < job->entries && !inner_is_full(tree, n)) {
        size_t start = job->placed;
        node *child = build(job, level - 1);
        if (!child) {
            node_free_subtree(tree, n, false);
            return NULL;
        }
        adopt(job, n, child, start);
    }
    return n;
}

static node *build(loader *job, unsigned level)
{
    node *n = build_leaf(job);
    for (unsigned above = 1; n && above <= level; above++)
        n = build_above(job, n, above);
    return n;
}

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

/* Entry and return: holds the empty root exclusively. */
static void save_entries(call *c, const loader *job)
{
    latch_hold hold = saving_begin(c);
    if (hold == NOT_HELD)
        return;
    for (size_t i = 0; i < job->entries; i++)
        save_entry(c, job->keys[i], job->values[i], ADDS);
    snapshots_leave(c, hold);
}

/* False if the tree is no longer empty. Entry and return: holds nothing. */
static bool install(call *c, const loader *job, node *top)
{
    crab_tree *tree = c->tree;
    node *old = take_empty_root(c);
    if (!old)
        return false;
    save_entries(c, job);
    for (size_t i = 0; tree->retain && i < job->entries; i++)
        value_retain(tree, job->values[i]);
    unsigned highest = top->level;
    for (unsigned level = 0; level <= highest; level++)
        tree_census(tree, level, (ptrdiff_t)job->built[level] - (level == 0));
    tree_count(tree, COUNT_INSERTED, job->entries);
    stripe *own = rebalancing_begin(tree);

    held_inner held = take_root(c, LATCH_EXCLUSIVE);
    tree->root = top;
    tree->root_level = highest;
    drop_inner(c, held);
    retire_leaf(c, old);

    /* By bytes, the last node of each level got what was left over. */
    probe last;
    probe_set(&last, tree, job->keys[job->entries - 1], job->values[job->entries - 1],
              variant_of(tree));
    if (tree->by_bytes)
        rebalance_path(c, &last, highest);
    rebalancing_end(own);
    return true;
}

/* Entry and return: holds nothing. */
static crab_status load(call *c, loader *job)
{
    crab_status status = check_entries(job);
    if (status != CRAB_OK)
        return status;
    node *root = take_empty_root(c);
    if (!root)
        return CRAB_INVALID;
    drop_leaf(c, root);
    if (job->entries == 0)
        return CRAB_OK;
    node *top = build_leaf(job);
    while (top && job->placed < job->entries)
        top = build_above(job, top, top->level + 1U);
    if (!top)
        return CRAB_NO_MEMORY;
    if (install(c, job, top))
        return CRAB_OK;
    node_free_subtree(c->tree, top, false);
    return CRAB_INVALID;
}

NEVER_INLINE static crab_status load_once(crab_tree *tree, const crab_key *keys,
                                          const crab_value *values, size_t n)
{
    call c;
    crab_status status = call_begin(&c, tree);
    if (status != CRAB_OK)
        return status;
    loader job = {.tree = tree, .keys = keys, .values = values, .entries = n};
    status = load(&c, &job);
    call_end(&c);
    return status;
}

crab_status crab_load(crab_tree *tree, const crab_key *keys, const crab_value *values, size_t n)
{
    if (!tree || (n > 0 && (!keys || !values)))
        return CRAB_INVALID;
    RETURN_RECLAIMING(tree, load_once(tree, keys, values, n));
}
