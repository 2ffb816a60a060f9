#include "range/builder.h"

#include "btree/insert.h"

/* If the entries are known and nodes go by count, as few nodes as will do get even shares, which
 * leaves none underfull. Otherwise each takes what fits. */
static size_t next_share(const builder *b, unsigned level)
{
    const crab_tree *tree = b->tree;
    if (!b->known || tree->by_bytes)
        return level > 0 ? SIZE_MAX : tree->leaf.capacity;
    size_t total = b->known, nodes = (total - 1) / tree->leaf.capacity + 1;
    for (unsigned above = 0; above < level; above++) {
        total = nodes;
        nodes = (total - 1) / (tree->inner.capacity + 1U) + 1;
    }
    return total / nodes + (b->levels[level].nodes < total % nodes);
}

static bool wants_child(const builder *b, unsigned level)
{
    const node *n = b->levels[level].last;
    return n->count + 1U < b->levels[level].share && !inner_is_full(b->tree, n);
}

/* Its first child is the last node of the level below. */
static void start_node(builder *b, node *n)
{
    unsigned level = n->level;
    if (level > 0)
        node_set_child(b->tree, n, 0, b->levels[level - 1].last);
    else if (b->first_leaf)
        leaf_link(b->levels[0].last, n);
    else
        b->first_leaf = n;
    b->levels[level].last = n;
    b->levels[level].share = next_share(b, level);
    b->levels[level].nodes++;
}

/* Starts a leaf for the entry, with a new ancestor for each that has its share. The entry has so
 * many bytes in common with the latest. False, with nothing changed, if there is no memory. */
static bool start_leaf(builder *b, const item *entry, size_t shared)
{
    crab_tree *tree = b->tree;
    unsigned joint = b->height > 0; /* the level that gets the separator */
    while (joint < b->height && !wants_child(b, joint))
        joint++;
    node *fresh[MAX_HEIGHT];
    for (unsigned level = 0; level < joint + (joint == b->height); level++) {
        if ((fresh[level] = node_create(tree, level)))
            continue;
        while (level-- > 0)
            node_free(tree, fresh[level]);
        return false;
    }
    if (joint == b->height)
        start_node(b, fresh[b->height++]);
    if (joint == 0)
        return true;
    for (unsigned level = 0; level < joint; level++)
        start_node(b, fresh[level]);
    bool same_key = is_packed(tree) ? shared == entry->start.size : entry->head == b->latest.head;
    item separator = separator_for(tree, *entry, shared, same_key);
    separator.child = fresh[joint - 1];
    key_share(separator.block);
    node_insert(tree, b->levels[joint].last, b->levels[joint].last->count, &separator);
    return true;
}

ALWAYS_INLINE bool has_its_share(const builder *b)
{
    return !b->levels[0].last || b->levels[0].last->count == b->levels[0].share;
}

/* These two add the pending entry. False if there is no memory. */

ALWAYS_INLINE bool add_number(builder *b)
{
    int64_t head = head_of(b->tree, b->key.u64);
    if (unlikely(has_its_share(b)) && !start_leaf(b, &(item){.head = head, .value = b->value}, 0))
        return false;
    node *leaf = b->levels[0].last;
    numbers_heads(leaf)[leaf->count] = b->latest.head = head;
    numbers_values(leaf)[leaf->count++] = b->value;
    return true;
}

ALWAYS_INLINE bool add_bytes(builder *b)
{
    crab_tree *tree = b->tree;
    probe p;
    p.head = 0;
    p.key = slice_of(b->key);
    p.value = b->value;
    item entry;
    if (!entry_make(&entry, tree, &p, PACKED))
        return false;
    size_t shared = tree->compare || !b->entries ? 0 : slice_common(b->latest.start, entry.start);
    if ((has_its_share(b) || !leaf_has_room(tree, b->levels[0].last, &entry)) &&
        !start_leaf(b, &entry, shared)) {
        key_drop(&tree->heap, entry.block);
        return false;
    }
    node *leaf = b->levels[0].last;
    spot end = {.at = leaf->count, .before = (uint8_t)(leaf->count > 0 ? shared : 0)};
    leaf_insert(tree, leaf, end, &entry);
    memcpy(b->room.bytes + shared, entry.start.bytes + shared, entry.start.size - shared);
    b->latest.start = (slice){b->room.bytes, entry.start.size};
    b->latest.block = entry.block;
    return true;
}

ALWAYS_INLINE crab_status check_pending(const builder *b, node_format layout)
{
    const crab_tree *tree = b->tree;
    crab_status status = key_check(tree, b->key, layout);
    if (unlikely(status != CRAB_OK || b->entries == 0))
        return status;
    if (layout == NUMBERS && likely(b->latest.head < head_of(tree, b->key.u64)))
        return CRAB_OK;
    int order = entries_order(tree, item_key(tree, &b->latest), b->latest.value, b->key, b->value);
    return order < 0 ? CRAB_OK : CRAB_INVALID;
}

/* The usual case, with all that it needs in registers: integers that ascend, and fit the last leaf.
 * Returns the source's result for the first entry that is otherwise, which is then pending. */
static crab_status add_run_of_integers(builder *b)
{
    node *leaf = b->levels[0].last;
    int64_t *heads = numbers_heads(leaf), latest = b->latest.head;
    crab_value *values = numbers_values(leaf), value;
    const size_t tag = b->tree->tag, share = b->levels[0].share;
    const uint64_t flip = b->tree->flip;
    size_t count = leaf->count;
    crab_key key;
    crab_status status;
    while ((status = b->source(b->context, &key, &value)) == CRAB_OK) {
        if (unlikely(count == share || key.size != tag || (int64_t)(key.u64 ^ flip) <= latest)) {
            b->key = key;
            b->value = value;
            break;
        }
        heads[count] = latest = (int64_t)(key.u64 ^ flip);
        values[count++] = value;
    }
    b->entries += count - leaf->count;
    leaf->count = (uint16_t)count;
    b->latest.head = latest;
    b->latest.value = values[count - 1];
    return status;
}

ALWAYS_INLINE bool fill_from_source(builder *b, node_format layout)
{
    const bool retains = b->tree->retain && !b->known;
    const bool takes_runs = layout == NUMBERS && b->tree->kind != CRAB_KEY_F64 && !retains;
    while (b->end == CRAB_OK) {
        if (!b->is_pending) {
            b->end = takes_runs && b->entries > 0 ? add_run_of_integers(b)
                                                  : b->source(b->context, &b->key, &b->value);
            if (b->end != CRAB_OK || (b->end = check_pending(b, layout)) != CRAB_OK)
                break;
        }
        b->is_pending = !(layout == NUMBERS ? add_number(b) : add_bytes(b));
        if (unlikely(b->is_pending))
            return false;
        b->latest.value = b->value;
        b->entries++;
        if (retains)
            value_retain(b->tree, b->value);
    }
    return true;
}

bool builder_fill(builder *b)
{
    return is_packed(b->tree) ? fill_from_source(b, PACKED) : fill_from_source(b, NUMBERS);
}
