#include "crab/pin.h"

#define ABANDONED (UINT32_C(1) << 31) /* in `pins` */

void leaf_pin(node *leaf)
{
    HOOK_SHARED_WRITE(&leaf->pins);
    step_add(&leaf->pins, 1, RELAXED);
}

/* Whichever of these two comes last frees the leaf, and must be ordered after all the others. */
static void change_pins(crab_tree *tree, node *leaf, uint32_t by)
{
    detector_release(&leaf->pins);
    HOOK_SHARED_WRITE(&leaf->pins);
    if (step_add(&leaf->pins, by, ACQ_REL) + by != ABANDONED)
        return;
    detector_acquire(&leaf->pins);
    node_free(tree, leaf);
}

void leaf_unpin(crab_tree *tree, node *leaf)
{
    change_pins(tree, leaf, UINT32_MAX);
}

void leaf_abandon(crab_tree *tree, node *leaf)
{
    change_pins(tree, leaf, ABANDONED);
}

/* Returns the link as it was, which is never locked. */
static uintptr_t change_prev(node *leaf, uintptr_t keep, uintptr_t set)
{
    for (unsigned polls = 0;; park_poll(&polls)) {
        uintptr_t prev = (uintptr_t)leaf_prev(leaf);
        HOOK_SHARED_WRITE(&leaf->prev);
        if (step_cas(&leaf->prev, &prev, (prev & keep) | set, ACQ_REL))
            return prev;
    }
}

node *leaf_pin_prev(node *leaf)
{
    uintptr_t prev = change_prev(leaf, UINTPTR_MAX, 1);
    leaf_pin((node *)prev);
    step_store(&leaf->prev, prev, RELEASE);
    return (node *)prev;
}

void leaf_link(node *leaf, node *next)
{
    leaf->next = next;
    if (next)
        change_prev(next, 0, (uintptr_t)leaf);
}
