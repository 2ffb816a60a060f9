/* crab_apply. With all its leaves held, it runs the steps on its targets alone, and then gives the
 * tree their net effect. */
#include "ops/effect.h"
#include "ops/snapshot.h"
#include "ops/steps.h"
#include "ops/undo.h"

/* ---- Patiently ---- */

/* Entry and return: holds nothing. */
NEVER_INLINE static crab_status apply(batch *b)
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

static crab_status apply_once(crab_tree *tree, crab_step *steps, size_t n)
{
    batch b;
    batch_start(&b, tree, steps, n);
    crab_status status = apply(&b);
    if (tree->release)
        FOR_EACH_TARGET (&b, t)
            if (t->dropped)
                value_move_out(tree, t->was, NULL);
    if (b.block)
        free_on_record(tree, b.block, b.block_size);
    return status;
}

NEVER_INLINE static crab_status apply_patiently(crab_tree *tree, crab_step *steps, size_t n)
{
    RETURN_RECLAIMING(tree, apply_once(tree, steps, n));
}

/* ---- In a hurry ----
 * A few steps that add and remove no key need no order, no memory and no mending. */

/* The target of an earlier step with the same key, or NULL. */
ALWAYS_INLINE target *known_target(batch *b, crab_key key, variant v)
{
    FOR_EACH_TARGET (b, t)
        if (v.format == NUMBERS ? head_of(b->tree, t->key.u64) == head_of(b->tree, key.u64)
                                : keys_order(b->tree, t->key, key) == 0)
            return t;
    return NULL;
}

/* False if a latch was busy. Entry and return: holds the handful. */
ALWAYS_INLINE bool plan_in_a_hurry(batch *b, handful *leaves, call *c, variant v)
{
    for (size_t i = 0; i < b->n; i++) {
        crab_key key = b->steps[i].key;
        target *t = known_target(b, key, v);
        if (!t) {
            probe p;
            probe_set(&p, b->tree, key, 0, v);
            place where = handful_take(leaves, c, &p, v);
            if (unlikely(where.hold == NOT_HELD))
                return false;
            t = &b->targets[b->count++];
            t->key = key;
            t->leaf = where.leaf;
            t->at = where.spot.at;
            t->is_there = t->was_there = where.spot.found;
            t->now = t->was = t->was_there ? values_in(t->leaf, v.format)[t->at] : 0;
        }
        b->plans[i] = (step_plan){.first = t, .end = t + 1, .own = t};
    }
    return true;
}

/* False, with nothing changed, if there is more to do than overwrite.
 * Entry and return: holds the targets' leaves. */
ALWAYS_INLINE bool commit_in_a_hurry(batch *b, variant v)
{
    FOR_EACH_TARGET (b, t)
        if (unlikely(t->is_there != t->was_there))
            return false;
    if (snapshots_are_open(b->tree))
        return false;
    report(b);
    FOR_EACH_TARGET (b, t)
        if (t->now != t->was)
            values_in(t->leaf, v.format)[t->at] = t->now;
    return true;
}

/* Entry and return: holds nothing. */
ALWAYS_INLINE crab_status apply_in_a_hurry(crab_tree *tree, thread_slots *slots, crab_step *steps,
                                           size_t n, variant v)
{
    call c = hurried_call(tree, slots);
    batch b;
    batch_start(&b, tree, steps, n);
    handful leaves;
    leaves.count = 0;
    crab_status status = CRAB_OK;
    bool done = plan_in_a_hurry(&b, &leaves, &c, v) &&
                ((status = run_steps(&b)) != CRAB_OK || commit_in_a_hurry(&b, v));
    handful_drop(&leaves, &c);
    return likely(done) ? status : apply_patiently(tree, steps, n);
}

SPECIALISE(crab_status, apply_in_a_hurry,
           (crab_tree * tree, thread_slots *slots, crab_step *steps, size_t n),
           (tree, slots, steps, n));

/* ---- The call ---- */

static crab_status check_step(const crab_tree *tree, const crab_step *step)
{
    if ((unsigned)step->kind > CRAB_STEP_EXPECT_ABSENT ||
        (step->kind == CRAB_STEP_PUT && tree->duplicates))
        return CRAB_INVALID;
    return key_check(tree, step->key, tree->format);
}

static bool is_about_keys(const crab_step *step)
{
    return step->kind == CRAB_STEP_INSERT || step->kind == CRAB_STEP_REMOVE ||
           step->kind == CRAB_STEP_REMOVE_PAIR;
}

crab_status crab_apply(crab_tree *tree, crab_step *steps, size_t n)
{
    if (!tree || (n > 0 && !steps) || n > CRAB_MAX_STEPS)
        return CRAB_INVALID;
    /* A tree that swaps has no duplicates, and no references to count. */
    bool can_hurry = n <= FEW_STEPS && tree->swaps && !snapshots_seem_open(tree);
    for (size_t i = 0; i < n; i++) {
        crab_status status = check_step(tree, &steps[i]);
        if (status != CRAB_OK)
            return blame(steps, n, i, status);
        can_hurry &= !is_about_keys(&steps[i]);
    }
    thread_slots *slots = can_hurry ? slots_for_hurry(tree) : NULL;
    return slots ? apply_in_a_hurry_copies[tree->copy](tree, slots, steps, n)
                 : apply_patiently(tree, steps, n);
}
