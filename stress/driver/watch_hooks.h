/* What crab-stress puts in lib/platform/hooks.h. */
#ifndef STRESS_WATCH_HOOKS_H
#define STRESS_WATCH_HOOKS_H

#include "shipped_tuning.h"
#include "tuning.h"

void watch_step(void);
void watch_shared_write(const void *address);
void watch_await(const void *address, unsigned mode);
void watch_hold(const void *address, unsigned mode, unsigned level);
void watch_drop(const void *address);
void watch_undo(void);

#define HOOK_STEP(address) watch_step()
#define HOOK_SHARED_WRITE(address) watch_shared_write(address)
#define HOOK_AWAIT(latch, mode) watch_await(latch, mode)
#define HOOK_HOLD(latch, mode, level) watch_hold(latch, mode, level)
#define HOOK_DROP(latch, mode) watch_drop(latch)
#define HOOK_UNDO() watch_undo()

#define TUNED_OR(field, shipped) (tuned.field ? tuned.field : (unsigned)(shipped))

#define TUNE_REACH TUNED_OR(reach, SHIPPED_REACH)
#define TUNE_PACKED_LEAF TUNED_OR(packed_leaf, SHIPPED_PACKED_LEAF)
#define TUNE_PACKED_INNER TUNED_OR(packed_inner, SHIPPED_PACKED_INNER)
#define TUNE_LEAF_CAPACITY TUNED_OR(leaf_capacity, SHIPPED_LEAF_CAPACITY)
#define TUNE_FANOUT TUNED_OR(fanout, SHIPPED_FANOUT)
#define TUNE_LARGE_TREE TUNED_OR(large_tree, SHIPPED_LARGE_TREE)
#define TUNE_WIDEST_ISA (SHIPPED_WIDEST_ISA - tuned.narrower_isa)

#define TUNE_STALLS (tuned.impatient ? 1U : SHIPPED_STALLS)
#define TUNE_PATIENCE (tuned.impatient ? 1U : SHIPPED_PATIENCE)
#define TUNE_TRY_SPINS (tuned.impatient ? 2U : SHIPPED_TRY_SPINS)
#define TUNE_WAIT_SPINS (tuned.impatient ? 4U : SHIPPED_WAIT_SPINS)
#define TUNE_RUN_PER_THREAD (tuned.quick_to_bias ? 0U : SHIPPED_RUN_PER_THREAD)
#define TUNE_SWEEP_AFTER (tuned.quick_to_bias ? 16U : SHIPPED_SWEEP_AFTER)

#endif
