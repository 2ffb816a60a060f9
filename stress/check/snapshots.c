#include "snapshots.h"

#include <stdlib.h>

size_t snapshots_count_ops(const history *h)
{
    size_t count = 0;
    for (size_t i = 0; i < h->op_count; i++)
        count += h->ops[i].snapshot != 0;
    return count;
}

static int place(const history_op *op)
{
    return op->kind == HISTORY_SNAPSHOT ? 0 : op->kind == HISTORY_CLOSE ? 1 : 2;
}

static int by_snapshot(const void *left, const void *right)
{
    const history_op *a = *(const history_op *const *)left, *b = *(const history_op *const *)right;
    if (a->snapshot != b->snapshot)
        return a->snapshot < b->snapshot ? -1 : 1;
    if (place(a) != place(b))
        return place(a) - place(b);
    if (a->call != b->call)
        return a->call < b->call ? -1 : 1;
    return (a > b) - (a < b);
}

void snapshots_sort(const history *h, snapshot_list *list)
{
    list->count = 0;
    for (size_t i = 0; i < h->op_count; i++) {
        if (h->ops[i].snapshot)
            list->ops[list->count++] = &h->ops[i];
    }
    qsort(list->ops, list->count, sizeof(const history_op *), by_snapshot);
}

size_t snapshots_end(const snapshot_list *list, size_t begin)
{
    size_t end = begin + 1;
    while (end < list->count && list->ops[end]->snapshot == list->ops[begin]->snapshot)
        end++;
    return end;
}

static snapshot_fault misuse_of(const history_op **ops, size_t count)
{
    const history_op *open = ops[0], *close = NULL;
    if (open->kind != HISTORY_SNAPSHOT)
        return (snapshot_fault){open, NULL, "this snapshot is never opened"};
    for (size_t i = 1; i < count; i++) {
        const history_op *op = ops[i];
        if (op->kind == HISTORY_SNAPSHOT)
            return (snapshot_fault){op, open, "another snapshot has this number"};
        if (op->ret < open->ret)
            return (snapshot_fault){op, open, "this returns before its snapshot's open does"};
        if (close && (op->kind == HISTORY_CLOSE || op->call > close->ret))
            return (snapshot_fault){op, close, "this snapshot is already closed"};
        if (op->kind == HISTORY_CLOSE)
            close = op;
    }
    return (snapshot_fault){0};
}

static snapshot_fault revival_of(const history_op **ops, size_t count)
{
    const history_op *expiry = NULL; /* the first to return, of those called so far */
    for (size_t i = 0; i < count; i++) {
        const history_op *op = ops[i];
        bool gives = place(op) == 2 && op->outcome != HISTORY_UNKNOWN && op->ret != HISTORY_NEVER &&
                     !(op->limited && op->limit == 0);
        if (gives && expiry && expiry->ret < op->call)
            return (snapshot_fault){op, expiry, "this snapshot has expired"};
        if (op->expired && (!expiry || op->ret < expiry->ret))
            expiry = op;
    }
    return (snapshot_fault){0};
}

static snapshot_fault find(const snapshot_list *list,
                           snapshot_fault (*fault_of)(const history_op **ops, size_t count))
{
    snapshot_fault fault = {0};
    for (size_t begin = 0, end; begin < list->count && !fault.op; begin = end) {
        end = snapshots_end(list, begin);
        fault = fault_of(list->ops + begin, end - begin);
    }
    return fault;
}

snapshot_fault snapshots_find_misuse(const snapshot_list *list)
{
    return find(list, misuse_of);
}

snapshot_fault snapshots_find_revival(const snapshot_list *list)
{
    return find(list, revival_of);
}
