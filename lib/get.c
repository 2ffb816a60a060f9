/* Looking up one key. */
#include "get.h"

#include "plain.h"
#include "walk.h"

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

/* Entry and return: holds nothing. */
ALWAYS_INLINE crab_status get_plain(crab_tree *tree, crab_key key, crab_value *value,
                                    probe_method method)
{
    call c = plain_call(tree);
    probe p = plain_probe(tree, key, method);
    held_node parent;
    node **child = plain_descend(&c, &p, &parent);
    if (unlikely(!child))
        return get_general(tree, key, value);
    held_node leaf = {.n = *child};
    if (unlikely(!plain_crab(&c, &p, parent, &leaf)))
        return get_general(tree, key, value);
    spot s = plain_search(tree, leaf.n, &p);
    if (s.found && value)
        *value = leaf_values(tree, leaf.n)[s.at];
    drop_shared(&c, leaf.n, leaf.hold);
    return s.found ? CRAB_OK : CRAB_NOT_FOUND;
}

AVX2_PATH static crab_status get_integer(crab_tree *tree, crab_key key, crab_value *value)
{
    return get_plain(tree, key, value, BY_NUMBER);
}

AVX2_PATH static crab_status get_bytes(crab_tree *tree, crab_key key, crab_value *value)
{
    return get_plain(tree, key, value, BY_BYTES);
}

crab_status crab_get(crab_tree *tree, crab_key key, crab_value *value)
{
    if (is_plain(tree, key))
        return get_integer(tree, key, value);
    return is_plain_bytes(tree, key) ? get_bytes(tree, key, value) : get_general(tree, key, value);
}
