/* What crab-stress puts in lib/platform/hooks.h. */
#ifndef STRESS_WATCH_HOOKS_H
#define STRESS_WATCH_HOOKS_H

#include "platform/events.h"
#include "shipped_tuning.h"
#include "tuning.h"

void watch_step(void);
void watch_shared_write(void);
void watch_await(const void *address, unsigned mode);
void watch_hold(const void *address, unsigned mode, unsigned level);
void watch_drop(const void *address);
void watch_undo(void);
void watch_event(library_event event);

#define HOOK_STEP(address) watch_step()
#define HOOK_SHARED_WRITE(address) watch_shared_write()
#define HOOK_AWAIT(latch, mode) watch_await(latch, mode)
#define HOOK_HOLD(latch, mode, level) watch_hold(latch, mode, level)
#define HOOK_DROP(latch, mode) watch_drop(latch)
#define HOOK_UNDO() watch_undo()
#define HOOK_EVENT(event) watch_event(event)

#define TUNED_OR(field, shipped) (tuned.field ? tuned.field : (unsigned)(shipped))

#define TUNE_INLINE_LIMIT TUNED_OR(inline_limit, SHIPPED_INLINE_LIMIT)
#define TUNE_PACKED_LEAF TUNED_OR(packed_leaf, SHIPPED_PACKED_LEAF)
#define TUNE_PACKED_INNER TUNED_OR(packed_inner, SHIPPED_PACKED_INNER)
#define TUNE_LEAF_CAPACITY TUNED_OR(leaf_capacity, SHIPPED_LEAF_CAPACITY)
#define TUNE_FANOUT TUNED_OR(fanout, SHIPPED_FANOUT)
#define TUNE_LARGE_TREE TUNED_OR(large_tree, SHIPPED_LARGE_TREE)
#define TUNE_WIDEST_ISA (SHIPPED_WIDEST_ISA - tuned.narrower_isa)

#define TUNE_SHARER_BITS TUNED_OR(sharer_bits, SHIPPED_SHARER_BITS)
#define TUNE_BUCKET_BITS (tuned.few_buckets ? 1U : SHIPPED_BUCKET_BITS)
#define TUNE_ALL_STRANDED tuned.all_stranded
#define TUNE_LUMP (tuned.small_lumps ? 256U : SHIPPED_LUMP)

#define TUNE_SHORT_SPIN (tuned.impatient ? 2U : SHIPPED_SHORT_SPIN)
#define TUNE_LONG_SPIN (tuned.impatient ? 4U : SHIPPED_LONG_SPIN)
#define TUNE_PATIENCE (tuned.impatient ? 1U : SHIPPED_PATIENCE)
#define TUNE_BACK_OFFS (tuned.impatient ? 1U : SHIPPED_BACK_OFFS)
#define TUNE_RETRIES (tuned.waits_in_order ? 0U : tuned.impatient ? 1U : SHIPPED_RETRIES)

#define TUNE_BIAS_COST (tuned.quick_to_bias ? 0U : SHIPPED_BIAS_COST)
#define TUNE_SHARERS_KEPT (tuned.quick_to_bias ? 2U : SHIPPED_SHARERS_KEPT)

#endif
