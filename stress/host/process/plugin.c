#include "plugin.h"

enum { GUESTS = 6 };

static crab_key key_of(uint64_t resident, uint64_t guest)
{
    return crab_u64(resident % RESIDENTS << 32 | guest);
}

crab_tree *resident_tree(void)
{
    crab_options options = CRAB_OPTIONS_INIT;
    options.key_kind = CRAB_KEY_U64;
    options.fanout = options.leaf_capacity = 4;
    crab_tree *tree;
    EXPECT(crab_create(&options, &tree) == CRAB_OK);
    for (uint64_t i = 0; i < RESIDENTS; i++)
        EXPECT(crab_insert(tree, key_of(i, 0), i) == CRAB_OK);
    return tree;
}

void visit(crab_tree *tree, uint64_t number)
{
    crab_value value;
    uint64_t first = number * GUESTS + 1;
    for (uint64_t i = 0; i < GUESTS; i++) {
        EXPECT(crab_get(tree, key_of(number + i, 0), &value) == CRAB_OK);
        EXPECT(value == (number + i) % RESIDENTS);
        EXPECT(crab_insert(tree, key_of(number, first + i), i) == CRAB_OK);
    }
    size_t count;
    crab_range guests = crab_between(key_of(number, first), key_of(number, first + GUESTS - 1));
    EXPECT(crab_count(tree, guests, &count) == CRAB_OK && count == GUESTS);
    for (uint64_t i = 0; i < GUESTS; i++)
        EXPECT(crab_remove(tree, key_of(number, first + i), &value) == CRAB_OK && value == i);
}

void close_resident_tree(crab_tree *tree)
{
    EXPECT(crab_size(tree) == RESIDENTS);
    verify_and_destroy(tree);
}

void one_tree(void)
{
    crab_tree *tree = resident_tree();
    visit(tree, 0);
    const char *allocator = getenv("HOST_ALLOCATOR");
    EXPECT(allocator && strcmp(stats_of(tree).allocator, allocator) == 0);
    close_resident_tree(tree);
}

static crab_tree *kept;

void open_kept_tree(void)
{
    kept = resident_tree();
}

void read_kept_tree(void)
{
    size_t count;
    EXPECT(crab_get(kept, key_of(1, 0), NULL) == CRAB_OK);
    EXPECT(crab_count(kept, crab_all(), &count) == CRAB_OK && count == RESIDENTS);
}
