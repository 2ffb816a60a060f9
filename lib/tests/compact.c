/* crab_compact. stress/host/resident.c checks that the system gets the memory back. */
#include "support/mirror.h"

#include <criterion/criterion.h>
#include <stdlib.h>

/* Leaves one entry in ten. */
static mirror *thinned(mirror *m, size_t count)
{
    mirror_fill(m, count, 1);
    for (size_t n = count; n-- > 0;)
        if (scramble(n) % 10 != 0)
            mirror_remove(m, KEY(m->model.options.key_kind, n));
    return m;
}

static crab_status next_of_cursor(void *cursor, crab_key *key, crab_value *value)
{
    return crab_cursor_next(cursor, key, value);
}

static crab_stats stats_of_a_copy(crab_tree *tree, const crab_options *options)
{
    crab_tree *copy = new_tree(options);
    crab_cursor *cursor;
    REQUIRE_OK(crab_cursor_open(tree, crab_all(), CRAB_ASCENDING, &cursor));
    REQUIRE_OK(crab_load_from(copy, next_of_cursor, cursor));
    crab_cursor_close(cursor);
    crab_stats stats = stats_of(copy);
    REQUIRE_EQ(stats.entries, crab_size(tree));
    crab_destroy(copy);
    return stats;
}

static void require_near(const char *what, uint64_t got, uint64_t afresh)
{
    if (10 * got > 13 * afresh)
        FAIL("%zu %s, where a tree loaded afresh has %zu", (size_t)got, what, (size_t)afresh);
}

Test(compact, it_leaves_about_as_many_leaves_as_a_load_and_needs_no_memory)
{
    for (unsigned i = 0; i < SETUPS; i++) {
        crab_options options = setup(i);
        mirror *m = thinned(mirror_open(options), 12000);
        m->ledger.grants_left = 0;
        mirror_compact(m, crab_all());
        REQUIRE_EQ(m->ledger.refusals, 0);
        m->ledger.grants_left = UNLIMITED;
        require_near("leaves", stats_of(m->tree).leaves, stats_of_a_copy(m->tree, &options).leaves);
        mirror_close(m);
    }
}

Test(compact, it_keeps_to_its_range)
{
    enum { COUNT = 20000 };
    mirror *m = thinned(mirror_open(default_options(CRAB_KEY_U64)), COUNT);
    size_t leaves = stats_of(m->tree).leaves;
    mirror_compact(m, crab_between(KEY(CRAB_KEY_U64, COUNT - 500), KEY(CRAB_KEY_U64, 500)));
    REQUIRE_EQ(stats_of(m->tree).leaves, leaves);
    char *before = dump_of(m->tree, CRAB_FORMAT_TEXT);
    mirror_compact(m, crab_below(KEY(CRAB_KEY_U64, COUNT / 2)));
    char *after = dump_of(m->tree, CRAB_FORMAT_TEXT);
    size_t same = strlen(before) / 3;
    REQUIRE(strcmp(before + strlen(before) - same, after + strlen(after) - same) == 0);
    REQUIRE(4 * stats_of(m->tree).leaves < 3 * leaves);
    free(before);
    free(after);
    mirror_close(m);
}

/* Keys that differ only at the end, so that separators share their blocks. */
static crab_key padded_key(size_t number, size_t size)
{
    static char bytes[400];
    memset(bytes, 'k', sizeof bytes);
    snprintf(bytes + size - 8, 9, "%08u", (unsigned)number % 10000000);
    return size > 8 ? crab_bytes(bytes, size) : crab_u64(number);
}

Test(compact, nodes_and_long_keys_leave_their_sparse_slabs)
{
    static const struct {
        size_t size, count;
        unsigned capacity;
    } kinds[] = {{8, 300000, 0}, {300, 30000, 0}, {40, 60000, 8}};
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        crab_options options = default_options(i ? CRAB_KEY_BYTES : CRAB_KEY_U64);
        options.fanout = options.leaf_capacity = kinds[i].capacity;
        set_scene("keys of %zu bytes", kinds[i].size);
        crab_tree *tree = new_tree(&options);
        size_t *turn = sequence(kinds[i].count, IN_RANDOM_ORDER);
        for (size_t n = 0; n < kinds[i].count; n++)
            REQUIRE_OK(crab_insert(tree, padded_key(turn[n], kinds[i].size), turn[n]));
        for (size_t n = 0; n < kinds[i].count; n++)
            if (n % 10 != 0)
                REQUIRE_OK(crab_remove(tree, padded_key(turn[n], kinds[i].size), NULL));
        crab_stats afresh = stats_of_a_copy(tree, &options);
        REQUIRE(stats_of(tree).reserved_bytes > 2 * afresh.reserved_bytes);
        REQUIRE_OK(crab_compact(tree, crab_all()));
        require_near("bytes reserved", stats_of(tree).reserved_bytes, afresh.reserved_bytes);
        REQUIRE_SOUND(tree);
        for (size_t n = 0; n < kinds[i].count; n += 10) {
            crab_value value;
            REQUIRE_OK(crab_get(tree, padded_key(turn[n], kinds[i].size), &value));
            REQUIRE_EQ(value, turn[n]);
        }
        free(turn);
        crab_destroy(tree);
    }
}

Test(compact, it_accepts_an_empty_tree_and_refuses_none)
{
    mirror *m = mirror_open(setup(0));
    mirror_compact(m, crab_all());
    mirror_close(m);
    REQUIRE_STATUS(crab_compact(NULL, crab_all()), CRAB_INVALID);
}
