/* Living at memory_limit, as a cache does. */
#include "support/basics.h"

#include <criterion/criterion.h>
#include <pthread.h>
#include <stdlib.h>

enum { LONGEST = 8000 };

/* It lasts until the next call. A size of 0 makes a number. */
static crab_key random_key(uint64_t number, size_t size)
{
    static uint64_t words[LONGEST / 8];
    for (size_t i = 0; i < 3; i++)
        words[i] = scramble(3 * number + i);
    return size ? crab_bytes(words, size) : crab_u64(words[0]);
}

static crab_tree *limited(size_t key_size, size_t limit, unsigned leaf_capacity)
{
    crab_options options = default_options(key_size ? CRAB_KEY_BYTES : CRAB_KEY_U64);
    options.memory_limit = limit;
    options.leaf_capacity = leaf_capacity;
    set_scene("keys of %zu bytes, limit %zu, leaf capacity %u", key_size, limit, leaf_capacity);
    return new_tree(&options);
}

/* Returns how many fitted. */
static uint64_t fill(crab_tree *tree, size_t key_size)
{
    uint64_t count = 0;
    while (crab_insert(tree, random_key(count, key_size), count) == CRAB_OK)
        count++;
    return count;
}

Test(limit, a_cache_that_evicts_its_oldest_key_evicts_few_and_stays_full)
{
    for (size_t size = 0; size <= 24; size += 24) {
        crab_tree *tree = limited(size, scaled(2 << 20), 0);
        uint64_t fitted = fill(tree, size), oldest = 0;
        for (uint64_t next = fitted; next < 3 * fitted; next++) {
            for (uint64_t first = oldest; crab_put(tree, random_key(next, size), next, NULL) < 0;) {
                REQUIRE_OK(crab_remove(tree, random_key(oldest++, size), NULL));
                REQUIRE(oldest - first <= 1000);
            }
            REQUIRE(100 * (next - oldest) >= 85 * fitted);
        }
        REQUIRE(stats_of(tree).bytes <= scaled(2 << 20));
        REQUIRE_SOUND(tree);
        crab_destroy(tree);
    }
}

static void sweep_64(crab_tree *tree, size_t key_size, uint64_t first)
{
    static uint64_t keys[64][3];
    crab_step steps[64];
    crab_cursor *cursor;
    REQUIRE_OK(crab_cursor_open(tree, crab_all(), CRAB_ASCENDING, &cursor));
    REQUIRE_OK(crab_cursor_next(cursor, NULL, NULL));
    for (size_t i = 0; i < 64; i++) {
        steps[i] = STEP(REMOVE, random_key(first + i, key_size), 0);
        if (key_size)
            steps[i].key.data = memcpy(keys[i], steps[i].key.data, key_size);
    }
    size_t size = crab_size(tree);
    REQUIRE_OK(crab_apply(tree, steps, 64));
    REQUIRE_EQ(crab_size(tree), size - 64);
    crab_cursor_close(cursor);
}

Test(limit, a_full_tree_opens_a_cursor_and_applies_removals_again_and_again)
{
    enum { LIMIT = 200 << 10 };
    for (unsigned i = 0; i < 4; i++) {
        size_t size = i % 2 ? 24 : 0;
        crab_tree *tree = limited(size, LIMIT, i / 2 ? 8 : 0);
        uint64_t next = fill(tree, size);
        for (uint64_t round = 0; round < 4; round++) {
            for (unsigned refusals = 0; refusals < 100; next++)
                refusals += crab_insert(tree, random_key(next, size), 0) == CRAB_NO_MEMORY;
            REQUIRE(stats_of(tree).bytes <= LIMIT - (32 << 10));
            sweep_64(tree, size, 64 * round);
        }
        crab_destroy(tree);
    }
}

static void *fill_with_numbers(void *tree)
{
    fill(tree, 0);
    return NULL;
}

static crab_status let_another_fill(void *tree, crab_key *key, crab_value *value)
{
    (void)key, (void)value;
    pthread_t other;
    REQUIRE(pthread_create(&other, NULL, fill_with_numbers, tree) == 0);
    REQUIRE(pthread_join(other, NULL) == 0);
    return CRAB_IO_ERROR;
}

Test(limit, a_load_does_not_open_the_reserve_to_other_threads)
{
    crab_tree *tree = limited(0, 200 << 10, 0);
    REQUIRE_STATUS(crab_load_from(tree, let_another_fill, tree), CRAB_IO_ERROR);
    sweep_64(tree, 0, 0);
    crab_destroy(tree);
}

/* From 210 to 8,000 bytes and back, each within a tenth of the trend. */
static size_t drifting_size(uint64_t number, uint64_t period)
{
    uint64_t phase = number % period, climb = phase < period / 2 ? phase : period - phase;
    size_t trend = 235 + (LONGEST - 235) * climb * climb / (period * period / 4);
    return trend - scramble(number) % (trend / 10);
}

static void drift(bool evicts_at_random)
{
    enum { LIMIT = 32 << 20, PERIOD = 160000 };
    crab_tree *tree = limited(LONGEST, LIMIT, 0);
    uint64_t *queue = must_allocate(PERIOD * sizeof *queue);
    for (uint64_t next = 0, oldest = 0; next < scaled(PERIOD); next++) {
        for (; crab_insert(tree, random_key(next, drifting_size(next, PERIOD)), 0) < 0; oldest++) {
            REQUIRE(oldest < next);
            size_t at = oldest + (evicts_at_random ? scramble(oldest) % (next - oldest) : 0);
            REQUIRE_OK(
                crab_remove(tree, random_key(queue[at], drifting_size(queue[at], PERIOD)), NULL));
            queue[at] = queue[oldest];
        }
        queue[next] = next;
        if (next % 500 == 0)
            REQUIRE(stats_of(tree).reserved_bytes <= LIMIT / 2 * 3);
    }
    REQUIRE_SOUND(tree);
    free(queue);
    crab_destroy(tree);
}

Test(limit, keys_whose_lengths_drift_keep_little_more_than_the_limit_resident)
{
    drift(false);
    drift(true);
}
