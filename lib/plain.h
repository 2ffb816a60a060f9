/* The plain path: the commonest calls on a tree of unique integers, when nothing is in their way.
 *
 * Such a call is so short that the processor starts the next one while this one waits for its leaf,
 * but only if it is few instructions. So it crabs as any other does, with the same latches, but
 * handles only the usual case. At anything else it lets go, unchanged, and the general path starts
 * over. No callback runs on it, so the call is not recorded. */
#ifndef CRAB_PLAIN_H
#define CRAB_PLAIN_H

#include "descent.h"

static inline size_t plain_tag_of(const crab_tree *tree)
{
    bool integers = tree->kind == CRAB_KEY_U64 || tree->kind == CRAB_KEY_I64;
    bool plain = integers && !tree->duplicates && !tree->retain && !tree->leaf.summary;
    return plain && tree->avx2 && !detector_present() ? CRAB_NUMBER_TAG(tree->kind) : 0;
}

ALWAYS_INLINE bool is_plain(const crab_tree *tree, crab_key key)
{
    return tree && tree->plain_tag && key.size == tree->plain_tag && this_thread.slots &&
           !this_thread.call;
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

/* Entry and return: holds n. head is less than INT64_MAX. */
ALWAYS_INLINE size_t plain_child(const crab_tree *tree, const node *n, int64_t head)
{
    if (n->count <= RANK_WINDOW)
        return rank_avx2(n->heads, head + 1);
    size_t window = window_by_summary(&tree->inner, n, head + 1, true);
    prefetch_beside(&tree->inner, n, window);
    return window + rank_avx2(n->heads + window, head + 1);
}

/* Entry and return: holds the leaf. */
ALWAYS_INLINE spot plain_search(const crab_tree *tree, const node *leaf, int64_t head)
{
    size_t at = leaf->count <= RANK_WINDOW ? 0 : window_by_heads(&tree->leaf, leaf, head);
    at += rank_avx2(leaf->heads + at, head);
    return (spot){(unsigned)at, at < leaf->count && leaf->heads[at] == head};
}

/* Returns where the parent points to the head's leaf. Entry: holds nothing. Return: holds that
 * parent shared; or, with NULL, nothing. */
ALWAYS_INLINE node **plain_descend(const call *c, int64_t head, held_node *parent)
{
    node *n = c->tree->root;
    int slot = 0;
    if (unlikely(head == INT64_MAX || !try_biased(c, NULL, n, slot)))
        return NULL;
    for (unsigned level = n->level; likely(level > 0); level--, slot ^= 1) {
        node **child = &node_children(c->tree, n)[plain_child(c->tree, n, head)];
        if (level == 1) {
            *parent = (held_node){n, slot};
            return child;
        }
        node *next = *child;
        if (unlikely(!try_biased(c, n, next, slot ^ 1)))
            break;
        drop_shared(c, n, slot);
        n = next;
    }
    drop_shared(c, n, slot);
    return NULL;
}

/* prefetch_leaf with no loop: the only plain leaves that are not tiny have the default size. */
ALWAYS_INLINE void plain_prefetch(const crab_tree *tree, const node *leaf, bool latch_changes)
{
    if (latch_changes)
        prefetch_to_write(leaf);
    if (tree_is_large(tree))
        prefetch_lines(leaf, 32);
}

/* Entry: holds parent. Return: holds the leaf shared instead; or, with false, nothing. */
ALWAYS_INLINE bool plain_crab(const call *c, held_node parent, held_node *leaf)
{
    plain_prefetch(c->tree, leaf->n, this_thread.leaf_was_counted);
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

/* Entry: holds nothing. Return: holds the head's leaf exclusively; or, with NULL, nothing. */
ALWAYS_INLINE node *plain_leaf_to_write(const call *c, int64_t head)
{
    held_node parent;
    node **child = plain_descend(c, head, &parent);
    if (unlikely(!child))
        return NULL;
    node *leaf = *child;
    plain_prefetch(c->tree, leaf, true);
    take_exclusive(c, parent.n, leaf);
    drop_shared(c, parent.n, parent.hold);
    return leaf;
}

/* Each is true if it did the whole job, as its general twin would have, and false if it did
 * nothing. is_plain holds. Entry and return: holds nothing. */
INTERNAL bool plain_insert(crab_tree *tree, crab_key key, crab_value value, crab_status *status);
INTERNAL bool plain_put(crab_tree *tree, crab_key key, crab_value value, crab_value *old,
                        crab_status *status);
INTERNAL bool plain_remove(crab_tree *tree, crab_key key, crab_value *old, crab_status *status);
/* The values from a key upward; capacity is not 0. With false it may have copied some. */
INTERNAL bool plain_scan(crab_tree *tree, crab_key low, crab_value *values, size_t capacity,
                         size_t *count);

#endif
