/* A guess at where a number lies in its leaf may save time, and must never change an answer. */
#include "inside.h"

#include "node/lookahead.h"
#include "support/exercise.h"

#include <criterion/criterion.h>

static void check_each_guess(const node *leaf, int64_t head)
{
    size_t want = 0;
    while (want < leaf->count && numbers_heads(leaf)[want] < head)
        want++;
    bool found = want < leaf->count && numbers_heads(leaf)[want] == head;
    for (isa set = ISA_PORTABLE; set < ISAS; set = next_isa(set)) {
        for (size_t guess = 0; guess <= USUAL_SPAN - GUESS_WINDOW + 4; guess += 4) {
            size_t given = guess + GUESS_WINDOW <= USUAL_SPAN ? guess : NO_GUESS;
            spot s = numbers_seek(leaf, head, given, set);
            if (s.at != want || s.found != found)
                FAIL("%s finds entry %zu at %u after a guess of %zu", isa_name(set), want, s.at,
                     given);
        }
    }
}

Test(guesses, each_one_right_or_wrong_gives_the_same_place)
{
    tune_roomy(ISA_PORTABLE);
    crab_options options = default_options(CRAB_KEY_I64);
    crab_tree *tree = new_tree(&options);
    node *leaf = node_create(tree, 0);
    rng random = rng_seeded(0);
    for (unsigned count = 0; count <= USUAL_SPAN; count++) {
        /* The extremes are also the padding. Each order leaves the entries in other cells. */
        numbers_clear(leaf);
        for (unsigned i = 0; i < count; i++)
            numbers_insert(tree, leaf, (unsigned)rng_below(&random, i + 1), &(item){0});
        for (unsigned i = 0; i < count; i++)
            numbers_heads(leaf)[i] = 2 * (int64_t)i;
        if (count > 1 && count % 2)
            numbers_heads(leaf)[0] = INT64_MIN;
        if (count > 1 && count % 3)
            numbers_heads(leaf)[count - 1] = INT64_MAX;
        for (int64_t head = -1; head <= 2 * (int64_t)count; head++)
            check_each_guess(leaf, head);
        check_each_guess(leaf, INT64_MIN);
        check_each_guess(leaf, INT64_MAX);
    }
    node_free(tree, leaf);
    crab_destroy(tree);
}

static size_t right_guesses, wrong_guesses;

/* Of a tree with two levels. */
static void judge_guesses(crab_tree *tree)
{
    const node *root = tree->root;
    REQUIRE(tree_is_large(tree) || is_leaf(root));
    for (unsigned child = 0; root->level == 1 && child <= root->count; child++) {
        const node *leaf = node_child(tree, root, child);
        for (size_t cell = leaf->first; cell < (size_t)leaf->first + leaf->count; cell++) {
            size_t guess = guess_window(root, child, leaf_heads(leaf)[cell]);
            REQUIRE(guess <= USUAL_SPAN - GUESS_WINDOW);
            ++*(cell - guess < GUESS_WINDOW ? &right_guesses : &wrong_guesses);
        }
    }
}

Test(guesses, most_are_right_for_keys_that_are_spread_evenly)
{
    tune_roomy(ISAS - 1);
    crab_options options = default_options(CRAB_KEY_U64);
    crab_tree *tree = new_tree(&options);
    for (uint64_t i = 0; i < 10000; i++)
        REQUIRE_OK(crab_insert(tree, crab_u64(scramble(i)), i));
    judge_guesses(tree);
    REQUIRE(right_guesses > 2 * wrong_guesses);
    crab_destroy(tree);
}

Test(guesses, a_tree_that_guesses_at_skewed_keys_agrees_with_the_model)
{
    for (isa set = ISA_PORTABLE; set < ISAS; set = next_isa(set)) {
        for (unsigned i = 0; i < 6; i++) {
            tune_roomy(set);
            exercise plan = {CRAB_OPTIONS_INIT, (key_shape)(SHAPE_U64 + i / 2), 1200, 6 * set + i,
                             .inspect = judge_guesses};
            plan.options.flags = i % 2 ? CRAB_DUPLICATES : 0;
            set_scene("%s, %s keys, flags %u", isa_name(set), shape_name(plan.shape), i % 2);
            exercise_run(&plan);
        }
    }
    REQUIRE(right_guesses > 0 && wrong_guesses > 0);
}
