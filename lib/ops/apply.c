/* crab_apply. With all its leaves held, it runs the steps on its targets alone, and then gives the
 * tree their net effect.
 *
 * Only an insert can fail, and how much memory several need is not known until they are made. So
 * they come first, unseen and uncounted, and if one fails the others are taken out again. */
#include "ops/batch.h"
#include "ops/insert.h"
#include "ops/remove.h"
#include "ops/snapshot.h"
#include "ops/undo.h"

#define FOR_EACH_TARGET(b, t)                                                                      \
    for (target * (t) = (b)->targets; (t) < (b)->targets + (b)->count; (t)++)

/* ---- The steps ---- */

/* The entry that a get of the step's key would find, or NULL. */
static target *lowest_of(const step_plan *plan)
{
    target *lowest = NULL;
    for (target *t = plan->first; t < plan->end; t++)
        if (t->is_there && (!lowest || t->now < lowest->now))
            lowest = t;
    return lowest;
}

static crab_status run_step(const crab_step *step, step_plan *plan)
{
    target *t = names_value(step) ? plan->own : lowest_of(plan);
    bool found = t && t->is_there, matches = found && t->now == step->value;
    plan->old = found ? t->now : 0;
    switch (step->kind) {
    case CRAB_STEP_INSERT:
    case CRAB_STEP_PUT:
        if (found && step->kind == CRAB_STEP_INSERT)
            return CRAB_EXISTS;
        plan->own->now = step->value;
        plan->own->is_there = true;
        return found ? CRAB_REPLACED : CRAB_OK;
    case CRAB_STEP_REMOVE:
    case CRAB_STEP_REMOVE_PAIR:
        if (!(step->kind == CRAB_STEP_REMOVE ? found : matches))
            return CRAB_NOT_FOUND;
        t->is_there = false;
        return CRAB_OK;
    case CRAB_STEP_EXPECT:
        return matches ? CRAB_OK : CRAB_MISMATCH;
    case CRAB_STEP_EXPECT_ABSENT:
        return found ? CRAB_MISMATCH : CRAB_OK;
    default:
        return found ? CRAB_OK : CRAB_NOT_FOUND;
    }
}

static crab_status blame(crab_step *steps, size_t n, size_t culprit, crab_status status)
{
    for (size_t i = 0; i < n; i++)
        steps[i].status = i == culprit ? status : CRAB_OK;
    return status;
}

static crab_status run_steps(batch *b)
{
    for (size_t i = 0; i < b->n; i++)
        if ((b->plans[i].status = run_step(&b->steps[i], &b->plans[i])) == CRAB_MISMATCH)
            return blame(b->steps, b->n, i, CRAB_MISMATCH);
    return CRAB_OK;
}

/* Entry and return: holds the haul, which keeps the values alive until they are retained. */
static void report(const batch *b)
{
    for (size_t i = 0; i < b->n; i++) {
        crab_step *step = &b->steps[i];
        step->status = b->plans[i].status;
        bool finds = step->kind == CRAB_STEP_GET || step->kind == CRAB_STEP_REMOVE;
        if (step->status == (finds ? CRAB_OK : CRAB_REPLACED))
            value_copy_out(b->tree, b->plans[i].old, &step->old);
    }
}

/* ---- The net effect. Entry and return: holds the haul. ----
 * Under a comparator that contradicts itself an entry may not be where it was found. So values are
 * retained, released and counted by what really goes in and comes out. */

typedef struct effect {
    size_t inserted, removed;
    const node *last_lightened;
} effect;

static bool is_added(const target *t)
{
    return t->is_there && !t->was_there;
}

static bool is_changed(const target *t)
{
    return t->is_there != t->was_there || (t->is_there && t->now != t->was);
}

static crab_status insert_target(batch *b, target *t, effect *done)
{
    probe p;
    probe_at(&p, b, t->key, t->now);
    place where = haul_find(&b->leaves, t->row, &p);
    item entry;
    crab_status status = where.spot.found ? CRAB_EXISTS
                                          : entry_prepare(b->leaves.call, &p, &where, t->row,
                                                          &entry, b->tree->format);
    if (status != CRAB_OK)
        return status == CRAB_EXISTS ? CRAB_INVALID : status;
    leaf_insert(b->tree, where.leaf, where.spot, &entry);
    done->inserted++;
    return CRAB_OK;
}

/* False if the entry, with this value, is not to be found. */
static bool erase_target(batch *b, target *t, crab_value value, effect *done)
{
    probe p;
    probe_at(&p, b, t->key, value);
    place where = haul_find(&b->leaves, t->row, &p);
    if (!where.spot.found || leaf_values(b->tree, where.leaf)[where.spot.at] != value)
        return false;
    node_drop_blocks(b->tree, where.leaf, where.spot.at, 1);
    node_erase(b->tree, where.leaf, where.spot.at, 1);
    t->lightened = where.leaf != done->last_lightened && leaf_needs_mending(b->tree, where.leaf);
    if (t->lightened)
        done->last_lightened = where.leaf;
    return true;
}

static crab_status insert_targets(batch *b, effect *done)
{
    FOR_EACH_TARGET (b, t) {
        crab_status status = is_added(t) ? insert_target(b, t, done) : CRAB_OK;
        if (status == CRAB_OK)
            continue;
        for (target *in = b->targets; in < t; in++) {
            if (is_added(in) && erase_target(b, in, in->now, done))
                done->inserted--;
            else if (is_added(in))
                value_retain(b->tree, in->now);
        }
        return status;
    }
    return CRAB_OK;
}

static void overwrite_target(batch *b, target *t, bool keys_have_moved)
{
    place where = {t->leaf, EXCLUSIVE, {.at = t->at, .found = true}};
    if (keys_have_moved) {
        probe p;
        probe_at(&p, b, t->key, 0);
        where = haul_find(&b->leaves, t->row, &p);
    }
    if (!where.spot.found)
        return;
    crab_value *cell = &leaf_values(b->tree, where.leaf)[where.spot.at];
    value_retain(b->tree, t->now);
    t->was = *cell;
    t->dropped = true;
    *cell = t->now;
}

static void save_targets(batch *b)
{
    call *c = b->leaves.call;
    latch_hold hold = undo_begin(c);
    if (hold == NOT_HELD)
        return;
    FOR_EACH_TARGET (b, t)
        if (is_changed(t))
            undo_save(c, t->key, t->was_there ? t->was : t->now,
                      is_added(t)   ? ADDS
                      : t->is_there ? OVERWRITES
                                    : REMOVES);
    snapshots_leave(c, hold);
}

static void commit(batch *b, effect *done)
{
    save_targets(b);
    report(b);
    FOR_EACH_TARGET (b, t) {
        if (is_added(t))
            value_retain(b->tree, t->now);
        else if (is_changed(t) && t->is_there)
            overwrite_target(b, t, done->inserted + done->removed > 0);
        else if (is_changed(t))
            done->removed += t->dropped = erase_target(b, t, t->was, done);
    }
}

/* Pair by pair, so that crab_size never sees one half of a large batch. */
static void count_effect(crab_tree *tree, effect done)
{
    if (done.inserted > 0 && stripes_may_be_due(tree) && atomic_load(&tree->leaves) > 1)
        stripes_consider(tree);
    for (; done.inserted > 0 && done.removed > 0; done.inserted--, done.removed--) {
        tree_count(tree, COUNT_INSERTED, 1);
        tree_count(tree, COUNT_REMOVED, 1);
    }
    if (done.inserted + done.removed > 0)
        tree_count(tree, done.inserted ? COUNT_INSERTED : COUNT_REMOVED,
                   done.inserted + done.removed);
}

/* Entry: holds the haul. Return: holds nothing. */
static void drop_and_mend(batch *b, bool mends)
{
    if (mends)
        menders_join(b->tree);
    haul_drop(&b->leaves);
    if (!mends)
        return;
    FOR_EACH_TARGET (b, t) {
        if (t->lightened) {
            probe p;
            probe_at(&p, b, t->key, t->was);
            mend_path(b->leaves.call, &p, 1);
        }
    }
    menders_leave(b->tree);
}

/* ---- The call ---- */

static void free_block(batch *b)
{
    if (b->block)
        heap_free(&b->tree->heap, b->block, b->block_size);
    b->block = NULL;
}

/* Entry and return: holds nothing. */
NEVER_INLINE static crab_status apply(batch *b)
{
    call c;
    crab_status status = call_begin(&c, b->tree);
    if (status != CRAB_OK)
        return status;
    if (b->n > 0 && (status = batch_plan(b, &c)) == CRAB_OK) {
        effect done = {0};
        if ((status = run_steps(b)) == CRAB_OK && (status = insert_targets(b, &done)) == CRAB_OK)
            commit(b, &done);
        count_effect(b->tree, done);
        drop_and_mend(b, done.last_lightened);
    }
    if (status != CRAB_OK || !b->tree->release)
        free_block(b);
    call_end(&c);
    return status;
}

/* A call of its own, since release may have resumed on another thread. */
NEVER_INLINE static void free_after_release(batch *b)
{
    call c;
    bool began = call_begin(&c, b->tree) == CRAB_OK;
    free_block(b);
    if (began)
        call_end(&c);
}

static crab_status apply_once(crab_tree *tree, crab_step *steps, size_t n)
{
    batch b;
    b.tree = tree;
    b.steps = steps;
    b.n = n;
    b.count = 0;
    b.block = NULL;
    crab_status status = apply(&b);
    if (status == CRAB_OK && tree->release) {
        FOR_EACH_TARGET (&b, t)
            if (t->dropped)
                value_move_out(tree, t->was, NULL);
        free_after_release(&b);
    }
    return status;
}

static crab_status check_step(const crab_tree *tree, const crab_step *step)
{
    if ((unsigned)step->kind > CRAB_STEP_EXPECT_ABSENT ||
        (step->kind == CRAB_STEP_PUT && tree->duplicates))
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
