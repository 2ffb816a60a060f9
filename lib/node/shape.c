#include "node/shape.h"

#include "node/node.h"

/* Tuned trees. The sizes of packed nodes are what follows their indexes, and must be at least
 * CODES_OVERREAD plus ten of the heaviest key, less a little; and no more than MAX_CAPACITY of the
 * lightest. */
#ifndef TUNE_INLINE_LIMIT
#define TUNE_INLINE_LIMIT 200
#endif
#ifndef TUNE_PACKED_LEAF
#define TUNE_PACKED_LEAF 1888
#endif
#ifndef TUNE_PACKED_INNER
#define TUNE_PACKED_INNER 3072
#endif
#ifndef TUNE_LEAF_CAPACITY
#define TUNE_LEAF_CAPACITY USUAL_SPAN
#endif
#ifndef TUNE_FANOUT
#define TUNE_FANOUT MAX_CAPACITY
#endif

/* A textbook node has room for its keys whatever their length, so it keeps less of each. The other
 * two stand for the option that such a tree was not given. */
enum { TEXTBOOK_INLINE_LIMIT = 24, TEXTBOOK_LEAF_CAPACITY = 124, TEXTBOOK_PACKED_FANOUT = 124 };

static size_t heaviest_key(const crab_tree *tree, bool leaf)
{
    return packed_key_weight(tree, leaf, tree->inline_limit + (size_t)REFERENCE_SIZE);
}

static void size_packed(const crab_tree *tree, shape *s, bool leaf, size_t bytes, size_t keys)
{
    size_t index_bytes = index_size(tree, leaf, keys);
    s->size = s->span = (uint16_t)round_up(sizeof(node) + index_bytes + bytes, CACHE_LINE);
    s->first = (uint16_t)index_bytes;
}

/* A node that is limited by its count of keys, with room for `most`. */
static shape counted_shape(const crab_tree *tree, bool leaf, unsigned capacity, size_t most)
{
    shape s = {.capacity = (uint16_t)capacity, .budget = (uint16_t)capacity, .heaviest = 1};
    if (is_packed(tree)) {
        size_t bytes = CODES_OVERREAD + CACHE_LINE;
        while (packed_room_in(bytes, leaf) < most * heaviest_key(tree, leaf))
            bytes += CACHE_LINE;
        size_packed(tree, &s, leaf, bytes, most);
    } else {
        s.span = (uint16_t)round_up(most, RANK_WINDOW);
        s.size = (uint16_t)numbers_size(tree, leaf, s.span);
    }
    return s;
}

static shape textbook_shape(const crab_tree *tree, bool leaf, unsigned capacity)
{
    shape s = counted_shape(tree, leaf, capacity, capacity + 1);
    s.minimum = (uint16_t)(leaf ? (capacity + 1) / 2 : capacity / 2);
    s.merge_limit = s.budget;
    return s;
}

/* Rebalancing late, and merging only what leaves room to grow, keeps churn from undoing each split.
 */
static shape tuned_shape(const crab_tree *tree, bool leaf)
{
    shape s;
    if (is_packed(tree)) {
        size_t bytes = leaf ? TUNE_PACKED_LEAF : TUNE_PACKED_INNER,
               room = packed_room_in(bytes, leaf);
        s = (shape){.capacity = MAX_CAPACITY, .heaviest = (uint16_t)heaviest_key(tree, leaf)};
        s.budget = (uint16_t)(room - (leaf ? 0 : s.heaviest));
        size_packed(tree, &s, leaf, bytes, room / packed_key_weight(tree, leaf, 0));
    } else {
        s = leaf ? counted_shape(tree, leaf, TUNE_LEAF_CAPACITY, TUNE_LEAF_CAPACITY)
                 : counted_shape(tree, leaf, TUNE_FANOUT - 1, TUNE_FANOUT);
    }
    s.minimum = (uint16_t)larger(s.budget / 8U, 1);
    s.merge_limit = (uint16_t)(s.budget * 3 / 4);
    return s;
}

void shapes_plan(crab_tree *tree, unsigned fanout, unsigned leaf_capacity)
{
    tree->textbook = fanout || leaf_capacity;
    tree->by_bytes = is_packed(tree) && !tree->textbook;
    tree->inline_limit = tree->textbook ? TEXTBOOK_INLINE_LIMIT : TUNE_INLINE_LIMIT;
    if (tree->textbook) {
        fanout = fanout ? fanout : is_packed(tree) ? TEXTBOOK_PACKED_FANOUT : MAX_CAPACITY;
        tree->leaf =
            textbook_shape(tree, true, leaf_capacity ? leaf_capacity : TEXTBOOK_LEAF_CAPACITY);
        tree->inner = textbook_shape(tree, false, fanout - 1);
    } else {
        tree->leaf = tuned_shape(tree, true);
        tree->inner = tuned_shape(tree, false);
        tree->merge_first = true;
    }
    size_t span = is_packed(tree)
                      ? smaller(INLINE_LEAF_SIZE, (size_t)tree->leaf.span - tree->leaf.first)
                      : RANK_WINDOW;
    node_init(tree, inline_leaf(tree), 0, &(shape){.span = (uint16_t)span});
}
