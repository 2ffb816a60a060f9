/* Looking up one key. */
#include "ops/get.h"

#include "crab/plain.h"
#include "crab/walk.h"

/* Entry and return: holds nothing. */
ALWAYS_INLINE bool get_unique(const call *c, const probe *p, crab_value *value)
{
    held_node leaf = descend_shared(c, p, 0);
    spot s = search_entry(c->tree, leaf.n, p);
    if (s.found)
        value_copy_out(c->tree, leaf_values(c->tree, leaf.n)[s.at], value);
    drop_shared(c, leaf.n, leaf.hold);
    return s.found;
}

/* A key's lowest value may be in the leaf after the one that the descent finds.
 * Entry and return: holds nothing. */
static bool get_lowest(const call *c, crab_key key, crab_value *value)
{
    interval edges = interval_of_key(c->tree, key);
    walk w;
    walk_open(&w, c, &edges, CRAB_ASCENDING, 1);
    bool found = walk_to_entries(&w);
    if (found)
        value_copy_out(c->tree, node_values(c->tree, w.leaf)[w.from], value);
    walk_close(&w);
    return found;
}

bool get_one(const call *c, crab_key key, crab_value *value)
{
    if (c->tree->duplicates)
        return get_lowest(c, key, value);
    probe p = probe_of(c->tree, key, 0);
    return get_unique(c, &p, value);
}

NEVER_INLINE static crab_status get_general(crab_tree *tree, crab_key key, crab_value *value)
{
    call c;
    crab_status status = call_begin_on_key(&c, tree, key);
    if (status != CRAB_OK)
        return status;
    bool found = get_one(&c, key, value);
    call_end(&c);
    return found ? CRAB_OK : CRAB_NOT_FOUND;
}

/* ---- The plain path ---- */

/* Entry: holds the leaf. Return: holds nothing. */
ALWAYS_INLINE crab_status read_plain(const call *c, const probe *p, held_node leaf,
                                     crab_value *value)
{
    spot s = plain_search(c->tree, leaf.n, p);
    if (s.found && value)
        *value = leaf_values(c->tree, leaf.n)[s.at];
    drop_shared(c, leaf.n, leaf.hold);
    return s.found ? CRAB_OK : CRAB_NOT_FOUND;
}

/* Entry and return: holds nothing. */
AVX2_PATH static crab_status get_bytes(crab_tree *tree, crab_key key, crab_value *value)
{
    call c = plain_call(tree);
    probe p = plain_probe(tree, key, BY_BYTES);
    held_node parent;
    node **child = plain_descend(&c, &p, &parent);
    held_node leaf = {.n = child ? *child : NULL};
    if (unlikely(!child || !plain_crab(&c, &p, parent, &leaf)))
        return get_general(tree, key, value);
    return read_plain(&c, &p, leaf, value);
}

static crab_key integer_key(const crab_tree *tree, uint64_t bits)
{
    return (crab_key){.u64 = bits, .size = tree->plain_tag};
}

/* The rest of get_integer where the leaf is not biased. With this apart, get_integer makes only
 * tail calls and needs no frame, which is worth a sixth of its time.
 * Entry: holds parent. Return: holds nothing. */
AVX2_PATH static crab_status get_counted(crab_tree *tree, uint64_t bits, crab_value *value, node *n,
                                         held_node parent)
{
    call c = plain_call(tree);
    probe p = plain_probe(tree, integer_key(tree, bits), BY_NUMBER);
    held_node leaf = {.n = n};
    this_thread.leaf_was_counted = true;
    bool held = try_shared(&c, parent.n, n, NO_SLOT, &leaf.hold);
    drop_shared(&c, parent.n, parent.hold);
    return held ? read_plain(&c, &p, leaf, value)
                : get_general(tree, integer_key(tree, bits), value);
}

/* Entry and return: holds nothing. */
AVX2_PATH static crab_status get_integer(crab_tree *tree, uint64_t bits, crab_value *value)
{
    call c = plain_call(tree);
    probe p = plain_probe(tree, integer_key(tree, bits), BY_NUMBER);
    held_node parent;
    node **child = plain_descend(&c, &p, &parent);
    if (unlikely(!child))
        return get_general(tree, integer_key(tree, bits), value);
    held_node leaf = {*child, DESCENT_SLOTS};
    plain_prefetch(tree, leaf.n, &p, this_thread.leaf_was_counted);
    if (!latch_is_biased(&leaf.n->latch) || !try_biased(&c, parent.n, leaf.n, leaf.hold))
        return get_counted(tree, bits, value, leaf.n, parent);
    this_thread.leaf_was_counted = false;
    drop_shared(&c, parent.n, parent.hold);
    return read_plain(&c, &p, leaf, value);
}

crab_status crab_get(crab_tree *tree, crab_key key, crab_value *value)
{
    if (is_plain(tree, key))
        return get_integer(tree, key.u64, value);
    return is_plain_bytes(tree, key) ? get_bytes(tree, key, value) : get_general(tree, key, value);
}
