/* Where a snapshot is kept, for any worker to read or close. Handing it over orders the threads as
 * a service would have to: its open before its reads, and those before its close. */
#ifndef STRESS_SHELF_H
#define STRESS_SHELF_H

#include <crabtree.h>

enum { MOST_SHELVES = 4 };

/* All zeros is empty. */
typedef struct shelf {
    _Alignas(64) _Atomic unsigned state;
    _Atomic bool has_expired; /* a read has said so */
    crab_snapshot *snapshot;
    uint64_t number; /* in the history */
    unsigned opener;
} shelf;

/* None of these waits. After a claim the shelf is the caller's alone, until it puts it back with
 * or without a snapshot. */
bool shelf_claim_empty(shelf *s);
bool shelf_claim_unread(shelf *s);
void shelf_put_back(shelf *s);

/* False if there is no snapshot to read. */
bool shelf_borrow(shelf *s);
void shelf_return(shelf *s);
bool shelf_seems_full(const shelf *s);

#endif
