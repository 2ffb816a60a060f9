/* crab_verify: every invariant, checked on a frozen tree. */
#include "crab/pin.h"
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
    bool is_rebalancing;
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

NEVER_INLINE static int order_of(const crab_tree *tree, bound a, bound b)
{
    key_room rooms[2];
    item x = node_item(tree, a.n, a.at, &rooms[0]), y = node_item(tree, b.n, b.at, &rooms[1]);
    return items_order(tree, &x, &y);
}

static const char *fault_in_format(const crab_tree *tree, const node *n, unsigned level)
{
    if (n->level != level)
        return "leaves are not all at one depth";
    /* A textbook leaf is excused one more entry for the reason that update.c gives. */
    if (n->count > shape_of(tree, n)->capacity + (is_leaf(n) && n->excused))
        return "overfull";
    if (n->span != shape_of(tree, n)->span && n != inline_leaf(tree))
        return "the node has the wrong size";
    if (!is_packed(tree))
        return numbers_fault(n);
    if (n->first != (n == inline_leaf(tree) ? 0 : shape_of(tree, n)->first))
        return "the index has the wrong size";
    const char *fault = packed_fault(tree, n);
    return fault ? fault : index_fault(tree, n);
}

/* A node of byte keys is excused its minimum when its sibling was too heavy to merge with, and the
 * parent had no room for a borrow's separator; or when that has left it an only child. */
static const char *fault_in_weight(const audit *a, const node *n)
{
    const crab_tree *tree = a->tree;
    if (!is_leaf(n) && node_weight(tree, n) > tree->inner.budget)
        return "overfull";
    if (n == tree->root)
        return !is_leaf(n) && n->count == 0 ? "the root has only one child" : NULL;
    bool excused = a->is_rebalancing || (tree->by_bytes && n->excused);
    return node_is_underfull(tree, n) && !excused ? "underfull" : NULL;
}

static const char *fault_in_order(const crab_tree *tree, const node *n, bound low, bound high)
{
    for (unsigned i = 1; i < n->count; i++)
        if (order_of(tree, (bound){n, i - 1}, (bound){n, i}) >= 0)
            return "keys are out of order";
    if (n->count > 0 && low.n && order_of(tree, low, (bound){n, 0}) > 0)
        return "a key lies below the separator to its left";
    if (n->count > 0 && high.n && order_of(tree, (bound){n, n->count - 1U}, high) >= 0)
        return "a key is not below the separator to its right";
    return NULL;
}

static bool check_leaf(audit *a, const node *leaf)
{
    if (leaf_prev(leaf) != a->last_leaf)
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
    const char *fault = fault_in_format(tree, n, level);
    if (fault || (fault = fault_in_weight(a, n)) || (fault = fault_in_order(tree, n, low, high)))
        return broken(a, level, fault);
    if (level == 0)
        return check_leaf(a, n);

    for (unsigned i = 0; i <= n->count; i++) {
        const node *child = node_child(tree, n, i);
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
    unsigned top = tree->root_level;
    if (top >= MAX_HEIGHT)
        return broken(a, top, "the tree is too high");
    a->is_rebalancing = account_is_rebalancing(&tree->heap.account);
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
        inner_nodes != atomic_load(&tree->inner_nodes))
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
    leafset leaves;
    tree_freeze(&leaves, &c);
    bool sound = check_tree(&a);
    tree_thaw(&leaves);
    call_end(&c);
    return sound ? CRAB_OK : CRAB_CORRUPT;
}
