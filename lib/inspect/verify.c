/* crab_verify: every invariant, checked on a frozen tree. */
#include "inspect/freeze.h"
#include "node/search.h"

#include <inttypes.h>

/* A separator above the node being checked; n is NULL at the edge of the tree. */
typedef struct bound {
    const node *n;
    unsigned at;
} bound;

typedef struct audit {
    crab_tree *tree;
    char *why;
    size_t why_size;
    uint64_t seen[MAX_HEIGHT]; /* nodes so far, by level */
    uint64_t entries;
    const node *last_leaf;
} audit;

/* Names a node as a dump shows it: by level, 0 for leaves, and place from the left. */
static bool broken(const audit *a, unsigned level, const char *rule)
{
    if (a->why)
        snprintf(a->why, a->why_size, "level %u, node %" PRIu64 ": %s", level,
                 level < MAX_HEIGHT && a->seen[level] > 0 ? a->seen[level] - 1 : 0, rule);
    return false;
}

static int order_of(const crab_tree *tree, bound a, bound b)
{
    key_room room;
    probe p = probe_of(tree, node_key(tree, b.n, b.at, &room), node_item(tree, b.n, b.at).value);
    return search_order(tree, a.n, a.at, &p);
}

static const char *fault_in_size(const crab_tree *tree, const node *n, unsigned level)
{
    if (n->level != level)
        return "leaves are not all at one depth";
    if (n->count > shape_of(tree, n)->capacity)
        return "overfull";
    if (!node_can_spare(tree, n, 0))
        return "underfull";
    if (!is_leaf(n) && n->count == 0)
        return "the root has only one child";
    for (unsigned i = n->count; i < shape_of(tree, n)->span; i++)
        if (n->heads[i] != HEAD_PADDING)
            return "an unused head is not padding";
    return NULL;
}

static const char *fault_in_order(const crab_tree *tree, const node *n, bound low, bound high)
{
    for (unsigned i = 0; tree->kind == CRAB_KEY_BYTES && i < n->count; i++) {
        key_ref ref = node_refs(tree, n)[i];
        const key_block *block = key_block_of(ref);
        if (ref == 0 || (block && atomic_load(&block->owners) == 0))
            return "a key is missing or has no owner";
    }
    for (unsigned i = 1; i < n->count; i++)
        if (order_of(tree, (bound){n, i - 1}, (bound){n, i}) >= 0)
            return "keys are out of order";
    if (n->count > 0 && low.n && order_of(tree, low, (bound){n, 0}) > 0)
        return "a key lies below the separator to its left";
    if (n->count > 0 && high.n && order_of(tree, (bound){n, n->count - 1U}, high) >= 0)
        return "a key is not below the separator to its right";
    return NULL;
}

static const char *fault_in_prefix(const crab_tree *tree, const node *n, bound low, bound high)
{
    size_t shared = 0;
    key_room rooms[2];
    if (tree->byte_heads && low.n && high.n)
        shared = slice_common(node_slice(tree, low.n, low.at, &rooms[0]),
                              node_slice(tree, high.n, high.at, &rooms[1]));
    return n->prefix > shared ? "the prefix is longer than the bounds share" : NULL;
}

/* The keys are within their bounds, and so have the prefix. */
static const char *fault_in_heads(const crab_tree *tree, const node *n)
{
    for (unsigned i = 0; tree->kind == CRAB_KEY_BYTES && i < n->count; i++) {
        key_room room;
        slice key = node_slice(tree, n, i, &room);
        uint64_t tail = slice_tail(key);
        uint64_t start = (uint64_t)slice_head(key, tail, 0, 0) ^ SIGN_BIT;
        if (n->heads[i] != slice_head(key, tail, n->prefix, slice_hash(key, tail)))
            return "a head does not match its key";
        if (node_stored(tree, n, i).start >> 8 != start >> 8)
            return "the stem does not match a key";
    }
    return NULL;
}

static const char *fault_in_guides(const crab_tree *tree, const node *n)
{
    const shape *s = shape_of(tree, n);
    for (unsigned i = 0; s->summary && i < RANK_WINDOW; i++) {
        unsigned end = (i + 1) * RANK_WINDOW;
        if (node_summary(s, n)[i] != (end < s->span ? n->heads[end - 1] : HEAD_PADDING))
            return "the summary does not match the heads";
    }
    for (unsigned i = 0; s->hints && i < n->count; i++) {
        hint right = node_hint(tree, n, i);
        if (memcmp(&right, &node_hints(tree, n)[i], sizeof right) != 0)
            return "a hint does not match its separator";
    }
    return NULL;
}

static bool check_leaf(audit *a, const node *leaf)
{
    if (leaf->prev != a->last_leaf)
        return broken(a, 0, "the link to the previous leaf is wrong");
    if (a->last_leaf && a->last_leaf->next != leaf)
        return broken(a, 0, "the link from the previous leaf is wrong");
    a->last_leaf = leaf;
    a->entries += leaf->count;
    return true;
}

static bool check_subtree(audit *a, const node *n, unsigned level, bound low, bound high)
{
    const crab_tree *tree = a->tree;
    a->seen[level]++;
    const char *fault = fault_in_size(tree, n, level);
    if (fault || (fault = fault_in_prefix(tree, n, low, high)) ||
        (fault = fault_in_order(tree, n, low, high)) || (fault = fault_in_heads(tree, n)) ||
        (fault = fault_in_guides(tree, n)))
        return broken(a, level, fault);
    if (level == 0)
        return check_leaf(a, n);

    for (unsigned i = 0; i <= n->count; i++) {
        const node *child = node_children(tree, n)[i];
        if (!child)
            return broken(a, level, "a child is missing");
        if (!check_subtree(a, child, level - 1, i > 0 ? (bound){n, i - 1} : low,
                           i < n->count ? (bound){n, i} : high))
            return false;
    }
    return true;
}

static bool check_tree(audit *a)
{
    crab_tree *tree = a->tree;
    unsigned top = tree->root->level;
    if (top >= MAX_HEIGHT)
        return broken(a, top, "the tree is too high");
    if (!check_subtree(a, tree->root, top, (bound){0}, (bound){0}))
        return false;
    if (a->last_leaf && a->last_leaf->next)
        return broken(a, 0, "the last leaf links to another");

    uint64_t inner_nodes = 0;
    for (unsigned level = 1; level <= top; level++)
        inner_nodes += a->seen[level];
    if (a->entries != crab_size(tree))
        return broken(a, top, "the count of entries is wrong");
    if (a->seen[0] != tree_counted(tree, COUNT_LEAVES) ||
        inner_nodes != tree_counted(tree, COUNT_INNER_NODES))
        return broken(a, top, "the count of nodes is wrong");
    return true;
}

crab_status crab_verify(crab_tree *tree, char *why, size_t why_size)
{
    call c;
    crab_status status = tree ? call_begin(&c, tree) : CRAB_INVALID;
    if (status != CRAB_OK)
        return status;
    if (why && why_size > 0)
        why[0] = '\0';
    audit a = {.tree = tree, .why = why, .why_size = why_size};
    tree_freeze(&c);
    bool sound = check_tree(&a);
    tree_thaw(&c);
    call_end(&c);
    return sound ? CRAB_OK : CRAB_CORRUPT;
}
