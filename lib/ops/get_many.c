/* Lookups that descend together. Each stage asks for the lines that the next will read, for every
 * lookup in turn, so that their cache misses overlap and few lines are fetched in vain.
 *
 * A batch holds many latches in no order, so it only tries for them. A lookup whose try fails
 * leaves the batch, and is done alone once the batch has let go of everything. */
#include "crab/plain.h"
#include "ops/get.h"

enum { BATCH = 32 };
_Static_assert(BATCH + 2 <= ALL_SLOTS, "a slot for each lookup, one to crab with, and the root's");

typedef struct lookup {
    held_node at;   /* n is NULL once it has left the batch */
    node *child;    /* where it goes next */
    int slot;       /* its own, whether at.hold uses it or not */
    unsigned place; /* in at.n: first a window, then an entry */
    int64_t head;   /* of its key, in at.n */
} lookup;

typedef struct batch {
    unsigned count;
    int spare_slot;
    lookup lookups[BATCH];
} batch;

/* In the functions below, probes is NULL on the plain path, where a head says all. */

#define FOR_EACH_LOOKUP(b, l)                                                                      \
    for (lookup * (l) = (b)->lookups; (l) < (b)->lookups + (b)->count; (l)++)                      \
        if (likely((l)->at.n))

/* What choosing a window will read. */
ALWAYS_INLINE void prefetch_outline(const shape *s, const node *n)
{
    prefetch_lines(n, 1);
    if (s->summary) {
        prefetch_lines(node_summary(s, n), 2);
        return;
    }
    for (unsigned last = RANK_WINDOW - 1; last < 7 * RANK_WINDOW; last += RANK_WINDOW)
        prefetch_lines(&n->heads[last], 1);
}

/* Entry and return: holds each lookup's node, which is an inner one. */
ALWAYS_INLINE void choose_children(const crab_tree *tree, batch *b, const probe *probes,
                                   const shape *below)
{
    FOR_EACH_LOOKUP (b, l) {
        const node *n = l->at.n;
        size_t child = probes ? search_child(tree, n, &probes[l - b->lookups])
                              : l->place + rank_avx2(n->heads + l->place, l->head + 1);
        l->child = node_children(tree, n)[child];
        prefetch_outline(below, l->child);
    }
}

/* Entry: holds each lookup's node. Return: holds its child instead, or nothing for a lookup that
 * has left. The root, which they share, is the caller's to release. */
ALWAYS_INLINE void move_down(const call *c, batch *b, const probe *probes, const shape *below)
{
    const crab_tree *tree = c->tree;
    FOR_EACH_LOOKUP (b, l) {
        held_node parent = l->at;
        int slot = b->spare_slot;
        node *n = try_shared(c, parent.n, l->child, slot, &l->at.hold) ? l->child : NULL;
        if (parent.n != tree->root)
            drop_shared(c, parent.n, parent.hold);
        b->spare_slot = l->slot;
        l->slot = slot;
        l->at.n = n;
        if (unlikely(!n))
            continue;

        int64_t head = probes ? probe_head(&probes[l - b->lookups], n) : l->head + !is_leaf(n);
        l->place = (unsigned)window_of(below, n, head, !probes || tree->avx2);
        prefetch_lines(n->heads + l->place, 2);
        prefetch_beside(below, n, l->place);
    }
}

/* What entry_by_hash will read besides the heads. Entry and return: holds the leaf. */
static void prefetch_entry(const crab_tree *tree, const node *leaf, const probe *p)
{
    unsigned at = first_match(tree, leaf, hashed_head(leaf, p), tree->avx2);
    if (at < leaf->count) {
        key_prefetch(node_refs(tree, leaf)[at], p->key.size);
        prefetch_lines(&leaf_values(tree, leaf)[at], 1);
    }
}

/* Entry: holds each lookup's leaf. Return: holds none of them. */
ALWAYS_INLINE void read_leaves(const call *c, batch *b, const probe *probes, crab_value *values,
                               bool *found)
{
    const crab_tree *tree = c->tree;
    if (probes && tree->byte_heads) {
        FOR_EACH_LOOKUP (b, l) {
            prefetch_entry(tree, l->at.n, &probes[l - b->lookups]);
        }
    }
    FOR_EACH_LOOKUP (b, l) {
        size_t i = (size_t)(l - b->lookups);
        const node *leaf = l->at.n;
        spot s;
        if (probes) {
            s = search_entry(tree, leaf, &probes[i]);
        } else {
            s.at = l->place + (unsigned)rank_avx2(leaf->heads + l->place, l->head);
            s.found = s.at < leaf->count && leaf->heads[s.at] == l->head;
        }
        found[i] = s.found;
        if (s.found && values)
            value_copy_out(tree, leaf_values(tree, leaf)[s.at], &values[i]);
        drop_shared(c, l->at.n, l->at.hold);
    }
}

/* Entry and return: holds nothing. */
ALWAYS_INLINE void get_batch(const call *c, const crab_key *keys, const probe *probes,
                             unsigned count, crab_value *values, bool *found)
{
    const crab_tree *tree = c->tree;
    held_node root = {tree->root, take_shared(c, NULL, tree->root, 0)};
    /* A lone leaf has no misses to overlap, and a key with duplicates may need two leaves. */
    unsigned height = tree->duplicates ? 0 : root.n->level;
    batch b;
    b.count = count;
    b.spare_slot = 1;
    for (unsigned i = 0; i < count; i++) {
        lookup *l = &b.lookups[i];
        *l = (lookup){.slot = (int)i + 2, .head = probes ? 0 : plain_head(tree, keys[i])};
        if (height == 0 || l->head == INT64_MAX)
            continue;
        l->at.n = root.n;
        l->place = probes ? 0 : (unsigned)window_of(&tree->inner, root.n, l->head + 1, true);
    }
    if (height == 0)
        drop_shared(c, root.n, root.hold);
    for (unsigned level = height; level > 0; level--) {
        const shape *below = level == 1 ? &tree->leaf : &tree->inner;
        choose_children(tree, &b, probes, below);
        move_down(c, &b, probes, below);
        if (level == height)
            drop_shared(c, root.n, root.hold);
    }
    read_leaves(c, &b, probes, values, found);

    for (unsigned i = 0; i < count; i++)
        if (unlikely(!b.lookups[i].at.n))
            found[i] = get_one(c, keys[i], values ? &values[i] : NULL);
}

/* For both of these, entry and return: holds nothing. */
AVX2_PATH static void get_plain_batch(crab_tree *tree, const crab_key *keys, unsigned count,
                                      crab_value *values, bool *found)
{
    call c = plain_call(tree);
    get_batch(&c, keys, NULL, count, values, found);
}

static void get_general_batch(const call *c, const crab_key *keys, unsigned count,
                              crab_value *values, bool *found)
{
    probe probes[BATCH];
    for (unsigned i = 0; i < count; i++)
        probes[i] = probe_of(c->tree, keys[i], 0);
    get_batch(c, keys, probes, count, values, found);
}

crab_status crab_get_many(crab_tree *tree, const crab_key *keys, size_t n, crab_value *values,
                          bool *found)
{
    if (!tree || (n > 0 && (!keys || !found)))
        return CRAB_INVALID;
    crab_status status = CRAB_OK;
    for (size_t i = 0; i < n && status == CRAB_OK; i++)
        status = key_check(tree, keys[i]);
    call c;
    if (status != CRAB_OK || (status = call_begin(&c, tree)) != CRAB_OK)
        return status;

    if (c.user.slots)
        slots_set_wide(c.user.slots, true);
    for (size_t done = 0; done < n; done += BATCH) {
        unsigned count = (unsigned)smaller(n - done, BATCH);
        crab_value *some_values = values ? values + done : NULL;
        if (tree->plain_tag && c.user.slots)
            get_plain_batch(tree, keys + done, count, some_values, found + done);
        else
            get_general_batch(&c, keys + done, count, some_values, found + done);
    }
    if (c.user.slots)
        slots_set_wide(c.user.slots, false);
    call_end(&c);
    return CRAB_OK;
}
