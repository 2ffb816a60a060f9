/* One running call on one tree. Callbacks can nest calls, so each thread keeps a stack of them. */
#ifndef CRAB_CALL_H
#define CRAB_CALL_H

#include "crab/latch_order.h"
#include "node/probe.h"

typedef struct call {
    crab_tree *tree;
    latch_user user;
    const struct call *outer;
} call;

/* OK, or REENTERED, after which there is no call to end. */
ALWAYS_INLINE crab_status call_begin(call *c, crab_tree *tree)
{
    if (unlikely(!this_thread.enrolled))
        slots_enrol();
    *c = (call){tree, {&tree->latches, this_thread.slots, detector_present()}, this_thread.call};
    if (unlikely(c->outer)) {
        for (const call *outer = c->outer; outer; outer = outer->outer)
            if (outer->tree == tree)
                return CRAB_REENTERED;
        c->user.slots = NULL; /* the outermost call may be using them */
    }
    this_thread.call = c;
    return CRAB_OK;
}

/* Entry: holds no latch of the tree. */
ALWAYS_INLINE void call_end(const call *c)
{
    order_call_ends(c->tree);
    this_thread.call = c->outer;
}

/* Steps out of the call to release values, since release may call the tree.
 * Entry and return: holds no latch of the tree. */
static inline void call_release_values(const call *c, const crab_value *values, size_t count)
{
    call_end(c);
    for (size_t i = 0; c->tree->release && i < count; i++)
        value_move_out(c->tree, values[i], NULL);
    this_thread.call = c;
}

ALWAYS_INLINE crab_status call_begin_on_key(call *c, crab_tree *tree, crab_key key)
{
    crab_status status = tree ? key_check(tree, key) : CRAB_INVALID;
    return unlikely(status != CRAB_OK) ? status : call_begin(c, tree);
}

static inline crab_status call_begin_on_range(call *c, crab_tree *tree, const crab_range *range,
                                              interval *edges)
{
    crab_status status = tree ? interval_of(tree, range, edges) : CRAB_INVALID;
    return status != CRAB_OK ? status : call_begin(c, tree);
}

static inline bool is_direction(crab_direction direction)
{
    return direction == CRAB_ASCENDING || direction == CRAB_DESCENDING;
}

#endif
