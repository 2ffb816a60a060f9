/* The fields that crab_stats gained in 1.3. stress/threads/compaction.c has `waiters`. */
#include "support/basics.h"

#include <criterion/criterion.h>

Test(stats, a_program_with_an_older_header_gets_just_its_own_fields)
{
    crab_tree *tree = new_tree(NULL);
    crab_stats stats;
    memset(&stats, 0xA5, sizeof stats);
    stats.size = offsetof(crab_stats, reserved_bytes);
    REQUIRE_OK(crab_get_stats(tree, &stats));
    REQUIRE(stats.size == offsetof(crab_stats, reserved_bytes) && stats.height == 1);
    for (size_t i = stats.size; i < sizeof stats; i++)
        REQUIRE_EQ(((unsigned char *)&stats)[i], 0xA5);
    crab_destroy(tree);
}

Test(stats, snapshots_and_what_they_have_saved_are_counted)
{
    crab_options options = default_options(CRAB_KEY_U64);
    crab_tree *tree = new_tree(&options);
    crab_snapshot *first, *second;
    for (uint64_t n = 0; n < 1000; n++)
        REQUIRE_OK(crab_insert(tree, crab_u64(n), n));
    REQUIRE_OK(crab_snapshot_open(tree, &first));
    REQUIRE_OK(crab_snapshot_open(tree, &second));
    crab_stats before = stats_of(tree);
    REQUIRE(before.snapshots == 2 && before.snapshot_bytes == 0 && before.waiters == 0);
    for (uint64_t n = 0; n < 1000; n++)
        REQUIRE_STATUS(crab_put(tree, crab_u64(n), 0, NULL), CRAB_REPLACED);
    REQUIRE(stats_of(tree).snapshot_bytes >= 16000);
    REQUIRE_EQ(stats_of(tree).snapshot_bytes, stats_of(tree).bytes - before.bytes);
    crab_snapshot_close(first);
    REQUIRE_EQ(stats_of(tree).snapshots, 1);
    crab_snapshot_close(second);
    REQUIRE(stats_of(tree).snapshots == 0 && stats_of(tree).snapshot_bytes == 0);
    crab_destroy(tree);
}

Test(stats, reserved_bytes_are_the_bytes_until_there_are_slabs_and_again_once_those_have_gone)
{
    crab_options options = default_options(CRAB_KEY_U64);
    crab_tree *tree = new_tree(&options);
    for (uint64_t n = 0; n < 200000; n++) {
        REQUIRE_OK(crab_insert(tree, crab_u64(n), n));
        if (n == 500)
            REQUIRE_EQ(stats_of(tree).reserved_bytes, stats_of(tree).bytes);
    }
    REQUIRE(stats_of(tree).reserved_bytes > stats_of(tree).bytes);
    REQUIRE_OK(crab_remove_range(tree, crab_all(), NULL));
    REQUIRE_EQ(stats_of(tree).reserved_bytes, stats_of(tree).bytes);
    crab_destroy(tree);
}
