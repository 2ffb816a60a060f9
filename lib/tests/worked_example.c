/* The textbook's index of instructors, at fanout 4 and leaf capacity 3: each kind of split, borrow
 * and merge, with the very tree that it must leave. */
#include "support/basics.h"

#include <criterion/criterion.h>
#include <stdlib.h>

/* Leaves and shape must match exactly. A separator may be cut to a prefix, and crab_verify sees to
 * it that the prefix still separates. */
static bool same_tree(const char *got, const char *want)
{
    const char *leaves = strrchr(want, '\n');
    while (leaves > want && leaves[-1] != '\n')
        leaves--;
    for (; *want; want++) {
        bool cut_short = want < leaves && (*got == '|' || *got == ']') && !strchr("|]\n", *want);
        if (!cut_short && *got++ != *want)
            return false;
    }
    return *got == '\0';
}

static void require_tree(crab_tree *tree, const char *want)
{
    char *got = dump_of(tree, CRAB_FORMAT_TEXT);
    if (!same_tree(got, want))
        FAIL("the tree is\n%sand should be\n%s", got, want);
    free(got);
    REQUIRE_SOUND(tree);
}

static void require_changes(crab_tree *tree, crab_stats before, uint64_t splits, uint64_t merges,
                            uint64_t borrows)
{
    crab_stats after = stats_of(tree);
    REQUIRE_EQ(after.splits - before.splits, splits);
    REQUIRE_EQ(after.merges - before.merges, merges);
    REQUIRE_EQ(after.borrows - before.borrows, borrows);
}

static crab_tree *step_a(unsigned flags)
{
    static const char *const names[] = {"Mozart",    "Singh",  "Einstein", "Kim",
                                        "Crick",     "Gold",   "El Said",  "Srinivasan",
                                        "Califieri", "Brandt", "Wu",       "Katz"};
    crab_options options = CRAB_OPTIONS_INIT;
    options.fanout = 4;
    options.leaf_capacity = 3;
    options.flags = flags;
    crab_tree *tree = new_tree(&options);
    for (size_t i = 0; i < COUNT_OF(names); i++)
        REQUIRE_OK(crab_insert(tree, crab_str(names[i]), i));
    require_tree(tree, "[Mozart]\n"
                       "[Einstein|Gold] [Srinivasan]\n"
                       "[Brandt|Califieri|Crick] [Einstein|El Said] [Gold|Katz|Kim] [Mozart|Singh] "
                       "[Srinivasan|Wu]\n");
    crab_stats stats = stats_of(tree);
    REQUIRE(stats.entries == 12 && stats.height == 3);
    REQUIRE(stats.leaves == 5 && stats.inner_nodes == 3);
    return tree;
}

static crab_tree *step_b(unsigned flags)
{
    crab_tree *tree = step_a(flags);
    crab_stats before = stats_of(tree);
    REQUIRE_OK(crab_insert(tree, crab_str("Adams"), 0));
    require_tree(tree, "[Mozart]\n"
                       "[Califieri|Einstein|Gold] [Srinivasan]\n"
                       "[Adams|Brandt] [Califieri|Crick] [Einstein|El Said] [Gold|Katz|Kim] "
                       "[Mozart|Singh] [Srinivasan|Wu]\n");
    require_changes(tree, before, 1, 0, 0);
    return tree;
}

static crab_tree *step_c(unsigned flags)
{
    crab_tree *tree = step_b(flags);
    crab_stats before = stats_of(tree);
    REQUIRE_OK(crab_insert(tree, crab_str("Lamport"), 0));
    require_tree(tree, "[Gold|Mozart]\n"
                       "[Califieri|Einstein] [Kim] [Srinivasan]\n"
                       "[Adams|Brandt] [Califieri|Crick] [Einstein|El Said] [Gold|Katz] "
                       "[Kim|Lamport] [Mozart|Singh] [Srinivasan|Wu]\n");
    require_changes(tree, before, 2, 0, 0);
    return tree;
}

static crab_tree *step_d(unsigned flags)
{
    crab_tree *tree = step_b(flags);
    crab_stats before = stats_of(tree);
    REQUIRE_OK(crab_remove(tree, crab_str("Srinivasan"), NULL));
    require_tree(tree, "[Gold]\n"
                       "[Califieri|Einstein] [Mozart]\n"
                       "[Adams|Brandt] [Califieri|Crick] [Einstein|El Said] [Gold|Katz|Kim] "
                       "[Mozart|Singh|Wu]\n");
    require_changes(tree, before, 0, 1, 1);
    return tree;
}

static crab_tree *step_e(unsigned flags)
{
    crab_tree *tree = step_d(flags);
    crab_stats before = stats_of(tree);
    REQUIRE_OK(crab_remove(tree, crab_str("Singh"), NULL));
    REQUIRE_OK(crab_remove(tree, crab_str("Wu"), NULL));
    require_tree(tree, "[Gold]\n"
                       "[Califieri|Einstein] [Kim]\n"
                       "[Adams|Brandt] [Califieri|Crick] [Einstein|El Said] [Gold|Katz] "
                       "[Kim|Mozart]\n");
    require_changes(tree, before, 0, 0, 1);
    return tree;
}

static void under_both_policies(crab_tree *(*step)(unsigned flags))
{
    crab_destroy(step(CRAB_MERGE_FIRST));
    crab_destroy(step(0));
}

Test(worked_example, a_twelve_inserts_make_three_levels)
{
    under_both_policies(step_a);
}

Test(worked_example, b_a_leaf_splits)
{
    under_both_policies(step_b);
}

Test(worked_example, c_a_leaf_splits_and_then_its_parent)
{
    under_both_policies(step_c);
}

Test(worked_example, d_leaves_merge_and_their_parent_borrows)
{
    under_both_policies(step_d);
}

Test(worked_example, e_a_leaf_borrows)
{
    under_both_policies(step_e);
}

Test(worked_example, f_merging_first_shrinks_the_root)
{
    crab_tree *tree = step_e(CRAB_MERGE_FIRST);
    crab_stats before = stats_of(tree);
    REQUIRE_OK(crab_remove(tree, crab_str("Gold"), NULL));
    require_tree(tree, "[Califieri|Einstein|Gold]\n"
                       "[Adams|Brandt] [Califieri|Crick] [Einstein|El Said] [Katz|Kim|Mozart]\n");
    require_changes(tree, before, 0, 2, 0);
    REQUIRE_EQ(stats_of(tree).height, 2);
    crab_destroy(tree);
}

Test(worked_example, g_borrowing_first_keeps_the_height)
{
    crab_tree *tree = step_e(0);
    crab_stats before = stats_of(tree);
    REQUIRE_OK(crab_remove(tree, crab_str("Gold"), NULL));
    require_tree(tree, "[Einstein]\n"
                       "[Califieri] [Gold]\n"
                       "[Adams|Brandt] [Califieri|Crick] [Einstein|El Said] [Katz|Kim|Mozart]\n");
    require_changes(tree, before, 0, 1, 1);
    crab_destroy(tree);
}

Test(worked_example, only_separators_may_be_cut_short)
{
    const char *want = "[Kim]\n[Gold|Katz] [Kim|Wu]\n";
    REQUIRE(same_tree("[Ki]\n[Gold|Katz] [Kim|Wu]\n", want));
    REQUIRE(!same_tree("[Kim]\n[Gold|Kat] [Kim|Wu]\n", want));
    REQUIRE(!same_tree("[Kj]\n[Gold|Katz] [Kim|Wu]\n", want));
    REQUIRE(!same_tree("[Kim]\n[Gold] [Katz|Kim|Wu]\n", want));
}
