#include "btree/life.h"

#include "crab/call.h"
#include "node/node.h"
#include "node/shape.h"

enum { TREE_SIZE = sizeof(crab_tree) + INLINE_LEAF_SIZE, LARGEST_RESERVE = 32 << 10 };

/* A later release's options are welcome while the fields that we do not know are zero. */
static bool read_options(const crab_options *given, crab_options *options)
{
    *options = (crab_options)CRAB_OPTIONS_INIT;
    if (!given)
        return true;
    size_t first_release = offsetof(crab_options, deallocate) + sizeof given->deallocate;
    if (given->size < first_release || given->size > 4096)
        return false;
    for (size_t i = sizeof *options; i < given->size; i++)
        if (((const unsigned char *)given)[i])
            return false;
    memcpy(options, given, smaller(given->size, sizeof *options));
    return true;
}

static bool is_default_or_within(unsigned option, unsigned least)
{
    return option == 0 || (option >= least && option <= MAX_CAPACITY);
}

static bool are_valid(const crab_options *o)
{
    return (unsigned)o->key_kind <= CRAB_KEY_F64 &&
           !(o->flags & ~(unsigned)(CRAB_DUPLICATES | CRAB_MERGE_FIRST)) &&
           is_default_or_within(o->fanout, 3) && is_default_or_within(o->leaf_capacity, 2) &&
           (!o->compare || o->key_kind == CRAB_KEY_BYTES) && !o->retain == !o->release &&
           !o->allocate == !o->deallocate;
}

static void configure(crab_tree *tree, const crab_options *o, source from)
{
    static _Atomic unsigned trees_made;
    memset(tree, 0, sizeof *tree);
    tree->serial = atomic_fetch_add_explicit(&trees_made, 1, memory_order_relaxed) % 64;
    latch_init(&tree->root_latch, ROOT_LEVEL);
    latch_init(&tree->snapshot_latch, SNAPSHOT_LEVEL);
    tree->kind = (uint8_t)o->key_kind;
    tree->tag = CRAB_NUMBER_TAG(o->key_kind);
    tree->flip = o->key_kind == CRAB_KEY_U64 ? SIGN_BIT : 0;
    tree->isa = isa_best();
    tree->format = o->key_kind == CRAB_KEY_BYTES ? PACKED : NUMBERS;
    tree->copy = (uint8_t)variant_number(variant_of(tree));
    tree->duplicates = o->flags & CRAB_DUPLICATES;
    tree->merge_first = o->flags & CRAB_MERGE_FIRST;
    tree->shares_overwrites = !o->retain && !tree->duplicates && !detector_present();
    tree->has_fast_path = !o->compare && !detector_present();
    tree->context = o->context;
    tree->compare = o->compare;
    tree->retain = o->retain;
    tree->release = o->release;
    shapes_plan(tree, o->fanout, o->leaf_capacity);
    tree_set_root(tree, inline_leaf(tree));
    heap_init(&tree->heap, from, o->memory_limit, tree->leaf.size, tree->inner.size);
    account_charge(&tree->heap.account, TREE_SIZE);
    tree->heap.account.reserve = smaller(o->memory_limit / 5, LARGEST_RESERVE) / 1024 * 1024;
    tree_count(tree, COUNT_LEAVES, 1);
}

crab_tree *tree_create(const crab_options *options, source from)
{
    crab_tree *tree = from.allocate(from.context, TREE_SIZE, _Alignof(crab_tree));
    if (tree)
        configure(tree, options, from);
    return tree;
}

crab_status crab_create(const crab_options *options, crab_tree **tree)
{
    crab_options o;
    if (!tree || !read_options(options, &o) || !are_valid(&o))
        return CRAB_INVALID;
    if (o.memory_limit && o.memory_limit < TREE_SIZE)
        return CRAB_NO_MEMORY;
    source from = o.allocate ? (source){o.allocate, o.deallocate, o.context} : source_default();
    crab_tree *created = tree_create(&o, from);
    if (!created)
        return CRAB_NO_MEMORY;
    *tree = created;
    return CRAB_OK;
}

void tree_free(crab_tree *tree)
{
    latch_destroy(&inline_leaf(tree)->latch);
    latch_destroy(&tree->root_latch);
    latch_destroy(&tree->snapshot_latch);
    heap_destroy(&tree->heap);
    source from = tree->heap.source;
    from.deallocate(from.context, tree, TREE_SIZE);
}

/* Frees the last leaf below n, and each node that is left with no child. True if n was one. */
static bool shed_last(crab_tree *tree, node *n, dropped_values *left)
{
    if (is_leaf(n)) {
        left->count = tree->retain ? n->count : 0;
        memcpy(left->values, leaf_values(tree, n), left->count * sizeof(crab_value));
        node_free_subtree(tree, n, false);
        return true;
    }
    if (!shed_last(tree, node_child(tree, n, n->count), left))
        return false;
    if (n->count == 0) {
        node_free(tree, n);
        return true;
    }
    node_drop_blocks(tree, n, n->count - 1U, 1);
    node_erase(tree, n, n->count - 1U, 1);
    return false;
}

bool tree_shed(crab_tree *tree, dropped_values *left)
{
    bool gone = shed_last(tree, tree->root, left);
    if (gone)
        tree_free(tree);
    return gone;
}

/* From a callback under the tree's latches it does nothing: the call beneath needs the tree. */
void crab_destroy(crab_tree *tree)
{
    call c;
    if (!tree || call_begin(&c, tree) != CRAB_OK)
        return;
    heap_use_stashes(&tree->heap, false);
    node_free_subtree(tree, tree->root, true);
    tree_free(tree);
    call_end(&c);
}
