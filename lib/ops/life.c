/* A tree's life cycle. */
#include "crab/call.h"
#include "crab/plain.h"
#include "node/node.h"
#include "node/rank.h"

/* With its header, a leaf of 124 numbers is 2,048 bytes and one of 124 byte keys 3,072: both are
 * size classes of jemalloc. An inner node of byte keys carries hints, and so fewer children. */
enum { DEFAULT_LEAF_CAPACITY = 124, DEFAULT_NUMBER_FANOUT = 256, DEFAULT_BYTES_FANOUT = 124 };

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

static void configure(crab_tree *tree, const crab_options *o, allocator source)
{
    memset(tree, 0, sizeof *tree);
    tree->kind = o->key_kind;
    tree->duplicates = o->flags & CRAB_DUPLICATES;
    tree->merge_first = o->flags & CRAB_MERGE_FIRST;
    tree->avx2 = rank_has_avx2();
    tree->byte_heads = o->key_kind == CRAB_KEY_BYTES && !o->compare;
    tree->context = o->context;
    tree->compare = o->compare;
    tree->retain = o->retain;
    tree->release = o->release;
    tree->heap.source = source;
    tree->heap.counters = &tree->latches.counters;
    tree->heap.limit = o->memory_limit;
    unsigned fanout = o->key_kind == CRAB_KEY_BYTES ? DEFAULT_BYTES_FANOUT : DEFAULT_NUMBER_FANOUT;
    shapes_plan(tree, o->fanout ? o->fanout : fanout,
                o->leaf_capacity ? o->leaf_capacity : DEFAULT_LEAF_CAPACITY);
    plain_plan(tree);
}

crab_status crab_create(const crab_options *options, crab_tree **tree)
{
    crab_options o;
    if (!tree || !read_options(options, &o) || !are_valid(&o))
        return CRAB_INVALID;
    if (o.memory_limit && o.memory_limit < sizeof(crab_tree))
        return CRAB_NO_MEMORY;
    allocator source = o.allocate ? (allocator){o.allocate, o.deallocate, o.context, "custom"}
                                  : default_allocator();
    crab_tree *created = source.allocate(source.context, sizeof *created, _Alignof(crab_tree));
    if (!created)
        return CRAB_NO_MEMORY;
    configure(created, &o, source);
    heap_charge(&created->heap, sizeof *created);
    created->root = node_create_root(created);
    if (!created->root) {
        source.deallocate(source.context, created, sizeof *created);
        return CRAB_NO_MEMORY;
    }
    tree_count(created, COUNT_LEAVES, 1);
    *tree = created;
    return CRAB_OK;
}

/* From a callback under the tree's latches it does nothing: the call beneath needs the tree. */
void crab_destroy(crab_tree *tree)
{
    call c;
    if (!tree || call_begin(&c, tree) != CRAB_OK)
        return;
    allocator source = tree->heap.source;
    node_free_subtree(tree, tree->root, true);
    source.deallocate(source.context, tree, sizeof *tree);
    call_end(&c);
}
