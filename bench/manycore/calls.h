/* The reads that crab-bench's adapter lacks. Like it they are simulated code, so a visitor's own
 * accesses are charged. Each starts at `from`, reads up to `limit` entries, and returns how many.
 */
#ifndef MANYCORE_CALLS_H
#define MANYCORE_CALLS_H

#include <crabtree.h>

size_t read_values_down(crab_tree *tree, crab_key from, crab_value *values, size_t limit);
size_t read_by_visitor(crab_tree *tree, crab_key from, crab_direction direction, size_t limit);
size_t read_by_cursor(crab_tree *tree, crab_key from, size_t limit);

#endif
