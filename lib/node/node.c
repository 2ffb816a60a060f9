#include "node/node.h"

/* ---- Life ---- */

void node_init(const crab_tree *tree, node *n, unsigned level, const shape *s)
{
    memset(n, 0, sizeof *n);
    latch_init(&n->latch, level);
    n->level = (uint8_t)level;
    n->span = s->span;
    n->first = s->first;
    if (is_packed(tree)) {
        packed_clear(n);
        index_clear(tree, n);
    } else {
        numbers_clear(n);
    }
}

node *node_create(crab_tree *tree, unsigned level)
{
    const shape *s = level == 0 ? &tree->leaf : &tree->inner;
    uint32_t origin;
    node *n = heap_take(&tree->heap, level == 0 ? FOR_LEAF : FOR_INNER_NODE, s->size, &origin);
    if (!n)
        return NULL;
    node_init(tree, n, level, s);
    n->origin = origin;
    return n;
}

static heap_use use_of(const node *n)
{
    return is_leaf(n) ? FOR_LEAF : FOR_INNER_NODE;
}

bool node_is_stranded(crab_tree *tree, node *n)
{
    return n != inline_leaf(tree) &&
           heap_is_stranded(&tree->heap, use_of(n), n, shape_of(tree, n)->size, n->origin);
}

void node_free(crab_tree *tree, node *n)
{
    if (n == inline_leaf(tree))
        return;
    latch_destroy(&n->latch);
    heap_give(&tree->heap, use_of(n), n, shape_of(tree, n)->size, n->origin);
}

void node_free_subtree(crab_tree *tree, node *n, bool release_values)
{
    for (unsigned i = 0; !is_leaf(n) && i <= n->count; i++)
        node_free_subtree(tree, node_child(tree, n, i), release_values);
    node_drop_blocks(tree, n, 0, n->count);
    for (unsigned i = 0; is_leaf(n) && release_values && tree->release && i < n->count; i++)
        tree->release(tree->context, leaf_values(tree, n)[i]);
    node_free(tree, n);
}

size_t tree_leaves(crab_tree *tree)
{
    int64_t leaves = (int64_t)tree_counted(tree, COUNT_LEAVES);
    return leaves > 0 ? (size_t)leaves : 1;
}

void tree_census(crab_tree *tree, unsigned level, ptrdiff_t change)
{
    if (level > 0) {
        atomic_fetch_add_explicit(&tree->inner_nodes, (size_t)change, memory_order_relaxed);
        return;
    }
    account *a = &tree->heap.account;
    uint64_t before = account_add(a, COUNT_LEAVES, (uint64_t)change);
    /* A sum of stripes reads other threads' lines, so it is made only now and then. */
    bool is_due = !account_stripes(a) || (before ^ (before + (uint64_t)change)) >= 16;
    bool large = tree_is_large(tree);
    if (!is_due || large == (change > 0) ||
        large == (tree_leaves(tree) * tree->leaf.size > TUNE_LARGE_TREE))
        return;
    atomic_store_explicit(&tree->large, !large, memory_order_relaxed);
    heap_use_stashes(&tree->heap, !large);
}

/* ---- Reading ---- */

item node_item(const crab_tree *tree, const node *n, unsigned at, key_room *room)
{
    if (!is_packed(tree))
        return numbers_item(tree, n, at);
    item made = packed_item(tree, n, at, room, 0);
    if (is_leaf(n))
        made.value = leaf_values(tree, n)[at];
    return made;
}

crab_key item_key(const crab_tree *tree, const item *what)
{
    if (!is_packed(tree))
        return number_key(tree->kind, what->head);
    return what->block ? crab_bytes(what->block->bytes, what->block->size)
                       : crab_bytes(what->start.bytes, what->start.size);
}

crab_key node_key(const crab_tree *tree, const node *n, unsigned at, key_room *room, unsigned last)
{
    if (!is_packed(tree))
        return number_key(tree->kind, numbers_heads(n)[at]);
    size_t known = last + 1 == at || last == at + 1 ? packed_shared(n, larger(at, last)) : 0;
    item found = packed_item(tree, n, at, room, known);
    return item_key(tree, &found);
}

/* ---- Weight ---- */

unsigned node_portion(const crab_tree *tree, const node *n, bool from_right, size_t weight)
{
    if (!tree->by_bytes)
        return (unsigned)smaller(weight, n->count);
    unsigned keys = 0;
    for (size_t sum = 0; keys < n->count; keys++) {
        unsigned at = from_right ? n->count - 1U - keys : keys;
        sum += packed_key_weight(tree, is_leaf(n), packed_text(n, at).size);
        /* The first key of a portion arrives whole. */
        if (sum + (from_right ? packed_shared(n, at) : 0) > weight)
            break;
    }
    return keys;
}

/* Near the middle, a cut where keys share least makes a short separator, and repeats least in the
 * new node. */
unsigned node_middle(const crab_tree *tree, const node *n)
{
    if (!tree->by_bytes)
        return n->count / 2U;
    size_t weight = packed_weight(tree, n);
    unsigned best = (unsigned)larger(node_portion(tree, n, false, weight / 2), 1);
    unsigned from = (unsigned)larger(node_portion(tree, n, false, weight * 3 / 8), 1);
    unsigned to = node_portion(tree, n, false, weight * 5 / 8);
    for (unsigned at = from; at <= to; at++)
        if (packed_shared(n, at) < packed_shared(n, best))
            best = at;
    return best;
}

/* ---- Edits ---- */

void node_set_child(const crab_tree *tree, node *n, size_t at, node *child)
{
    if (is_packed(tree))
        *packed_child_cell(tree, n, at) = (uintptr_t)child;
    else
        numbers_children(tree, n)[at] = child;
}

void node_insert(const crab_tree *tree, node *n, unsigned at, const item *what)
{
    if (is_packed(tree)) {
        packed_insert(tree, n, packed_place(tree, n, at, what->start), what);
        index_insert(tree, n, at, what->start);
    } else {
        numbers_insert(tree, n, at, what);
    }
}

void node_erase(const crab_tree *tree, node *n, unsigned at, unsigned count)
{
    if (is_packed(tree)) {
        packed_erase(tree, n, at, count);
        index_erase(tree, n, at, count);
    } else {
        numbers_erase(tree, n, at, count);
    }
}

void node_drop_blocks(crab_tree *tree, const node *n, unsigned at, unsigned count)
{
    for (unsigned i = 0; is_packed(tree) && i < count; i++)
        key_drop(&tree->heap, packed_block(tree, n, at + i));
}

void node_move(const crab_tree *tree, node *to, unsigned to_at, node *from, unsigned from_at,
               unsigned count)
{
    if (count == 0)
        return;
    if (is_packed(tree)) {
        packed_copy(tree, to, to_at, from, from_at, count);
        index_copy(tree, to, to_at, from, from_at, count);
    } else {
        numbers_copy(tree, to, to_at, from, from_at, count);
    }
    node_erase(tree, from, from_at, count);
    if (!is_packed(tree) && is_leaf(from))
        numbers_centre(from);
}

/* ---- Separators ---- */

item separator_for(const crab_tree *tree, item entry, size_t shared, bool same_key)
{
    if (tree->textbook || tree->compare || same_key)
        return entry;
    /* With the least value, so that a key's lowest entry is in the leaf that the key leads to. */
    entry.value = 0;
    if (shared < entry.start.size) {
        entry.start.size = shared + 1;
        entry.block = NULL;
    }
    return entry;
}

item leaf_separator(const crab_tree *tree, const node *leaf, unsigned at, key_room *room)
{
    item entry = node_item(tree, leaf, at, room);
    if (!is_packed(tree))
        return separator_for(tree, entry, 0, numbers_heads(leaf)[at - 1] == entry.head);
    /* Long keys that agree as far as the inline limit may be the same, and that is enough. */
    size_t shared = packed_shared(leaf, at);
    return separator_for(tree, entry, shared, shared == entry.start.size);
}
