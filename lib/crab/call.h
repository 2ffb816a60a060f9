/* One running call on one tree. Callbacks can nest calls, so each thread keeps a stack of them. */
#ifndef CRAB_CALL_H
#define CRAB_CALL_H

#include "crab/holdings.h"
#include "crab/pin.h"
#include "node/probe.h"

typedef struct call {
    crab_tree *tree;
    thread_slots *slots; /* NULL: it holds everything through the counts */
    struct call *outer;
    /* Of the pending writers that its scan has bypassed, the one that most scans have. */
    pinned bypassed;
    unsigned bypasses;
    unsigned back_offs; /* from a contested leaf */
#ifdef CRAB_DEBUG
    holdings held;
#endif
} call;

/* Whether this call, which may be NULL, or one that it runs inside, is on the tree. */
ALWAYS_INLINE bool is_running_on(const call *c, const crab_tree *tree)
{
    while (c && c->tree != tree)
        c = c->outer;
    return c;
}

/* OK, or REENTERED, after which there is no call to end. */
ALWAYS_INLINE crab_status call_begin(call *c, crab_tree *tree)
{
    if (unlikely(!this_thread.slots && !this_thread.enrolled))
        slots_enrol();
    *c = (call){.tree = tree, .slots = this_thread.slots, .outer = this_thread.call};
    /* The outermost call may be using the slots; and a race detector is told only of counts. */
    if (unlikely(c->outer || detector_present())) {
        if (is_running_on(c->outer, tree))
            return CRAB_REENTERED;
        c->slots = NULL;
    }
    this_thread.call = c;
    return CRAB_OK;
}

/* A call on one of the library's own trees. The outer call lends it the slots of a descent. */
static inline void call_begin_within(call *c, call *outer, crab_tree *tree)
{
    *c = (call){.tree = tree, .slots = outer->slots, .outer = outer};
    this_thread.call = c;
}

/* Entry: holds no latch of the tree. */
ALWAYS_INLINE void call_end(const call *c)
{
    assert_holds_nothing(c);
    this_thread.call = c->outer;
    if (likely(c->slots))
        slots_between_calls(c->slots);
}

/* Frees a block, if it is not NULL, for code that may be outside any call: release has run since,
 * and may have resumed on another thread. deallocate must still find a call running. */
INTERNAL void free_in_a_call(crab_tree *tree, void *block, size_t size);

ALWAYS_INLINE crab_status call_begin_on_key(call *c, crab_tree *tree, crab_key key,
                                            node_format layout)
{
    crab_status status = key_check(tree, key, layout);
    return unlikely(status != CRAB_OK) ? status : call_begin(c, tree);
}

/* For the calls that change a value in place, which would move an entry that sorts by value. */
ALWAYS_INLINE crab_status call_begin_on_unique_key(call *c, crab_tree *tree, crab_key key,
                                                   node_format layout)
{
    return unlikely(tree->duplicates) ? CRAB_INVALID : call_begin_on_key(c, tree, key, layout);
}

static inline crab_status call_begin_on_range(call *c, crab_tree *tree, const crab_range *range,
                                              interval *edges)
{
    crab_status status = tree ? interval_of(edges, tree, range, variant_of(tree)) : CRAB_INVALID;
    return status != CRAB_OK ? status : call_begin(c, tree);
}

static inline bool is_direction(crab_direction direction)
{
    return direction == CRAB_ASCENDING || direction == CRAB_DESCENDING;
}

#endif
