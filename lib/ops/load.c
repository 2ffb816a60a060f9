/* Bulk loading: build a whole tree where nobody can see it, then move its top into the root. */
#include "crab/crab.h"

typedef struct loader {
    crab_tree *tree;
    const crab_key *keys;
    const crab_value *values;
    size_t entries, placed;
    node *last_leaf;
    size_t nodes[MAX_HEIGHT], built[MAX_HEIGHT]; /* by level */
} loader;

static int compare_keys(const crab_tree *tree, crab_key a, crab_key b)
{
    if (tree->kind != CRAB_KEY_BYTES) {
        int64_t x = number_head(tree->kind, a.u64), y = number_head(tree->kind, b.u64);
        return (x > y) - (x < y);
    }
    slice x = slice_of(a), y = slice_of(b);
    if (tree->compare)
        return tree->compare(tree->context, crab_bytes(x.bytes, x.size),
                             crab_bytes(y.bytes, y.size));
    return slice_compare(x, y, 0);
}

/* The usual case, in a loop that runs at the speed of memory. */
static bool are_ascending_integers(const loader *job)
{
    crab_key_kind kind = job->tree->kind;
    if (kind != CRAB_KEY_U64 && kind != CRAB_KEY_I64)
        return false;
    uint64_t flip = kind == CRAB_KEY_I64 ? SIGN_BIT : 0;
    for (size_t i = 0; i < job->entries; i++)
        if (job->keys[i].size != CRAB_NUMBER_TAG(kind) ||
            (i > 0 && (job->keys[i - 1].u64 ^ flip) >= (job->keys[i].u64 ^ flip)))
            return false;
    return true;
}

static crab_status check_entries(const loader *job)
{
    if (are_ascending_integers(job))
        return CRAB_OK;
    for (size_t i = 0; i < job->entries; i++) {
        crab_status status = key_check(job->tree, job->keys[i]);
        if (status != CRAB_OK)
            return status;
        int order = i > 0 ? compare_keys(job->tree, job->keys[i - 1], job->keys[i]) : -1;
        if (order == 0 && job->tree->duplicates && job->values[i - 1] < job->values[i])
            continue;
        if (order >= 0)
            return CRAB_INVALID;
    }
    return CRAB_OK;
}

/* Plans as few nodes as will do at each level, and returns the top one. */
static unsigned plan_levels(loader *job)
{
    size_t fanout = job->tree->inner.capacity + 1;
    unsigned level = 0;
    job->nodes[0] = (job->entries - 1) / job->tree->leaf.capacity + 1;
    for (; job->nodes[level] > 1; level++)
        job->nodes[level + 1] = (job->nodes[level] - 1) / fanout + 1;
    return level;
}

/* The entries or children of the level's next node. Even shares leave none underfull. */
static unsigned next_share(loader *job, unsigned level)
{
    size_t total = level == 0 ? job->entries : job->nodes[level - 1], nodes = job->nodes[level];
    return (unsigned)(total / nodes + (job->built[level]++ < total % nodes));
}

/* The prefix of a node that holds the entries from first up to end. */
static size_t prefix_between(const loader *job, size_t first, size_t end)
{
    if (!job->tree->byte_heads || first == 0 || end == job->entries)
        return 0;
    return slice_common(slice_of(job->keys[first]), slice_of(job->keys[end]));
}

static bool fill_leaf(loader *job, node *leaf, unsigned count)
{
    crab_tree *tree = job->tree;
    const crab_key *keys = job->keys + job->placed;
    node_set_prefix(tree, leaf, prefix_between(job, job->placed, job->placed + count));
    if (tree->kind == CRAB_KEY_BYTES) {
        for (unsigned i = 0; i < count; i++) {
            item entry = {0};
            if (!key_copy(&tree->heap, slice_of(keys[i]), &entry.key))
                return false;
            node_insert(tree, leaf, i, entry);
        }
    } else {
        for (unsigned i = 0; i < count; i++)
            leaf->heads[i] = number_head(tree->kind, keys[i].u64);
        leaf->count = (uint16_t)count;
        node_refresh(tree, leaf, 0, count);
    }
    memcpy(node_values(tree, leaf), job->values + job->placed, count * sizeof(crab_value));
    job->placed += count;
    leaf->prev = job->last_leaf;
    if (leaf->prev)
        leaf->prev->next = leaf;
    job->last_leaf = leaf;
    return true;
}

static item separator_before(const crab_tree *tree, node *subtree)
{
    const node *n = subtree;
    while (!is_leaf(n))
        n = node_children(tree, n)[0];
    item separator = node_item(tree, n, 0);
    separator.key = key_share(separator.key);
    separator.child = subtree;
    return separator;
}

/* Builds the level's next subtree. Without memory it frees what it has built and returns NULL. */
static node *build(loader *job, unsigned level)
{
    crab_tree *tree = job->tree;
    node *n = node_create(tree, level);
    if (!n)
        return NULL;
    size_t first = job->placed;
    unsigned share = next_share(job, level);
    if (level == 0) {
        if (fill_leaf(job, n, share))
            return n;
        node_free_subtree(tree, n, false);
        return NULL;
    }
    for (unsigned i = 0; i < share; i++) {
        node *child = build(job, level - 1);
        if (!child) {
            if (i == 0)
                node_free(tree, n);
            else
                node_free_subtree(tree, n, false);
            return NULL;
        }
        if (i == 0)
            node_children(tree, n)[0] = child;
        else
            node_insert(tree, n, n->count, separator_before(tree, child));
    }
    node_set_prefix(tree, n, prefix_between(job, first, job->placed));
    return n;
}

/* Entry and return: holds nothing. */
static bool is_empty(const call *c)
{
    node *root = c->tree->root;
    latch_hold hold = take_shared(c, NULL, root, 0);
    bool empty = root->count == 0;
    drop_shared(c, root, hold);
    return empty;
}

/* False if the tree is no longer empty. Entry and return: holds nothing. */
static bool install(const call *c, const loader *job, node *top)
{
    crab_tree *tree = c->tree;
    take_exclusive(c, NULL, tree->root);
    bool empty = tree->root->count == 0;
    if (empty) {
        for (size_t i = 0; tree->retain && i < job->entries; i++)
            value_retain(tree, job->values[i]);
        node_move_all(tree, tree->root, top);
        latch_set_rarely_written(&tree->root->latch, !is_leaf(top));
        tree_count(tree, COUNT_INSERTED, (int64_t)job->entries);
        tree_count(tree, COUNT_LEAVES, (int64_t)job->nodes[0] - 1);
        for (unsigned level = 1; level <= top->level; level++)
            tree_count(tree, COUNT_INNER_NODES, (int64_t)job->nodes[level]);
        tree_gauge(tree);
    }
    drop_exclusive(tree->root);
    return empty;
}

/* Entry and return: holds nothing. */
static crab_status load(const call *c, loader *job)
{
    crab_status status = check_entries(job);
    if (status != CRAB_OK)
        return status;
    if (!is_empty(c))
        return CRAB_INVALID;
    if (job->entries == 0)
        return CRAB_OK;
    node *top = build(job, plan_levels(job));
    if (!top)
        return CRAB_NO_MEMORY;
    if (!install(c, job, top)) {
        node_free_subtree(c->tree, top, false);
        return CRAB_INVALID;
    }
    node_free(c->tree, top);
    return CRAB_OK;
}

crab_status crab_load(crab_tree *tree, const crab_key *keys, const crab_value *values, size_t n)
{
    if (!tree || (n > 0 && (!keys || !values)))
        return CRAB_INVALID;
    call c;
    crab_status status = call_begin(&c, tree);
    if (status != CRAB_OK)
        return status;
    loader job = {.tree = tree, .keys = keys, .values = values, .entries = n};
    status = load(&c, &job);
    call_end(&c);
    return status;
}
