/* Removing a range, a leaf at a time. */
#include "ops/ends.h"
#include "ops/remove.h"

typedef struct sweep {
    interval edges;
    stored_key last_key; /* the low edge, once it has moved; we own a share */
    key_room room;
    crab_value values[MAX_CAPACITY];
} sweep;

/* Moves the low edge past the entry, so that inserts behind us cannot keep us here for ever.
 * Entry and return: holds the leaf. */
static void resume_after(crab_tree *tree, sweep *s, const node *leaf, unsigned at)
{
    item last = node_item(tree, leaf, at);
    crab_key key = node_key(tree, leaf, at, &s->room);
    if (tree->kind == CRAB_KEY_BYTES) {
        key_drop(&tree->heap, s->last_key.ref);
        s->last_key = key_share(last.key);
        slice kept = key_slice(s->last_key, &s->room);
        key = crab_bytes(kept.bytes, kept.size);
    }
    s->edges.low = probe_of(tree, key, last.value);
    s->edges.low.after = true;
}

/* Removes the range's entries from its first leaf, leaving their values in the sweep.
 * Entry and return: holds nothing. */
static run sweep_leaf(const call *c, sweep *s)
{
    crab_tree *tree = c->tree;
    path way;
    run found = path_to_end(&way, c, &s->edges, CRAB_ASCENDING, MAX_CAPACITY);
    if (found.count == 0) {
        found.ends_range = true;
        return found;
    }
    const node *leaf = way.nodes[0];
    memcpy(s->values, node_values(tree, leaf) + found.at, found.count * sizeof(crab_value));
    resume_after(tree, s, leaf, found.at + found.count - 1);
    remove_entries(&way, found.at, found.count);
    return found;
}

crab_status crab_remove_range(crab_tree *tree, crab_range range, size_t *removed)
{
    call c;
    sweep s;
    crab_status status = call_begin_on_range(&c, tree, &range, &s.edges);
    if (status != CRAB_OK)
        return status;
    s.last_key = EMPTY_KEY;
    size_t total = 0;
    run gone;
    do {
        gone = sweep_leaf(&c, &s);
        total += gone.count;
        call_release_values(&c, s.values, gone.count);
    } while (!gone.ends_range);
    key_drop(&tree->heap, s.last_key.ref);
    call_end(&c);
    if (removed)
        *removed = total;
    return CRAB_OK;
}
