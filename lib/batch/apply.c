/* crab_apply. With all its leaves held, it runs the steps on its targets alone, and then gives the
 * tree their net effect. */
#include "batch/effect.h"
#include "batch/steps.h"
#include "btree/retry.h"

/* Entry and return: holds nothing. */
ALWAYS_INLINE crab_status apply(batch *b)
{
    call c;
    crab_status status = call_begin(&c, b->tree);
    if (status != CRAB_OK)
        return status;
    if (b->n > 0 && (status = batch_plan(b, &c)) == CRAB_OK) {
        if ((status = run_steps(b)) == CRAB_OK && (status = effect_prepare(b)) == CRAB_OK) {
            report(b);
            effect_commit(b);
        }
        effect_finish(b);
    }
    call_end(&c);
    return status;
}

NEVER_INLINE static crab_status apply_once(crab_tree *tree, crab_step *steps, size_t n)
{
    batch b;
    batch_start(&b, tree, steps, n);
    crab_status status = apply(&b);
    if (tree->release)
        FOR_EACH_TARGET (&b, t)
            if (t->dropped)
                value_move_out(tree, t->was, NULL);
    if (b.block)
        free_in_a_call(tree, b.block, b.block_size);
    return status;
}

static crab_status check_step(const crab_tree *tree, const crab_step *step)
{
    if ((unsigned)step->kind > CRAB_STEP_EXPECT_ABSENT ||
        (unlikely(tree->duplicates) && step->kind == CRAB_STEP_PUT))
        return CRAB_INVALID;
    return key_check(tree, step->key, tree->format);
}

crab_status crab_apply(crab_tree *tree, crab_step *steps, size_t n)
{
    if (!tree || (n > 0 && !steps) || n > CRAB_MAX_STEPS)
        return CRAB_INVALID;
    for (size_t i = 0; i < n; i++) {
        crab_status status = check_step(tree, &steps[i]);
        if (status != CRAB_OK)
            return blame(steps, n, i, status);
    }
    RETURN_RECLAIMING(tree, apply_once(tree, steps, n));
}
