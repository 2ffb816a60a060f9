#include "node/index.h"

/* ---- Heads ---- */

static size_t head_cells(const node *n)
{
    return n->first / sizeof(int64_t) - RANK_WINDOW;
}

static size_t prefix_of(const crab_tree *tree, const node *n)
{
    size_t prefix = n->count > 1 ? tree->inline_limit : 0;
    for (size_t at = 1; at < n->count; at++)
        prefix = smaller(prefix, packed_shared(n, at));
    return prefix;
}

/* The top so many bytes of a word. */
static uint64_t top_bytes(uint64_t word, size_t bytes)
{
    return bytes < sizeof word ? word & ~(UINT64_MAX >> 8 * bytes) : word;
}

/* The head in cell `at`, given that in the cell before. */
static int64_t head_after(const crab_tree *tree, const node *n, size_t at, int64_t before)
{
    if (at >= n->count)
        return INT64_MAX;
    slice text = packed_text(n, at);
    size_t shared = packed_shared(n, at), from = larger(shared, n->prefix), kept = from - n->prefix;
    if (kept >= sizeof before)
        return before;
    size_t size = smaller(shared + text.size, tree->inline_limit);
    uint64_t own = top_bytes(load_big_endian(text.bytes + from - shared), size - from) >> 8 * kept;
    return (int64_t)((top_bytes((uint64_t)before ^ SIGN_BIT, kept) | own) ^ SIGN_BIT);
}

/* After an edit at separator `from`, of a node that had at most `most`. */
static void refresh_heads(const crab_tree *tree, node *n, size_t from, size_t most)
{
    int64_t *heads = inner_heads(n);
    size_t prefix = prefix_of(tree, n);
    if (prefix != n->prefix)
        from = 0;
    n->prefix = (uint8_t)prefix;
    for (size_t at = from; at < most; at++)
        heads[at] = head_after(tree, n, at, at > 0 ? heads[at - 1] : 0);
    inner_summarise(n, head_cells(n));
}

/* ---- Tags ---- */

static uint8_t tag_of_any(slice key)
{
    unsigned char padded[2 * TAG_BYTES] = {0};
    size_t last = smaller(key.size, TAG_BYTES);
    memcpy(padded + sizeof padded - last, key.bytes + key.size - last, last);
    return tag_ending(padded + sizeof padded, key.size);
}

static void open_tags(node *leaf, size_t at, size_t count)
{
    memmove(leaf->body + at + count, leaf->body + at, leaf->count - count - at);
}

/* ---- Either ---- */

void index_clear(const crab_tree *tree, node *n)
{
    if (n->first && !is_leaf(n))
        refresh_heads(tree, n, 0, head_cells(n));
}

void index_insert(const crab_tree *tree, node *n, unsigned at, slice key)
{
    if (n->first && is_leaf(n)) {
        open_tags(n, at, 1);
        n->body[at] = tag_of_any(key);
    } else if (n->first) {
        refresh_heads(tree, n, at, n->count);
    }
}

void index_erase(const crab_tree *tree, node *n, unsigned at, unsigned count)
{
    if (n->first && is_leaf(n))
        memmove(n->body + at, n->body + at + count, n->count - at);
    else if (n->first)
        refresh_heads(tree, n, at, n->count + count);
}

void index_copy(const crab_tree *tree, node *to, unsigned to_at, const node *from, unsigned from_at,
                unsigned count)
{
    if (!to->first)
        return;
    if (!is_leaf(to)) {
        refresh_heads(tree, to, to_at, to->count);
        return;
    }
    open_tags(to, to_at, count);
    key_room room;
    for (unsigned i = 0; i < count; i++)
        to->body[to_at + i] =
            from->first ? from->body[from_at + i]
                        : tag_of_any(packed_item(tree, from, from_at + i, &room, 0).start);
}

const char *index_fault(const crab_tree *tree, const node *n)
{
    if (!n->first)
        return NULL;
    key_room room;
    for (unsigned at = 0; is_leaf(n) && at < n->count; at++)
        if (n->body[at] != tag_of_any(packed_item(tree, n, at, &room, packed_shared(n, at)).start))
            return "a tag does not match its key";
    if (is_leaf(n))
        return NULL;
    if (n->prefix != prefix_of(tree, n))
        return "the prefix is not what the separators share";
    const int64_t *heads = inner_heads(n);
    for (size_t at = 0; at < head_cells(n); at++)
        if (heads[at] != head_after(tree, n, at, at > 0 ? heads[at - 1] : 0))
            return "a head does not match its separator";
    return inner_summary_fault(n, head_cells(n));
}
