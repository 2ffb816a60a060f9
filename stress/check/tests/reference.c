#include "support.h"

#include <string.h>

bool reference_before(const reference *r, history_pair a, history_pair b)
{
    return a.key != b.key ? a.key < b.key : r->duplicates && a.value < b.value;
}

static size_t position(const reference *r, history_pair pair)
{
    size_t i = 0;
    while (i < r->count && reference_before(r, r->entries[i], pair))
        i++;
    return i;
}

void reference_erase(reference *r, size_t index)
{
    memmove(r->entries + index, r->entries + index + 1, (--r->count - index) * sizeof *r->entries);
}

static bool insert(reference *r, history_pair pair)
{
    size_t i = position(r, pair);
    if (i < r->count && !reference_before(r, pair, r->entries[i]))
        return false;
    memmove(r->entries + i + 1, r->entries + i, (r->count++ - i) * sizeof *r->entries);
    r->entries[i] = pair;
    return true;
}

static void run_point(reference *r, history_op *op)
{
    history_pair pair = {op->key, op->value};
    size_t i = position(r, op->kind == HISTORY_REMOVE_PAIR ? pair : (history_pair){op->key, 0});
    bool found = i < r->count && r->entries[i].key == op->key;
    op->outcome = found ? HISTORY_NUMBER : HISTORY_NONE;
    op->number = found ? r->entries[i].value : 0;

    if (op->kind == HISTORY_INSERT) {
        op->outcome = insert(r, pair) ? HISTORY_OK : HISTORY_NO;
    } else if (op->kind == HISTORY_PUT || op->kind == HISTORY_UPDATE_STORE) {
        if (!insert(r, pair))
            r->entries[i] = pair;
    } else if (op->kind == HISTORY_REMOVE || op->kind == HISTORY_UPDATE_REMOVE) {
        if (found)
            reference_erase(r, i);
    } else if (op->kind == HISTORY_REMOVE_PAIR) {
        op->outcome = found && op->number == op->value ? HISTORY_OK : HISTORY_NO;
        if (op->outcome == HISTORY_OK)
            reference_erase(r, i);
    } else if (op->kind == HISTORY_CAS && found && op->number == op->expected) {
        op->outcome = HISTORY_OK;
        r->entries[i] = pair;
    }
}

bool reference_reaches(const reference *r, const history_op *op, history_pair entry)
{
    bool is_ahead = op->kind == HISTORY_RCURSOR ? reference_before(r, entry, op->after)
                                                : reference_before(r, op->after, entry);
    return op->key <= entry.key && entry.key <= op->high && (!op->resumed || is_ahead);
}

static void run_range(reference *r, history_op *op, history_pair *pairs)
{
    history_kind kind = op->kind;
    bool pops = kind == HISTORY_POP_FIRST || kind == HISTORY_POP_LAST;
    bool descends = kind == HISTORY_RSCAN || kind == HISTORY_LAST || kind == HISTORY_POP_LAST ||
                    kind == HISTORY_RCURSOR;
    bool counts = kind == HISTORY_COUNT || kind == HISTORY_ESTIMATE;
    uint64_t limit = op->limited ? op->limit : UINT64_MAX;
    if (pops || kind == HISTORY_FIRST || kind == HISTORY_LAST)
        limit = 1;

    size_t count = 0;
    for (size_t i = 0; i < r->count && count < limit; i++) {
        history_pair entry = r->entries[descends ? r->count - 1 - i : i];
        if (reference_reaches(r, op, entry))
            pairs[count++] = entry;
    }
    if (pops && count > 0)
        reference_erase(r, position(r, pairs[0]));
    op->outcome = counts ? HISTORY_NUMBER : count ? HISTORY_PAIRS : HISTORY_NONE;
    op->number = count;
    op->pair_count = counts ? 0 : count;
}

static void run_load(reference *r, history_op *op, const history_pair *pairs)
{
    bool ok = r->count == 0;
    for (size_t i = 1; i < op->pair_count; i++)
        ok = ok && reference_before(r, pairs[i - 1], pairs[i]);
    for (size_t i = 0; ok && i < op->pair_count; i++)
        r->entries[r->count++] = pairs[i];
    op->outcome = ok ? HISTORY_OK : HISTORY_NO;
}

void reference_run(reference *r, history_op *op, history_pair *pairs)
{
    if (op->kind == HISTORY_LOAD)
        run_load(r, op, pairs);
    else if (POINT_KINDS >> op->kind & 1)
        run_point(r, op);
    else
        run_range(r, op, pairs);
}

static bool meets(const reference *r, const history_op *step)
{
    bool has_key = false, has_pair = false;
    for (size_t i = 0; i < r->count; i++) {
        has_key |= r->entries[i].key == step->key;
        has_pair |= r->entries[i].key == step->key && r->entries[i].value == step->value;
    }
    return step->kind == HISTORY_EXPECT ? has_pair : !has_key;
}

void reference_apply(reference *r, history_op *op, history_op *steps)
{
    reference draft = {r->duplicates, calloc(r->count + MOST_STEPS, sizeof *r->entries), r->count};
    REQUIRE(draft.entries);
    memcpy(draft.entries, r->entries, r->count * sizeof *r->entries);
    op->outcome = HISTORY_OK;
    for (size_t i = 0; i < op->step_count && op->outcome == HISTORY_OK; i++) {
        if (steps[i].kind < CALL_KINDS) {
            run_point(&draft, &steps[i]);
        } else if (meets(&draft, &steps[i])) {
            steps[i].outcome = HISTORY_OK;
        } else {
            op->outcome = HISTORY_NUMBER;
            op->number = i;
        }
    }
    if (op->outcome == HISTORY_OK) {
        memcpy(r->entries, draft.entries, draft.count * sizeof *r->entries);
        r->count = draft.count;
    }
    free(draft.entries);
}
