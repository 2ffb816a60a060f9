/* One running call on one tree. Callbacks can nest calls, so each thread keeps a stack of them. */
#ifndef CRAB_CALL_H
#define CRAB_CALL_H

#include "crab/latch_order.h"
#include "crab/pin.h"
#include "node/probe.h"

typedef struct call {
    crab_tree *tree;
    latch_user user;
    struct call *outer;
    /* A hurried call is not on record, so it runs no callback. It makes one try for each latch, and
     * gives up where another call would spin or wait. That leaves so few instructions that the
     * processor starts the next call while this one waits for its leaf. What it gives up on is done
     * again, on record. */
    bool hurried;
    bool watched;      /* by a race detector in the host program */
    unsigned absences; /* times that it has stayed away from a contested leaf */
    /* Of the waiting writers that it has passed, the one passed most, by its leaf. */
    unsigned passes;
    pinned creditor;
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
    if (unlikely(!this_thread.enrolled))
        slots_enrol();
    *c = (call){.tree = tree,
                .user = {&tree->counters, this_thread.slots, NULL},
                .outer = this_thread.call,
                .watched = detector_present()};
    if (unlikely(c->outer)) {
        if (is_running_on(c->outer, tree))
            return CRAB_REENTERED;
        c->user.slots = NULL; /* the outermost call may be using them */
    }
    this_thread.call = c;
    return CRAB_OK;
}

/* A call on one of the library's own trees. The outer call lends it the slots of a descent. */
static inline void call_begin_within(call *c, call *outer, crab_tree *tree)
{
    *c = (call){.tree = tree,
                .user = {&tree->counters, outer->user.slots, NULL},
                .outer = outer,
                .watched = outer->watched};
    this_thread.call = c;
}

/* Entry: holds no latch of the tree. */
ALWAYS_INLINE void call_end(const call *c)
{
    order_holds_nothing(&c->held);
    this_thread.call = c->outer;
}

/* Frees a block, if it is not NULL, for code that may be outside any call: release has run since,
 * and may have resumed on another thread. deallocate must still find a call on record. */
INTERNAL void free_on_record(crab_tree *tree, void *block, size_t size);

/* Not a result that a hurried call on one key has otherwise: it gave up, and changed nothing. */
#define GAVE_UP CRAB_MISMATCH

/* The thread's slots if it may start a hurried call, which needs no end; otherwise NULL. */
ALWAYS_INLINE thread_slots *slots_for_hurry(const crab_tree *tree)
{
    return likely(tree->hurried && !this_thread.call) ? this_thread.slots : NULL;
}

ALWAYS_INLINE call hurried_call(crab_tree *tree, thread_slots *slots)
{
    return (call){.tree = tree, .user = {&tree->counters, slots, NULL}, .hurried = true};
}

/* Any call that is not hurried. Inline code passes this out of line in place of its own call: once
 * an address has escaped, the compiler forgets at each atomic step that a hurried call is one. */
ALWAYS_INLINE call *call_on_record(void)
{
    return this_thread.call;
}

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
