/* The plain path: the commonest calls on a tree of unique integers or byte keys, when nothing is in
 * their way.
 *
 * Such a call is so short that the processor starts the next one while this one waits for its leaf,
 * but only if it is few instructions. So it crabs as any other does, with the same latches, but
 * handles only the usual case. At anything else it lets go, unchanged, and the general path starts
 * over. No callback runs on it, so the call is not recorded. */
#ifndef CRAB_PLAIN_H
#define CRAB_PLAIN_H

#include "crab/descent.h"

static inline void plain_plan(crab_tree *tree)
{
    if (tree->duplicates || tree->retain || tree->leaf.summary || !tree->avx2 || detector_present())
        return;
    if (tree->kind == CRAB_KEY_U64 || tree->kind == CRAB_KEY_I64)
        tree->plain_tag = CRAB_NUMBER_TAG(tree->kind);
    tree->plain_bytes = tree->byte_heads;
}

ALWAYS_INLINE bool is_plain_thread(void)
{
    return this_thread.slots && !this_thread.call;
}

ALWAYS_INLINE bool is_plain(const crab_tree *tree, crab_key key)
{
    return tree && tree->plain_tag && key.size == tree->plain_tag && is_plain_thread();
}

ALWAYS_INLINE bool is_plain_bytes(const crab_tree *tree, crab_key key)
{
    return tree && tree->plain_bytes && key.size <= CRAB_MAX_KEY_SIZE && key.data &&
           is_plain_thread();
}

ALWAYS_INLINE call plain_call(crab_tree *tree)
{
    if (!this_thread.slots)
        __builtin_unreachable();
    return (call){.tree = tree, .user = {.group = &tree->latches, .slots = this_thread.slots}};
}

ALWAYS_INLINE int64_t plain_head(const crab_tree *tree, crab_key key)
{
    return (int64_t)(key.u64 ^ (uint64_t)(tree->kind == CRAB_KEY_U64) << 63);
}

/* A probe whose method the compiler knows. It must not be passed out of line: once its address has
 * escaped, the compiler forgets all that at each atomic step. */
ALWAYS_INLINE probe plain_probe(const crab_tree *tree, crab_key key, probe_method method)
{
    if (method == BY_NUMBER)
        return (probe){.method = method, .head = plain_head(tree, key)};
    slice bytes = {key.data, key.size};
    uint64_t tail = slice_tail(bytes);
    return (probe){.method = method, .head = slice_hash(bytes, tail), .key = bytes, .tail = tail};
}

/* Entry and return: holds n. A number is less than the greatest. */
ALWAYS_INLINE size_t plain_child(const crab_tree *tree, const node *n, const probe *p)
{
    if (p->method == BY_BYTES)
        return child_by_hints(tree, n, p, true);
    int64_t head = p->head;
    if (n->count <= RANK_WINDOW)
        return rank_avx2(n->heads, head + 1);
    size_t window = window_by_summary(&tree->inner, n, head + 1, true);
    prefetch_beside(&tree->inner, n, window);
    return window + rank_avx2(n->heads + window, head + 1);
}

/* As search_entry. Entry and return: holds the leaf. */
ALWAYS_INLINE spot plain_search(const crab_tree *tree, const node *leaf, const probe *p)
{
    if (p->method == BY_BYTES)
        return entry_by_hash(tree, leaf, p, true);
    int64_t head = p->head;
    size_t at = leaf->count <= RANK_WINDOW ? 0 : window_by_heads(&tree->leaf, leaf, head);
    at += rank_avx2(leaf->heads + at, head);
    return (spot){(unsigned)at, at < leaf->count && leaf->heads[at] == head};
}

/* Returns where the parent points to the probe's leaf. Entry: holds nothing. Return: holds that
 * parent shared; or, with NULL, nothing. */
ALWAYS_INLINE node **plain_descend(const call *c, const probe *p, held_node *parent)
{
    node *n = c->tree->root;
    uint8_t slot = 0; /* unsigned, so the compiler knows that it is never NO_SLOT */
    if (unlikely(p->head == INT64_MAX || !try_biased(c, NULL, n, slot)))
        return NULL;
    for (unsigned level = n->level; likely(level > 0); level--, slot ^= 1) {
        node **child = &node_children(c->tree, n)[plain_child(c->tree, n, p)];
        if (level == 1) {
            *parent = (held_node){n, slot};
            return child;
        }
        node *next = *child;
        if (p->method == BY_BYTES)
            prefetch_inner(c->tree, next, level - 1);
        if (unlikely(!try_biased(c, n, next, slot ^ 1)))
            break;
        drop_shared(c, n, slot);
        n = next;
    }
    drop_shared(c, n, slot);
    return NULL;
}

/* prefetch_leaf with no loop: the only plain leaves that are not tiny have the default size. */
ALWAYS_INLINE void plain_prefetch(const crab_tree *tree, const node *leaf, const probe *p,
                                  bool latch_changes)
{
    if (latch_changes)
        prefetch_to_write(leaf);
    if (!tree_is_large(tree))
        return;
    prefetch_lines(leaf, 32);
    if (p->method == BY_BYTES)
        prefetch_lines((const char *)leaf + 32 * CACHE_LINE, 16);
}

/* Entry: holds parent. Return: holds the leaf shared instead; or, with false, nothing. */
ALWAYS_INLINE bool plain_crab(const call *c, const probe *p, held_node parent, held_node *leaf)
{
    plain_prefetch(c->tree, leaf->n, p, this_thread.leaf_was_counted);
    bool biased = latch_is_biased(&leaf->n->latch), held;
    this_thread.leaf_was_counted = !biased;
    leaf->hold = DESCENT_SLOTS;
    if (biased)
        held = try_biased(c, parent.n, leaf->n, leaf->hold);
    else
        held = try_shared(c, parent.n, leaf->n, NO_SLOT, &leaf->hold);
    drop_shared(c, parent.n, parent.hold);
    return held;
}

/* shifts says that the caller expects to move the leaf's entries.
 * Entry: holds nothing. Return: holds the probe's leaf exclusively; or, with NULL, nothing. */
ALWAYS_INLINE node *plain_leaf_to_write(const call *c, const probe *p, bool shifts)
{
    held_node parent;
    node **child = plain_descend(c, p, &parent);
    if (unlikely(!child))
        return NULL;
    node *leaf = *child;
    if (shifts)
        prefetch_leaf_to_shift(c->tree, leaf);
    else
        plain_prefetch(c->tree, leaf, p, true);
    take_exclusive(c, parent.n, leaf);
    drop_shared(c, parent.n, parent.hold);
    return leaf;
}

/* Each is true if it did the whole job, as its general twin would have, and false if it did
 * nothing. is_plain holds. Entry and return: holds nothing. */
INTERNAL bool plain_insert(crab_tree *tree, crab_key key, crab_value value, crab_status *status);
INTERNAL bool plain_put(crab_tree *tree, crab_key key, crab_value value, crab_value *old,
                        crab_status *status);
/* For is_plain_bytes; it only replaces. */
INTERNAL bool plain_put_bytes(crab_tree *tree, crab_key key, crab_value value, crab_value *old);
INTERNAL bool plain_remove(crab_tree *tree, crab_key key, crab_value *old, crab_status *status);
/* The values from a key upward; capacity is not 0. With false it may have copied some. */
INTERNAL bool plain_scan(crab_tree *tree, crab_key low, crab_value *values, size_t capacity,
                         size_t *count);

#endif
