#include "crab/pin.h"

#define ABANDONED (UINT32_C(1) << 31) /* in `pins` */

pinned leaf_pin(node *leaf)
{
    HOOK_SHARED_WRITE(&leaf->pins);
    step_add(&leaf->pins, 1, RELAXED);
    return (pinned){leaf, latch_version(&leaf->latch)};
}

/* Whichever of an unpin and the abandoning comes last frees the leaf, and must be ordered after all
 * the others. */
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
    const unsigned tag = TAG_BIT(TAG_GUARD);
    slots_drain(step_load(&tree->guarders, SEQ_CST),
                &(slot_query){.address = leaf, .slot = GUARD_SLOT, .tags = tag, .sleeps_on = tag});
    change_pins(tree, leaf, ABANDONED);
}

/* A merge changes the link and then looks for guards; we publish ours and then look at the link. */
node *leaf_guard_prev(crab_tree *tree, const node *leaf, thread_slots *own)
{
    if (!sharers_have(&tree->guarders, own))
        sharers_join(&tree->guarders, own);
    for (;;) {
        node *prev = leaf_prev(leaf);
        slot_publish(own, GUARD_SLOT, prev, TAG_GUARD);
        if (likely(leaf_prev(leaf) == prev))
            return prev;
        slot_release(own, GUARD_SLOT);
    }
}
