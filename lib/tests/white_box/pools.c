/* Pools, their slabs, and the heap's classes of key blocks. */
#include "inside.h"

#include <criterion/criterion.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

static void borrow(pool *p, loan *l, size_t size)
{
    REQUIRE_EQ(pool_take(p, size, l, 1), 1);
    REQUIRE((uintptr_t)l->block % (size % CACHE_LINE ? 16 : CACHE_LINE) == 0);
    mark(l, size);
}

static void repay(pool *p, loan *l, size_t size)
{
    require_marked(l, size);
    pool_give(p, size, l, 1);
    l->block = NULL;
}

static loan *borrow_many(pool *p, size_t count, size_t size)
{
    loan *loans = must_allocate(count * sizeof *loans);
    for (size_t i = 0; i < count; i++)
        borrow(p, &loans[i], size);
    REQUIRE_EQ(p->bytes, count * size);
    return loans;
}

static void repay_all(pool *p, loan *loans, size_t count, size_t size, ordering how)
{
    size_t *turn = sequence(count, how);
    for (size_t i = 0; i < count; i++)
        if (loans[turn[i]].block)
            repay(p, &loans[turn[i]], size);
    REQUIRE(p->bytes == 0 && !p->open);
    free(turn);
    free(loans);
}

Test(pools, blocks_stay_apart_and_whole_and_no_slab_outlives_them)
{
    static const size_t sizes[] = {48, 256, 2112, 4096, 4288, 73728};
    rng random = rng_seeded(0);
    for (size_t i = 0; i < ORDERS * COUNT_OF(sizes); i++) {
        size_t size = sizes[i / ORDERS], count = smaller(scaled(8 << 20) / size, 20000);
        set_scene("blocks of %zu bytes, order %zu", size, i % ORDERS);
        pool p = {0};
        loan *loans = borrow_many(&p, count, size);
        /* Down to a sixteenth, which purges, and up again into what was purged. */
        for (size_t step = 0; step < 5 * count; step++) {
            loan *l = &loans[rng_below(&random, count)];
            bool wanted = step > 4 * count || rng_below(&random, 16) == 0;
            if (wanted != (l->block != NULL))
                (wanted ? borrow : repay)(&p, l, size);
        }
        repay_all(&p, loans, count, size, (ordering)(i % ORDERS));
    }
}

enum { NODE = 2112, MANY = 4000 };

Test(pools, the_first_blocks_are_loose_and_later_ones_share_growing_slabs)
{
    pool p = {0};
    loan *loans = borrow_many(&p, MANY, NODE);
    size_t loose = 0, slabs = 0;
    for (size_t i = 0; i < MANY; i++) {
        loose += is_loose(loans[i].origin);
        slabs += !is_loose(loans[i].origin) && loans[i].origin < NODE;
        REQUIRE(!is_loose(loans[i].origin) || loose == i + 1);
        REQUIRE(loans[i].origin <= larger(2 * i * NODE, 64 << 10));
    }
    REQUIRE(loose > 1 && loose < 64 && slabs > 2 && slabs < 16);
    repay_all(&p, loans, MANY, NODE, IN_RANDOM_ORDER);
}

Test(pools, a_freed_block_is_used_again_before_any_new_slab)
{
    pool p = {0};
    loan *loans = borrow_many(&p, MANY, NODE), more[HUGE_PAGE / NODE], again;
    size_t extra = 0;
    while (p.open)
        borrow(&p, &more[extra++], NODE);
    const void *freed = loans[MANY / 2].block;
    repay(&p, &loans[MANY / 2], NODE);
    borrow(&p, &again, NODE);
    REQUIRE(again.block == freed && !p.open);

    /* A pool that hovers at a slab's edge keeps the slab. */
    borrow(&p, &loans[MANY / 2], NODE);
    repay(&p, &loans[MANY / 2], NODE);
    REQUIRE(p.open != NULL);

    repay(&p, &again, NODE);
    while (extra > 0)
        repay(&p, &more[--extra], NODE);
    repay_all(&p, loans, MANY, NODE, IN_ASCENDING_ORDER);
}

Test(pools, a_batch_takes_what_the_slabs_have_and_goes_back_in_one_call)
{
    pool p = {0};
    loan *loans = must_allocate((MANY + LARGEST_BATCH) * sizeof *loans);
    size_t count = 0, calls = 0;
    for (size_t taken; count < MANY; count += taken, calls++) {
        taken = pool_take(&p, NODE, loans + count, LARGEST_BATCH);
        REQUIRE(taken == LARGEST_BATCH || (taken > 0 && !p.open));
        for (size_t i = 0; i < taken; i++)
            mark(&loans[count + i], NODE);
    }
    REQUIRE(p.bytes == count * NODE && calls < 2 * MANY / LARGEST_BATCH);
    for (size_t i = 0; i < count; i++)
        require_marked(&loans[i], NODE);
    pool_give(&p, NODE, loans, count);
    REQUIRE(p.bytes == 0 && !p.open);
    free(loans);
}

static bool is_resident(const void *address)
{
    uintptr_t page = (uintptr_t)sysconf(_SC_PAGESIZE);
    unsigned char state;
    return mincore((void *)((uintptr_t)address / page * page), 1, &state) == 0 && state & 1;
}

Test(pools, a_few_survivors_do_not_keep_a_slab_resident)
{
    pool p = {0};
    loan *loans = borrow_many(&p, MANY, NODE);
    const void **places = must_allocate(MANY * sizeof *places);
    size_t resident = 0;
    for (size_t i = 0; i < MANY; i++) {
        places[i] = loans[i].block;
        if (i % 500 != 0)
            repay(&p, &loans[i], NODE);
    }
    for (size_t i = 0; i < MANY; i++)
        resident += is_resident(places[i]);
    REQUIRE(resident >= MANY / 500 && resident < MANY / 4);
    free(places);
    repay_all(&p, loans, MANY, NODE, IN_DESCENDING_ORDER);
}

Test(pools, a_key_of_any_size_gets_a_block_that_holds_it)
{
    enum { EACH = 3 };
    heap h;
    heap_init(&h, source_default(), 0, NODE, NODE);
    /* As in a tree that is large enough to pool its keys. */
    REQUIRE(account_charge(&h.account, 1 << 20));
    /* Blocks pile up while the size rises, so that most come from slabs. */
    loan *loans = must_allocate(4000 * sizeof *loans);
    size_t *sizes = must_allocate(4000 * sizeof *sizes), count = 0, total = 1 << 20, pooled = 0;
    for (size_t size = 16; size <= CRAB_MAX_KEY_SIZE + 17; size += size < 1024 ? 8 : 504) {
        for (unsigned i = 0; i < (size < 1024 ? 24 : EACH); i++, count++, total += size) {
            loan *l = &loans[count];
            REQUIRE((l->block = heap_take(&h, FOR_KEY, sizes[count] = size, &l->origin)));
            mark(l, size);
            pooled += !is_loose(l->origin);
        }
    }
    REQUIRE(account_used(&h.account) == total && pooled > count / 4);
    while (count-- > 0) {
        require_marked(&loans[count], sizes[count]);
        heap_give(&h, FOR_KEY, loans[count].block, sizes[count], loans[count].origin);
    }
    REQUIRE_EQ(account_used(&h.account), 1 << 20);
    heap_destroy(&h);
    free(loans);
    free(sizes);
}

Test(pools, the_limit_counts_blocks_and_may_be_met_exactly)
{
    heap h;
    loan loans[40], refused;
    heap_init(&h, source_default(), COUNT_OF(loans) * NODE, NODE, NODE);
    for (loan *l = loans; l < loans + COUNT_OF(loans); l++)
        REQUIRE((l->block = heap_take(&h, FOR_LEAF, NODE, &l->origin)));
    REQUIRE(!heap_take(&h, FOR_KEY, 16, &refused.origin) && !heap_allocate(&h, 8, 8));
    for (loan *l = loans; l < loans + COUNT_OF(loans); l++)
        heap_give(&h, FOR_LEAF, l->block, NODE, l->origin);
    REQUIRE_EQ(account_used(&h.account), 0);
    heap_destroy(&h);
}
