#include "node/node.h"

#include "node/rank.h"

/* ---- Layout and lifetime ---- */

static unsigned add_column(shape *s, unsigned cells)
{
    unsigned start = s->size;
    s->size += cells * (unsigned)sizeof(uint64_t);
    return start;
}

static shape plan_shape(const crab_tree *tree, bool leaf, unsigned capacity, unsigned minimum)
{
    shape s = {.capacity = capacity, .minimum = minimum, .size = sizeof(node)};
    s.span = capacity < RANK_WINDOW ? RANK_WINDOW : (unsigned)round_up(capacity, 4);
    /* A leaf changes too often to keep a summary if it can do without. */
    bool summary =
        s.span > RANK_WINDOW && !(leaf && s.span > 7 * RANK_WINDOW && s.span <= 8 * RANK_WINDOW);
    if (summary)
        s.span = (unsigned)round_up(s.span, RANK_WINDOW);
    add_column(&s, s.span);
    if (summary)
        s.summary = add_column(&s, RANK_WINDOW);
    if (!leaf)
        s.children = add_column(&s, capacity + 1);
    if (tree->kind == CRAB_KEY_BYTES)
        s.refs = add_column(&s, capacity);
    if (leaf || tree->duplicates)
        s.values = add_column(&s, capacity);
    if (!leaf && tree->byte_heads && !tree->duplicates)
        s.hints = add_column(&s, capacity * (unsigned)(sizeof(hint) / sizeof(uint64_t)));
    s.found = !leaf ? s.children : s.refs ? s.refs : s.values;
    s.size = (unsigned)round_up(s.size, CACHE_LINE);
    return s;
}

void shapes_plan(crab_tree *tree, unsigned fanout, unsigned leaf_capacity)
{
    tree->leaf = plan_shape(tree, true, leaf_capacity, (leaf_capacity + 1) / 2);
    tree->inner = plan_shape(tree, false, fanout - 1, (fanout + 1) / 2 - 1);
}

static size_t root_size(const crab_tree *tree)
{
    return tree->leaf.size > tree->inner.size ? tree->leaf.size : tree->inner.size;
}

static void pad(node *n, unsigned from, unsigned to)
{
    for (unsigned i = from; i < to; i++)
        n->heads[i] = HEAD_PADDING;
}

void node_reset(const crab_tree *tree, node *n, unsigned level)
{
    n->count = n->prefix = 0;
    n->stem = 0;
    n->level = (uint16_t)level;
    n->prev = n->next = NULL;
    const shape *s = shape_of(tree, n);
    pad(n, 0, s->span);
    for (unsigned i = 0; s->summary && i < RANK_WINDOW; i++)
        node_summary(s, n)[i] = HEAD_PADDING;
}

static node *create_sized(crab_tree *tree, unsigned level, size_t size)
{
    node *n = heap_allocate(&tree->heap, size, CACHE_LINE);
    if (!n)
        return NULL;
    latch_init(&n->latch, level > 0);
    node_reset(tree, n, level);
    return n;
}

node *node_create(crab_tree *tree, unsigned level)
{
    return create_sized(tree, level, level == 0 ? tree->leaf.size : tree->inner.size);
}

node *node_create_root(crab_tree *tree)
{
    return create_sized(tree, 0, root_size(tree));
}

void node_free(crab_tree *tree, node *n)
{
    latch_destroy(&n->latch);
    heap_free(&tree->heap, n, n == tree->root ? root_size(tree) : shape_of(tree, n)->size);
}

void node_free_subtree(crab_tree *tree, node *n, bool release_values)
{
    for (unsigned i = 0; !is_leaf(n) && i <= n->count; i++)
        node_free_subtree(tree, node_children(tree, n)[i], release_values);
    for (unsigned i = 0; tree->kind == CRAB_KEY_BYTES && i < n->count; i++)
        key_drop(&tree->heap, node_refs(tree, n)[i]);
    for (unsigned i = 0; is_leaf(n) && release_values && tree->release && i < n->count; i++)
        tree->release(tree->context, node_values(tree, n)[i]);
    node_free(tree, n);
}

/* ---- What is derived from the keys ---- */

/* The last window is left out, so that the summary never points past it. */
static void summarise(const shape *s, node *n, unsigned from)
{
    int64_t *summary = node_summary(s, n);
    for (unsigned i = from / RANK_WINDOW; i + 1 < s->span / RANK_WINDOW; i++)
        if (summary[i] != n->heads[(i + 1) * RANK_WINDOW - 1]) /* readers keep a clean line */
            summary[i] = n->heads[(i + 1) * RANK_WINDOW - 1];
}

hint node_hint(const crab_tree *tree, const node *n, unsigned at)
{
    key_room rooms[2];
    slice before = key_slice(at > 0 ? node_stored(tree, n, at - 1) : EMPTY_KEY, &rooms[0]);
    return hint_of(before, node_slice(tree, n, at, &rooms[1]), n->prefix);
}

void node_refresh(const crab_tree *tree, node *n, unsigned from, unsigned to)
{
    const shape *s = shape_of(tree, n);
    if (s->summary)
        summarise(s, n, from);
    /* A hint depends on the key before its own too. */
    for (unsigned i = from; s->hints && i <= to && i < n->count; i++)
        node_hints(tree, n)[i] = node_hint(tree, n, i);
}

static void set_head(node *n, unsigned at, stored_key stored, int64_t old_head)
{
    key_room room;
    slice key = key_slice(stored, &room);
    unsigned hash = head_mark(old_head);
    bool goes_on = key.size - n->prefix > HEAD_BYTES;
    uint64_t tail = goes_on && hash >= FIRST_HASH ? 0 : slice_tail(key);
    if (goes_on && hash < FIRST_HASH)
        hash = slice_hash(key, tail);
    n->heads[at] = slice_head(key, tail, n->prefix, hash);
    n->stem = stored.start;
}

/* For heads that were made under another stem and prefix. */
static void remake_heads(const crab_tree *tree, node *n, unsigned from, unsigned to, uint64_t stem,
                         size_t prefix)
{
    const key_ref *refs = node_refs(tree, n);
    for (unsigned i = from; i < to; i++)
        key_prefetch(refs[i], n->prefix);
    for (unsigned i = from; i < to; i++)
        set_head(n, i, (stored_key){refs[i], key_start(stem, prefix, n->heads[i])}, n->heads[i]);
}

void node_set_prefix(const crab_tree *tree, node *n, size_t prefix)
{
    size_t old = n->prefix;
    if (prefix == old)
        return;
    n->prefix = (uint16_t)prefix;
    remake_heads(tree, n, 0, n->count, n->stem, old);
    node_refresh(tree, n, 0, n->count);
}

static size_t keys_common(stored_key a, stored_key b)
{
    key_room rooms[2];
    return slice_common(key_slice(a, &rooms[0]), key_slice(b, &rooms[1]));
}

void node_narrow(const crab_tree *tree, node *n, stored_key low, stored_key high)
{
    if (tree->byte_heads && low.ref && high.ref)
        node_set_prefix(tree, n, keys_common(low, high));
}

void node_widen(const crab_tree *tree, node *n, stored_key was, stored_key now)
{
    if (n->prefix > 0)
        node_set_prefix(tree, n, smaller(n->prefix, keys_common(was, now)));
}

/* ---- Items ---- */

item node_item(const crab_tree *tree, const node *n, unsigned at)
{
    const shape *s = shape_of(tree, n);
    return (item){.head = n->heads[at],
                  .key = s->refs ? node_stored(tree, n, at) : EMPTY_KEY,
                  .value = s->values ? node_values(tree, n)[at] : 0,
                  .child = s->children ? node_children(tree, n)[at + 1] : NULL};
}

void node_set(const crab_tree *tree, node *n, unsigned at, item what)
{
    const shape *s = shape_of(tree, n);
    if (s->refs) {
        set_head(n, at, what.key, what.head);
        node_refs(tree, n)[at] = what.key.ref;
    } else {
        n->heads[at] = what.head;
    }
    if (s->values)
        node_values(tree, n)[at] = what.value;
    if (s->children)
        node_children(tree, n)[at + 1] = what.child;
    node_refresh(tree, n, at, at + 1);
}

/* Copies items between nodes of one level, or within one, column by column. */
static void copy_items(const crab_tree *tree, node *to, unsigned to_at, const node *from,
                       unsigned from_at, unsigned count)
{
    const shape *s = shape_of(tree, to);
    if (count == 0)
        return;
    memmove(to->heads + to_at, from->heads + from_at, count * sizeof(int64_t));
    if (s->refs)
        memmove(node_refs(tree, to) + to_at, node_refs(tree, from) + from_at,
                count * sizeof(key_ref));
    if (s->values)
        memmove(node_values(tree, to) + to_at, node_values(tree, from) + from_at,
                count * sizeof(crab_value));
    if (s->children)
        memmove(node_children(tree, to) + to_at + 1, node_children(tree, from) + from_at + 1,
                count * sizeof(node *));
    if (s->hints)
        memmove(node_hints(tree, to) + to_at, node_hints(tree, from) + from_at,
                count * sizeof(hint));
}

static void open_gap(const crab_tree *tree, node *n, unsigned at, unsigned count)
{
    copy_items(tree, n, at + count, n, at, n->count - at);
    n->count = (uint16_t)(n->count + count);
}

void node_insert(const crab_tree *tree, node *n, unsigned at, item what)
{
    open_gap(tree, n, at, 1);
    node_set(tree, n, at, what);
}

void node_erase(const crab_tree *tree, node *n, unsigned at, unsigned count)
{
    unsigned left = n->count - count;
    copy_items(tree, n, at, n, at + count, left - at);
    pad(n, left, n->count);
    n->count = (uint16_t)left;
    node_refresh(tree, n, at, at);
}

void node_move(const crab_tree *tree, node *to, unsigned to_at, node *from, unsigned from_at,
               unsigned count)
{
    open_gap(tree, to, to_at, count);
    copy_items(tree, to, to_at, from, from_at, count);
    if (to->prefix != from->prefix)
        remake_heads(tree, to, to_at, to_at + count, from->stem, from->prefix);
    else if (count > 0)
        to->stem = from->stem;
    node_refresh(tree, to, to_at, to_at + count);
    node_erase(tree, from, from_at, count);
}

void node_move_all(const crab_tree *tree, node *to, node *from)
{
    node_reset(tree, to, from->level);
    if (!is_leaf(from))
        node_children(tree, to)[0] = node_children(tree, from)[0];
    node_move(tree, to, 0, from, 0, from->count);
}
