/* A user's order, sound or not. The model test runs every call under sound ones. */
#include "support/liar.h"
#include "support/mirror.h"

#include <criterion/criterion.h>
#include <limits.h>

static int longest_first(void *context, crab_key a, crab_key b)
{
    (void)context;
    return a.size == b.size ? 0 : a.size > b.size ? INT_MIN : INT_MAX;
}

Test(comparator, it_decides_order_and_equality_by_its_sign_alone)
{
    static const char as[300] = "a", bs[300] = "b";
    for (unsigned i = 0; i < BYTE_SETUPS; i++) {
        crab_options options = setup(i);
        options.compare = longest_first;
        mirror *m = mirror_open(options);
        for (size_t size = 0; size < sizeof as; size++) {
            REQUIRE_OK(mirror_insert(m, crab_bytes(as, size), size));
            REQUIRE_STATUS(mirror_insert(m, crab_bytes(bs, size), 0), CRAB_EXISTS);
        }
        REQUIRE_EQ(mirror_read(m, crab_above(crab_bytes(bs, 10)), UNLIMITED), 10);
        mirror_close(m);
    }
}

Test(comparator, one_that_contradicts_itself_causes_no_crash_hang_or_leak, .timeout = 120)
{
    for (unsigned i = 0; i < 2 * BYTE_SETUPS; i++) {
        for (lie how = ALWAYS_LESS; how < LIES; how++) {
            crab_options options = setup(i / 2);
            options.flags |= i % 2 ? CRAB_DUPLICATES : 0;
            set_scene("lie %d, fanout %u, flags %u", how, options.fanout, options.flags);
            live_with_a_liar(options, how, SHAPE_PATHS, plenty(&options));
            live_with_a_liar(options, how, SHAPE_HEAVY, plenty(&options));
        }
    }
}

static int honest_until_told(void *lies, crab_key a, crab_key b)
{
    return *(bool *)lies ? 1 : compare_keys(CRAB_KEY_BYTES, a, b);
}

/* Each write makes the cursor read its page again, and the lie sends it back to the start. */
Test(comparator, a_cursor_ends_under_a_lie_though_its_loop_keeps_writing)
{
    enum { COUNT = 300 };
    bool lies = false;
    crab_options options = default_options(CRAB_KEY_BYTES);
    options.compare = honest_until_told;
    options.context = &lies;
    crab_tree *tree = new_tree(&options);
    for (size_t n = 0; n < COUNT; n++)
        REQUIRE_OK(crab_insert(tree, KEY(CRAB_KEY_BYTES, n), n));
    crab_cursor *cursor;
    REQUIRE_OK(crab_cursor_open(tree, crab_all(), CRAB_ASCENDING, &cursor));
    size_t steps = 0;
    for (lies = true; crab_cursor_next(cursor, NULL, NULL) == CRAB_OK; lies = true) {
        lies = false;
        REQUIRE_STATUS(crab_put(tree, KEY(CRAB_KEY_BYTES, 0), 0, NULL), CRAB_REPLACED);
        REQUIRE(steps++ < 2 * COUNT);
    }
    REQUIRE(steps > COUNT);
    crab_cursor_close(cursor);
    crab_destroy(tree);
}
