/* Threads that all want the same entries. */
#include "harness.h"

#include <stdlib.h>

enum { RIVALS = 4, ENTRIES = 400 };

typedef struct contest {
    testbed in;
    pthread_barrier_t start;
    atomic_size_t wins[ENTRIES], retains[ENTRIES], releases[ENTRIES], total;
} contest;

static void count_retain(void *context, crab_value value)
{
    BUMP(((contest *)context)->retains[value], 1);
}

static void count_release(void *context, crab_value value)
{
    BUMP(((contest *)context)->releases[value], 1);
}

static contest *open_contest(crab_options options)
{
    contest *c = must_allocate(sizeof *c);
    options.context = c;
    options.retain = count_retain;
    options.release = count_release;
    c->in = testbed_open(options, ENTRIES);
    REQUIRE(pthread_barrier_init(&c->start, NULL, RIVALS) == 0);
    return c;
}

static void close_contest(contest *c)
{
    testbed_close(&c->in);
    for (size_t n = 0; n < ENTRIES; n++)
        REQUIRE_EQ(PEEK(c->releases[n]), PEEK(c->retains[n]));
    pthread_barrier_destroy(&c->start);
    free(c);
}

static void win(contest *c, crab_value value)
{
    BUMP(c->wins[value], 1);
    count_release(c, value);
}

static void require_one_winner_each(contest *c)
{
    REQUIRE_EQ(crab_size(c->in.tree), 0);
    for (size_t n = 0; n < ENTRIES; n++)
        REQUIRE_EQ(PEEK(c->wins[n]), 1);
}

static void remove_each_key(worker *self)
{
    contest *c = self->shared;
    pthread_barrier_wait(&c->start);
    for (size_t n = 0; n < ENTRIES; n++) {
        crab_value old;
        if (self->index % 2 && crab_remove(c->in.tree, c->in.keys[n], &old) == CRAB_OK)
            win(c, old);
        if (self->index % 2 == 0 && crab_remove_pair(c->in.tree, c->in.keys[n], n) == CRAB_OK)
            BUMP(c->wins[n], 1);
    }
}

static void pop_until_empty(worker *self)
{
    contest *c = self->shared;
    crab_entry entry = {0};
    bool from_top = self->index % 2;
    pthread_barrier_wait(&c->start);
    for (crab_value previous = ENTRIES;
         (from_top ? crab_pop_last : crab_pop_first)(c->in.tree, crab_all(), &entry) == CRAB_OK;
         previous = entry.value) {
        REQUIRE(previous == ENTRIES ||
                (from_top ? entry.value < previous : entry.value > previous));
        win(c, entry.value);
    }
    REQUIRE_STATUS(crab_first(c->in.tree, crab_all(), &entry), CRAB_NOT_FOUND);
}

static void compete_for_all(job rival)
{
    for (unsigned i = 0; i < THREAD_SETUPS; i++) {
        contest *c = open_contest(thread_setup(i));
        testbed_fill(&c->in, 1);
        run_workers(RIVALS, rival, c);
        require_one_winner_each(c);
        close_contest(c);
    }
}

TEST(contention, a_removal_has_one_winner_and_one_release)
{
    compete_for_all(remove_each_key);
}

TEST(contention, a_pop_has_one_winner_and_one_release)
{
    compete_for_all(pop_until_empty);
}

static void insert_each_key(worker *self)
{
    contest *c = self->shared;
    pthread_barrier_wait(&c->start);
    for (size_t n = 0; n < ENTRIES; n++)
        BUMP(c->wins[n], crab_insert(c->in.tree, c->in.keys[n], n) == CRAB_OK);
}

TEST(contention, an_insert_has_one_winner)
{
    for (unsigned i = 0; i < THREAD_SETUPS; i++) {
        contest *c = open_contest(thread_setup(i));
        size_t removed;
        run_workers(RIVALS, insert_each_key, c);
        REQUIRE_SOUND(c->in.tree);
        REQUIRE_OK(crab_remove_range(c->in.tree, crab_all(), &removed));
        REQUIRE_EQ(removed, ENTRIES);
        require_one_winner_each(c);
        close_contest(c);
    }
}

static void load_and_count(worker *self)
{
    contest *c = self->shared;
    crab_value values[ENTRIES];
    for (size_t n = 0; n < ENTRIES; n++)
        values[n] = n;
    pthread_barrier_wait(&c->start);
    size_t count;
    REQUIRE_OK(crab_count(c->in.tree, crab_all(), &count));
    REQUIRE(count == 0 || count == ENTRIES);
    crab_status status = crab_load(c->in.tree, c->in.keys, values, ENTRIES);
    REQUIRE(status == CRAB_OK || status == CRAB_INVALID);
    BUMP(c->total, status == CRAB_OK);
    REQUIRE_OK(crab_get(c->in.tree, c->in.keys[ENTRIES - 1], NULL));
}

TEST(contention, a_load_has_one_winner_and_appears_all_at_once)
{
    for (unsigned i = 0; i < THREAD_SETUPS; i++) {
        contest *c = open_contest(thread_setup(i));
        run_workers(RIVALS, load_and_count, c);
        REQUIRE_EQ(PEEK(c->total), 1);
        close_contest(c);
    }
}

/* Two remove the same middle half, while two insert the odd entries everywhere. */
static void remove_range_or_insert(worker *self)
{
    contest *c = self->shared;
    crab_range middle = crab_between(c->in.keys[ENTRIES / 4], c->in.keys[3 * ENTRIES / 4]);
    pthread_barrier_wait(&c->start);
    if (self->index % 2) {
        for (size_t n = self->index; n < ENTRIES; n += RIVALS)
            REQUIRE_OK(crab_insert(c->in.tree, c->in.keys[n], n));
        return;
    }
    for (unsigned pass = 0; pass < 3; pass++) {
        size_t removed;
        REQUIRE_OK(crab_remove_range(c->in.tree, middle, &removed));
        BUMP(c->total, removed);
        for (size_t n = ENTRIES / 4; n <= 3 * ENTRIES / 4; n += 2)
            REQUIRE_STATUS(crab_get(c->in.tree, c->in.keys[n], NULL), CRAB_NOT_FOUND);
    }
}

TEST(contention, remove_range_takes_all_that_was_there_and_nothing_outside)
{
    for (unsigned i = 0; i < THREAD_SETUPS; i++) {
        contest *c = open_contest(thread_setup(i));
        testbed_fill(&c->in, 2);
        run_workers(RIVALS, remove_range_or_insert, c);
        REQUIRE_EQ(PEEK(c->total) + crab_size(c->in.tree), ENTRIES);
        for (size_t n = 0; n < ENTRIES; n++)
            if (n < ENTRIES / 4 || n > 3 * ENTRIES / 4)
                REQUIRE_OK(crab_get(c->in.tree, c->in.keys[n], NULL));
        close_contest(c);
    }
}

enum { LIMIT = 20000 };

static void *allocate_within_limit(void *context, size_t size, size_t alignment)
{
    REQUIRE(BUMP(((contest *)context)->total, size) + size <= LIMIT);
    return aligned_alloc(alignment, size);
}

static void deallocate_counted(void *context, void *block, size_t size)
{
    BUMP(((contest *)context)->total, -size);
    free(block);
}

static void press_on_the_limit(worker *self)
{
    contest *c = self->shared;
    crab_entry entry = {0};
    for (size_t refusals = 0; refusals < 50;) {
        size_t n = rng_below(&self->random, 100000);
        crab_status status = crab_insert(c->in.tree, KEY(c->in.options.key_kind, n), n);
        REQUIRE(status >= 0 || status == CRAB_NO_MEMORY);
        if (status == CRAB_NO_MEMORY) {
            REQUIRE(crab_pop_first(c->in.tree, crab_all(), &entry) >= 0);
            refusals++;
        }
    }
}

TEST(contention, threads_together_never_pass_the_memory_limit)
{
    for (unsigned i = 0; i < THREAD_SETUPS; i++) {
        contest *c = must_allocate(sizeof *c);
        crab_options options = thread_setup(i);
        options.context = c;
        options.memory_limit = LIMIT;
        options.allocate = allocate_within_limit;
        options.deallocate = deallocate_counted;
        c->in = testbed_open(options, 1);
        run_workers(RIVALS, press_on_the_limit, c);
        REQUIRE_EQ(stats_of(c->in.tree).bytes, PEEK(c->total));
        testbed_close(&c->in);
        REQUIRE_EQ(PEEK(c->total), 0);
        free(c);
    }
}

enum { QUEUED = 5000, MOVERS = 8, SIZE_BOUND = 1024 };

static void push_and_pop(worker *self)
{
    contest *c = self->shared;
    for (size_t i = 0; i < scaled(40000); i++) {
        REQUIRE_OK(crab_insert(c->in.tree, crab_u64(BUMP(c->total, 1)), 0));
        REQUIRE_OK(crab_pop_first(c->in.tree, crab_all(), &(crab_entry){0}));
    }
}

static void check_size(worker *self)
{
    size_t size = crab_size(((contest *)self->shared)->in.tree);
    if (size + SIZE_BOUND < QUEUED || size > QUEUED + MOVERS + SIZE_BOUND)
        FAIL("crab_size is %zu, of a tree that has about %d entries", size, QUEUED);
}

/* With more threads than cores, a reader often loses its core half way through the counters. */
TEST(contention, crab_size_stays_within_its_bound_beside_inserts_and_pops)
{
    contest *c = must_allocate(sizeof *c);
    c->in = testbed_open(default_options(CRAB_KEY_U64), 1);
    for (size_t n = 0; n < QUEUED; n++)
        REQUIRE_OK(crab_insert(c->in.tree, crab_u64(BUMP(c->total, 1)), 0));
    run_beside(MOVERS, push_and_pop, 2, check_size, c);
    REQUIRE_EQ(crab_size(c->in.tree), QUEUED);
    testbed_close(&c->in);
    free(c);
}
