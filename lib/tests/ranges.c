/* Where ranges begin and end, and how their ends are handed out. */
#include "support/mirror.h"

#include <criterion/criterion.h>

static void read_between(mirror *m, size_t low, size_t high)
{
    crab_key_kind kind = m->model.options.key_kind;
    crab_range range = crab_between(KEY(kind, low), KEY(kind, high));
    for (range.low_edge = CRAB_UNBOUNDED; range.low_edge <= CRAB_EXCLUSIVE; range.low_edge++)
        for (range.high_edge = CRAB_UNBOUNDED; range.high_edge <= CRAB_EXCLUSIVE; range.high_edge++)
            mirror_read(m, range, 3);
}

Test(ranges, a_bound_may_lie_outside_in_a_gap_or_on_a_stale_separator)
{
    for (unsigned i = 0; i < SETUPS; i++) {
        crab_options options = setup(i);
        mirror *m = mirror_open(options);
        size_t count = plenty(&options) / 3;
        mirror_fill(m, count, 2);
        /* Among these are the smallest key, and keys that leave their separators behind. */
        for (size_t n = 0; n < count; n += 3)
            mirror_remove(m, KEY(options.key_kind, 2 * n));
        for (size_t n = 0; n <= 2 * count; n++)
            read_between(m, n, n + n % 5);
        mirror_close(m);
    }
}

Test(ranges, a_backward_range_is_empty_and_so_is_any_range_of_an_empty_tree)
{
    for (unsigned i = 0; i < SETUPS; i++) {
        crab_options options = setup(i);
        mirror *m = mirror_open(options);
        read_between(m, 1, 9);
        mirror_pop(m, crab_all(), CRAB_ASCENDING);
        mirror_pop(m, crab_all(), CRAB_DESCENDING);
        mirror_remove_range(m, crab_all());
        mirror_fill(m, 300, 1);
        for (size_t high = 0; high < 250; high += 83) {
            crab_range range =
                crab_between(KEY(options.key_kind, 250), KEY(options.key_kind, high));
            REQUIRE_EQ(mirror_read(m, range, UNLIMITED), 0);
            mirror_pop(m, range, CRAB_ASCENDING);
            mirror_pop(m, range, CRAB_DESCENDING);
            mirror_remove_range(m, range);
        }
        REQUIRE_EQ(crab_size(m->tree), 300);
        mirror_close(m);
    }
}

Test(ranges, the_key_of_an_unbounded_edge_is_ignored)
{
    const crab_key junk[] = {crab_str(NULL), crab_bytes(NULL, SIZE_MAX), crab_u64(5), crab_i64(5)};
    for (unsigned i = 0; i < SETUPS; i++) {
        mirror *m = mirror_open(setup(i));
        mirror_fill(m, 20, 1);
        for (size_t j = 0; j < COUNT_OF(junk); j++) {
            crab_range range = {junk[j], junk[j], CRAB_UNBOUNDED, CRAB_UNBOUNDED};
            REQUIRE_EQ(mirror_read(m, range, UNLIMITED), 20);
        }
        mirror_close(m);
    }
}

Test(ranges, a_prefix_may_end_in_ff)
{
    for (unsigned i = 0; i < BYTE_SETUPS; i++) {
        mirror *m = mirror_open(setup(i));
        mirror_insert(m, crab_bytes("\x01\xFF", 2), 1);
        mirror_insert(m, crab_bytes("\x01\xFF\x05", 3), 2);
        mirror_insert(m, crab_bytes("\x02\x00", 2), 3);
        REQUIRE_EQ(mirror_read(m, crab_prefix(crab_bytes("\x01\xFF", 2)), UNLIMITED), 2);
        mirror_close(m);
    }
}

/* Numbers all the strings over 00, 01 and FF, shortest first. */
static crab_key nth_string(size_t n, char *bytes)
{
    size_t size = 0;
    for (; n > 0; n = (n - 1) / 3)
        bytes[size++] = "\x00\x01\xFF"[(n - 1) % 3];
    return crab_bytes(bytes, size);
}

Test(ranges, every_prefix_of_every_string)
{
    /* How many strings have at most 0, 1, 2, ... bytes. */
    static const size_t up_to[] = {1, 4, 13, 40, 121, 364};
    enum { LONGEST = COUNT_OF(up_to) - 1 };
    char bytes[LONGEST];
    for (unsigned i = 0; i < BYTE_SETUPS; i++) {
        mirror *m = mirror_open(setup(i));
        for (size_t n = 0; n < up_to[LONGEST]; n++)
            REQUIRE_OK(mirror_insert(m, nth_string(n, bytes), n));
        for (size_t n = 0; n < up_to[LONGEST]; n++) {
            crab_key prefix = nth_string(n, bytes);
            REQUIRE_EQ(mirror_read(m, crab_prefix(prefix), UNLIMITED),
                       up_to[LONGEST - prefix.size]);
        }
        mirror_close(m);
    }
}

Test(ranges, a_short_buffer_is_told_the_size_and_pops_nothing)
{
    crab_status (*const calls[])(crab_tree *, crab_range, crab_entry *) = {
        crab_first, crab_last, crab_pop_first, crab_pop_last};
    for (unsigned i = 0; i < BYTE_SETUPS * COUNT_OF(calls); i++) {
        size_t call = i / BYTE_SETUPS;
        mirror *m = mirror_open(setup(i % BYTE_SETUPS));
        mirror_fill(m, 60, 1);
        while (m->model.size > 0) {
            size_t at = call % 2 ? m->model.size - 1 : 0, size = m->model.entries[at].key.size;
            char buffer[KEY_TEXT_SIZE] = "";
            crab_entry entry = {.buffer = buffer, .capacity = size - 1};
            REQUIRE_STATUS(calls[call](m->tree, crab_all(), &entry), CRAB_BUFFER_TOO_SMALL);
            REQUIRE(entry.key.size == size && buffer[size - 1] == 0);
            mirror_audit(m);

            entry.capacity = size;
            REQUIRE_OK(calls[call](m->tree, crab_all(), &entry));
            REQUIRE(entry.key.data == buffer && buffer[size] == 0);
            mirror_require_entry(m, at, entry.key, entry.value);
            mirror_release(m, entry.value);
            if (call >= 2)
                model_erase(&m->model, (stretch){at, at + 1});
            else
                mirror_remove(m, entry.key);
        }
        mirror_close(m);
    }
}

Test(ranges, without_a_buffer_an_end_gives_its_size_and_value)
{
    crab_tree *tree = new_tree(NULL);
    crab_entry entry = {0};
    REQUIRE_OK(crab_insert(tree, crab_str("seven"), 7));
    REQUIRE_OK(crab_pop_last(tree, crab_all(), &entry));
    REQUIRE(entry.key.size == 5 && entry.value == 7 && crab_size(tree) == 0);
    crab_destroy(tree);
}

Test(ranges, scan_values_accepts_no_room_and_no_count)
{
    crab_tree *tree = new_tree(NULL);
    crab_value value = 0;
    size_t count = 1;
    REQUIRE_OK(crab_insert(tree, crab_str("seven"), 7));
    REQUIRE_OK(crab_scan_values(tree, crab_all(), CRAB_ASCENDING, &value, 0, &count));
    REQUIRE(count == 0 && value == 0);
    REQUIRE_OK(crab_scan_values(tree, crab_all(), CRAB_DESCENDING, &value, 1, NULL));
    REQUIRE_EQ(value, 7);
    REQUIRE_OK(crab_count(tree, crab_all(), NULL));
    crab_destroy(tree);
}
