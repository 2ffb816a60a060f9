/* The CRAB_HOOKS_HEADER that puts the library under the explorer's scheduler. */
#ifndef EXPLORE_HOOKS_H
#define EXPLORE_HOOKS_H

#include "platform/events.h"
#include "platform/platform.h"

/* The library's constants become variables, so each scenario can bring the rare paths near. */
typedef struct tuning {
    unsigned spins, back_offs, patience, retries, bias_cost;
    unsigned sharer_bits, sharers_kept; /* 0 puts each of these out of reach */
    bool one_bucket;
} tuning;

extern tuning tuned;

static inline unsigned or_out_of_reach(unsigned value)
{
    return value ? value : 64;
}

#define TUNE_SHORT_SPIN tuned.spins
#define TUNE_LONG_SPIN tuned.spins
#define TUNE_BACK_OFFS tuned.back_offs
#define TUNE_PATIENCE tuned.patience
#define TUNE_RETRIES tuned.retries
#define TUNE_BIAS_COST tuned.bias_cost
#define TUNE_SHARER_BITS or_out_of_reach(tuned.sharer_bits)
#define TUNE_SHARERS_KEPT or_out_of_reach(tuned.sharers_kept)
#define TUNE_BUCKET_BITS (tuned.one_bucket ? 0 : 3)

/* A pause of the processor means nothing here. */
#define TUNE_BACK_OFF 1
#define TUNE_LONGEST_BACK_OFF 1
#define TUNE_STRIPES 2
#define TUNE_ALL_STRANDED true

/* The smallest nodes that a tuned tree can have. */
#define TUNE_INLINE_LIMIT 6
#define TUNE_PACKED_LEAF 512
#define TUNE_PACKED_INNER 512
#define TUNE_LEAF_CAPACITY 8
#define TUNE_FANOUT 8

typedef enum step_kind {
    STEP_LOAD,
    STEP_STORE,
    STEP_EXCHANGE,
    STEP_CAS,
    STEP_ADD,
    STEP_SUB,
    STEP_OR,
    STEP_AND
} step_kind;

typedef struct atomic_step {
    step_kind kind;
    int order;
    const void *address;
    uint64_t operand, expected;
    const char *site;
    unsigned line, size;
} atomic_step;

uint64_t steps_take(const atomic_step *s);
size_t sleep_bucket(const void *address, unsigned bits);
void events_note(int event);
void watch_await(const void *l);
void watch_hold(const void *l, int mode);
void watch_drop(const void *l, int mode);

/* Addresses differ from run to run, and who shares a bucket must not. */
#define hash_address sleep_bucket

#define HOOK_SLEEP
#define HOOK_EVENT(event) events_note(event)
#define HOOK_ATOMIC(kind, ptr, operand, expected, order)                                           \
    steps_take(                                                                                    \
        &(atomic_step){kind, order, ptr, operand, expected, __func__, __LINE__, sizeof *(ptr)})
#define HOOK_AWAIT(latch, mode) watch_await(latch)
#define HOOK_HOLD(latch, mode, level) watch_hold(latch, mode)
#define HOOK_DROP(latch, mode) watch_drop(latch, mode)

#endif
