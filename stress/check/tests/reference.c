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

static void run_range(reference *r, history_op *op, history_pair *pairs)
{
    history_kind kind = op->kind;
    bool pops = kind == HISTORY_POP_FIRST || kind == HISTORY_POP_LAST;
    bool descends = kind == HISTORY_RSCAN || kind == HISTORY_LAST || kind == HISTORY_POP_LAST;
    uint64_t limit = op->limited ? op->limit : UINT64_MAX;
    if (pops || kind == HISTORY_FIRST || kind == HISTORY_LAST)
        limit = 1;

    size_t count = 0;
    for (size_t i = 0; i < r->count && count < limit; i++) {
        history_pair entry = r->entries[descends ? r->count - 1 - i : i];
        if (op->key <= entry.key && entry.key <= op->high)
            pairs[count++] = entry;
    }
    if (pops && count > 0)
        reference_erase(r, position(r, pairs[0]));
    op->outcome = kind == HISTORY_COUNT ? HISTORY_NUMBER : count ? HISTORY_PAIRS : HISTORY_NONE;
    op->number = count;
    op->pair_count = kind == HISTORY_COUNT ? 0 : count;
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
