#include "calls.h"

size_t read_values_down(crab_tree *tree, crab_key from, crab_value *values, size_t limit)
{
    size_t count;
    crab_status status =
        crab_scan_values(tree, crab_at_most(from), CRAB_DESCENDING, values, limit, &count);
    return status == CRAB_OK ? count : 0;
}

static bool count_down(void *context, crab_key key, crab_value value)
{
    (void)key, (void)value;
    size_t *wanted = context;
    return --*wanted > 0;
}

size_t read_by_visitor(crab_tree *tree, crab_key from, crab_direction direction, size_t limit)
{
    crab_range range = direction == CRAB_ASCENDING ? crab_at_least(from) : crab_at_most(from);
    size_t wanted = limit;
    return crab_scan(tree, range, direction, count_down, &wanted) == CRAB_OK ? limit - wanted : 0;
}

size_t read_by_cursor(crab_tree *tree, crab_key from, size_t limit)
{
    crab_cursor *cursor;
    if (crab_cursor_open(tree, crab_at_least(from), CRAB_ASCENDING, &cursor) != CRAB_OK)
        return 0;
    size_t count = 0;
    crab_key key;
    crab_value value;
    while (count < limit && crab_cursor_next(cursor, &key, &value) == CRAB_OK)
        count++;
    crab_cursor_close(cursor);
    return count;
}
