/* The operations of each snapshot, and the rules among them that need no search. */
#ifndef CRAB_HISTORY_SNAPSHOTS_H
#define CRAB_HISTORY_SNAPSHOTS_H

#include "history.h"

typedef struct snapshot_list {
    const history_op **ops; /* by snapshot: its open, its close, and then its reads by call */
    size_t count;
} snapshot_list;

typedef struct snapshot_fault {
    const history_op *op;      /* NULL if all is well */
    const history_op *against; /* may be NULL */
    const char *cause;
} snapshot_fault;

size_t snapshots_count_ops(const history *h);
/* Fills a list that has room for them. */
void snapshots_sort(const history *h, snapshot_list *list);
/* Where the operations of the snapshot that starts at begin end. */
size_t snapshots_end(const snapshot_list *list, size_t begin);

/* What no caller could have done. */
snapshot_fault snapshots_find_misuse(const snapshot_list *list);
/* A read that gave something, though it was called after another had said expired. */
snapshot_fault snapshots_find_revival(const snapshot_list *list);

#endif
