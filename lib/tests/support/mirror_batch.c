/* A mirror's batches. The model runs their steps one by one. */
#include "mirror.h"

static crab_value value_at(const model *array, size_t at)
{
    REQUIRE(array->entries && at < array->size);
    return array->entries[at].value;
}

static void run_step(model *array, crab_step *step)
{
    size_t at, slot;
    bool has_key = model_find_key(array, step->key, &at);
    bool has_slot = model_find_slot(array, step->key, step->value, &slot);
    bool has_pair = has_slot && value_at(array, slot) == step->value;
    crab_value lowest = has_key ? value_at(array, at) : UNTOUCHED;
    switch (step->kind) {
    case CRAB_STEP_GET:
    case CRAB_STEP_REMOVE:
        step->status = has_key ? CRAB_OK : CRAB_NOT_FOUND;
        step->old = lowest;
        model_erase(array, (stretch){at, at + (has_key && step->kind == CRAB_STEP_REMOVE)});
        break;
    case CRAB_STEP_INSERT:
        step->status = has_slot ? CRAB_EXISTS : CRAB_OK;
        if (!has_slot)
            model_insert(array, slot, step->key, step->value);
        break;
    case CRAB_STEP_PUT:
        step->status = has_key ? CRAB_REPLACED : CRAB_OK;
        step->old = lowest;
        if (has_key)
            model_replace(array, at, step->value);
        else
            model_insert(array, at, step->key, step->value);
        break;
    case CRAB_STEP_REMOVE_PAIR:
        step->status = has_pair ? CRAB_OK : CRAB_NOT_FOUND;
        model_erase(array, (stretch){slot, slot + has_pair});
        break;
    case CRAB_STEP_EXPECT:
        step->status = has_pair ? CRAB_OK : CRAB_MISMATCH;
        break;
    default:
        step->status = has_key ? CRAB_MISMATCH : CRAB_OK;
    }
}

static bool sets_old(const crab_step *step)
{
    if (step->kind == CRAB_STEP_GET || step->kind == CRAB_STEP_REMOVE)
        return step->status == CRAB_OK;
    return step->status == CRAB_REPLACED;
}

/* The first step whose expectation would fail, or n. It tries them on a copy of their entries. */
static size_t first_mismatch(const model *array, const crab_step *steps, size_t n)
{
    model copy = {.options = array->options};
    for (size_t i = 0, at; i < n; i++)
        if (!model_find_key(&copy, steps[i].key, &at))
            model_copy(&copy, array, model_range(array, crab_between(steps[i].key, steps[i].key)));
    size_t passed = 0;
    for (; passed < n; passed++) {
        crab_step step = steps[passed];
        run_step(&copy, &step);
        if (step.status == CRAB_MISMATCH)
            break;
    }
    model_free(&copy);
    return passed;
}

static void follow_step(mirror *m, const crab_step *step)
{
    crab_step want = *step;
    want.old = UNTOUCHED;
    run_step(&m->model, &want);
    REQUIRE_STATUS(step->status, want.status);
    REQUIRE_EQ(step->old, want.old);
    if (sets_old(step))
        mirror_release(m, step->old);
}

crab_status mirror_apply(mirror *m, crab_step *steps, size_t n)
{
    size_t refusals = m->ledger.refusals, blamed = first_mismatch(&m->model, steps, n);
    for (size_t i = 0; i < n; i++) {
        steps[i].status = CRAB_CORRUPT;
        steps[i].old = UNTOUCHED;
    }
    crab_status status = crab_apply(m->tree, steps, n);
    if (status == CRAB_NO_MEMORY)
        REQUIRE(m->ledger.refusals > refusals || m->model.options.memory_limit);
    else
        REQUIRE_STATUS(status, blamed < n ? CRAB_MISMATCH : CRAB_OK);
    for (size_t i = 0; i < n; i++) {
        if (status == CRAB_OK)
            follow_step(m, &steps[i]);
        else
            REQUIRE_EQ(steps[i].old, UNTOUCHED);
        if (status == CRAB_MISMATCH)
            REQUIRE_STATUS(steps[i].status, i == blamed ? CRAB_MISMATCH : CRAB_OK);
    }
    mirror_require_balance(m);
    return status;
}
