/* A tree's account: when it gets its stripes, their sums, and a limit that lumps leave exact. */
#include "inside.h"

#include "support/ledger.h"

#include <criterion/criterion.h>
#include <pthread.h>

static stripe stripes[TUNE_STRIPES];

static void open_striped(account *a, size_t limit)
{
    *a = (account){.limit = limit, .stripes = memset(stripes, 0, sizeof stripes)};
}

/* ---- Counters ---- */

Test(account, a_sum_takes_in_each_stripe_and_what_came_before_them)
{
    account a = {0};
    uint64_t want[ALL_COUNTERS] = {0};
    rng random = rng_seeded(0);
    for (unsigned step = 0; step < 2000; step++) {
        if (step == 100)
            a.stripes = stripes;
        /* Threads beyond the last stripe share the first ones. */
        act_as(rng_below(&random, ACTORS) + rng_below(&random, 2) * TUNE_STRIPES);
        counter which = (counter)rng_below(&random, ALL_COUNTERS);
        uint64_t amount = rng_below(&random, 9) - (which == COUNT_LEAVES ? 4 : 0);
        account_add(&a, which, amount);
        REQUIRE_EQ(account_sum(&a, which), want[which] += amount);
    }
    for (unsigned actor = 0; actor < ACTORS; actor++)
        REQUIRE(stripes[actor + 1].of[COUNT_INSERTED] > 0);
}

Test(account, a_rebalancing_shows_in_whichever_stripe_it_is)
{
    account a;
    open_striped(&a, 0);
    for (unsigned actor = 0; actor <= ACTORS; actor++) {
        act_as(actor);
        stripe *own = actor < ACTORS ? own_stripe(&a) : &a.first;
        own->rebalancing++;
        REQUIRE(account_is_rebalancing(&a));
        own->rebalancing--;
        REQUIRE(!account_is_rebalancing(&a));
    }
}

/* ---- When the stripes come ---- */

static bool is_striped(crab_tree *tree)
{
    return account_stripes(&tree->heap.account) != NULL;
}

static void insert_as(size_t actor, crab_tree *tree, uint64_t key)
{
    act_as(actor);
    REQUIRE_OK(crab_insert(tree, crab_u64(key), 0));
}

/* The first actor gives it several leaves, of the even keys. */
static crab_tree *tree_of_one_thread(const crab_options *options)
{
    crab_tree *tree = new_tree(options);
    for (uint64_t key = 0; key < 200; key += 2)
        insert_as(0, tree, key);
    REQUIRE(stats_of(tree).leaves > 1 && !is_striped(tree));
    return tree;
}

Test(account, stripes_come_with_a_second_writer_unless_the_tree_is_one_leaf)
{
    crab_options options = default_options(CRAB_KEY_U64);
    crab_tree *tree = new_tree(&options);
    for (size_t actor = 0; actor < ACTORS; actor++)
        insert_as(actor, tree, actor);
    REQUIRE(stats_of(tree).leaves == 1 && !is_striped(tree));
    crab_destroy(tree);

    tree = tree_of_one_thread(&options);
    act_as(1);
    REQUIRE_OK(crab_get(tree, crab_u64(0), NULL));
    REQUIRE(!is_striped(tree));
    insert_as(1, tree, 1);
    REQUIRE(is_striped(tree));
    REQUIRE_SOUND(tree);
    crab_destroy(tree);
}

Test(account, a_removal_brings_no_stripes_under_a_limit_or_from_the_users_allocator)
{
    for (unsigned i = 0; i < 3 * 2; i++) {
        crab_options options = default_options(CRAB_KEY_U64);
        ledger book = {0};
        options.memory_limit = i % 3 == 1 ? 1 << 20 : 0;
        if (i % 3 == 2)
            ledger_watch_memory(&book, &options);
        crab_tree *tree = tree_of_one_thread(&options);
        act_as(1);
        REQUIRE_OK(i < 3 ? crab_remove(tree, crab_u64(0), NULL)
                         : crab_apply(tree, &STEP(REMOVE, crab_u64(0), 0), 1));
        REQUIRE_EQ(is_striped(tree), i % 3 == 0);
        crab_destroy(tree);
    }
}

Test(account, without_memory_for_stripes_a_write_goes_ahead_and_asks_only_once)
{
    crab_options options = default_options(CRAB_KEY_U64);
    ledger book = {0};
    ledger_watch_memory(&book, &options);
    crab_tree *tree = tree_of_one_thread(&options);
    book.grants_left = 0;
    book.keep_refusing = true;
    for (size_t actor = 1; actor < ACTORS; actor++) {
        act_as(actor);
        REQUIRE_OK(crab_remove(tree, crab_u64(2), NULL));
        insert_as(actor, tree, 2);
    }
    REQUIRE(book.refusals == 1 && !is_striped(tree) && stats_of(tree).bytes == book.bytes);
    REQUIRE_SOUND(tree);
    crab_destroy(tree);
}

/* ---- Lumps ---- */

Test(account, a_thread_writes_the_shared_total_once_a_lump_and_keeps_at_most_two)
{
    enum { BLOCK = 64, LUMPS = 50 };
    account a;
    open_striped(&a, 0);
    act_as(0);
    for (int refunds = 0; refunds < 2; refunds++) {
        size_t writes = 0;
        for (size_t i = 0; i < LUMPS * TUNE_LUMP / BLOCK; i++) {
            size_t before = account_charged(&a);
            if (refunds)
                account_refund(&a, BLOCK);
            else
                REQUIRE(account_charge(&a, BLOCK));
            writes += account_charged(&a) != before;
            REQUIRE(account_charged(&a) - account_used(&a) <= 2 * TUNE_LUMP);
        }
        REQUIRE(writes <= LUMPS);
    }
    REQUIRE_EQ(account_used(&a), 0);
}

Test(account, past_half_the_limit_no_thread_takes_a_lump)
{
    account a;
    open_striped(&a, 20 * TUNE_LUMP);
    act_as(0);
    REQUIRE(account_charge(&a, 10 * TUNE_LUMP));
    for (size_t actor = 0; actor < ACTORS; actor++) {
        act_as(actor);
        REQUIRE(account_charge(&a, 8));
        REQUIRE_EQ(account_charged(&a), account_used(&a));
    }
}

/* ---- The limit ---- */

/* Blocks that one thread was charged for go back through another. */
static void charge_at_random(size_t limit, rng *random)
{
    size_t blocks[400], count = 0, used = 0, refusals = 0;
    account a;
    open_striped(&a, limit);
    for (unsigned step = 0; step < 20000; step++) {
        act_as(rng_below(random, ACTORS));
        bool grows = rng_below(random, 4) < (step / 1000 % 2 ? 1U : 3U);
        if (count == COUNT_OF(blocks) || (count > 0 && !grows)) {
            used -= blocks[--count];
            account_refund(&a, blocks[count]);
        } else {
            /* Now and then all that is left, or one byte more. */
            size_t size = rng_below(random, 50) ? rng_below(random, TUNE_LUMP << step % 5 >> 3)
                                                : limit - used + step % 2;
            bool fits = size <= limit - used;
            REQUIRE_EQ(account_charge(&a, size), fits);
            if (fits)
                used += blocks[count++] = size;
            refusals += !fits;
        }
        REQUIRE_EQ(account_used(&a), used);
        REQUIRE(account_charged(&a) <= limit);
    }
    REQUIRE(refusals > 0);
}

Test(account, a_charge_fails_only_if_it_would_pass_the_limit_whoever_has_credit)
{
    static const size_t limits[] = {1, TUNE_LUMP, 2 * TUNE_LUMP + 1, 9 * TUNE_LUMP, 80 * TUNE_LUMP};
    rng random = rng_seeded(0);
    for (size_t i = 0; i < COUNT_OF(limits); i++) {
        set_scene("a limit of %zu", limits[i]);
        charge_at_random(limits[i], &random);
    }
}

enum { CRUMB = 16, CRUMBS = 100000 };

static _Atomic size_t crumbs_taken;

static void *charge_until_refused(void *a)
{
    slots_enrol();
    for (size_t i = 0; account_charge(a, CRUMB); i++)
        if (i % 3 == 1)
            account_refund(a, CRUMB);
        else
            crumbs_taken++;
    return NULL;
}

Test(account, threads_that_race_to_the_limit_meet_it_exactly)
{
    account a;
    open_striped(&a, (size_t)CRUMBS * CRUMB);
    pthread_t threads[ACTORS];
    for (size_t i = 0; i < ACTORS; i++)
        REQUIRE(pthread_create(&threads[i], NULL, charge_until_refused, &a) == 0);
    for (size_t i = 0; i < ACTORS; i++)
        pthread_join(threads[i], NULL);
    REQUIRE_EQ(crumbs_taken, CRUMBS);
    REQUIRE_EQ(account_used(&a), a.limit);
}

/* How many ascending keys fit, when so many threads take turns after the first few. */
static size_t entries_that_fit(size_t limit, size_t writers)
{
    crab_options options = default_options(CRAB_KEY_U64);
    options.memory_limit = limit;
    crab_tree *tree = tree_of_one_thread(&options);
    for (size_t actor = 0; actor < ACTORS; actor++) {
        act_as(actor);
        heap_note_thread(&tree->heap);
    }
    for (uint64_t key = 200; true; key++) {
        act_as(key / 100 % writers);
        if (crab_insert(tree, crab_u64(key), 0) == CRAB_NO_MEMORY)
            break;
    }
    size_t entries = crab_size(tree);
    REQUIRE(is_striped(tree) && stats_of(tree).bytes <= limit);
    crab_destroy(tree);
    return entries;
}

Test(account, as_many_entries_fit_under_a_limit_for_several_threads_as_for_one)
{
    for (size_t limit = 40 << 10; limit < 2 << 20; limit = 3 * limit + 8)
        REQUIRE_EQ(entries_that_fit(limit, ACTORS), entries_that_fit(limit, 1));
}
