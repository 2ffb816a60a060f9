/* crab_drain. */
#include "support/mirror.h"

#include <criterion/criterion.h>
#include <stdlib.h>

Test(drain, it_shows_each_entry_in_order_and_stops_where_it_is_told)
{
    for (unsigned i = 0; i < SETUPS; i++) {
        crab_options options = setup(i);
        size_t count = plenty(&options);
        mirror *m = mirror_open(options);
        mirror_fill(m, count, 1);
        m->ledger.grants_left = 0;
        for (size_t limit = 0; limit < count / 3; limit += 1 + limit) {
            mirror_drain(m, crab_above(KEY(options.key_kind, count / 5)), limit);
            mirror_audit(m);
        }
        mirror_drain(m, crab_all(), UNLIMITED);
        REQUIRE_EQ(crab_size(m->tree), 0);
        mirror_drain(m, crab_all(), UNLIMITED);
        mirror_close(m);
    }
}

static bool drain_again(void *tree, crab_key key, crab_value value)
{
    (void)key, (void)value;
    REQUIRE_STATUS(crab_drain(tree, crab_all(), drain_again, tree, NULL), CRAB_REENTERED);
    return true;
}

Test(drain, it_needs_a_tree_and_a_visitor_that_leaves_the_tree_alone)
{
    crab_tree *tree = new_tree(NULL);
    size_t removed = 7;
    REQUIRE_OK(crab_insert(tree, crab_str("crab"), 1));
    REQUIRE_STATUS(crab_drain(NULL, crab_all(), drain_again, tree, &removed), CRAB_INVALID);
    REQUIRE_STATUS(crab_drain(tree, crab_all(), NULL, NULL, &removed), CRAB_INVALID);
    REQUIRE(removed == 7 && crab_size(tree) == 1);
    REQUIRE_OK(crab_drain(tree, crab_all(), drain_again, tree, NULL));
    REQUIRE_EQ(crab_size(tree), 0);
    crab_destroy(tree);
}
