/* Prints what a program has got from its link line: the version, the allocator and the search. It
 * is also C++, and uses every macro of the header. */
#include <crabtree.h>

int main(void)
{
    crab_options options = CRAB_OPTIONS_INIT;
    crab_stats stats = CRAB_STATS_INIT;
    crab_tree *tree = CRAB_NULL;
    if (strcmp(crab_version(), CRAB_VERSION) != 0 || CRAB_MAX_KEY_SIZE < 1 ||
        crab_u64(1).size != CRAB_NUMBER_TAG(CRAB_KEY_U64) ||
        crab_create(&options, &tree) != CRAB_OK || crab_get_stats(tree, &stats) != CRAB_OK)
        return 1;
    printf("%s %s %s\n", crab_version(), stats.allocator, stats.search);
    crab_destroy(tree);
    return 0;
}
