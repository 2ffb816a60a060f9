/* A view: the first few entries of a range, as they are or as a snapshot has them.
 *
 * For a snapshot it merges a leaf of the tree with a leaf of each private tree. It holds the tree's
 * leaves throughout, so that no writer is between saving an entry of theirs and changing it. */
#ifndef CRAB_VIEW_H
#define CRAB_VIEW_H

#include "btree/walk.h"
#include "snapshot/save.h"

/* One tree's share: the entries in range of one leaf. */
typedef struct merge_input {
    walk walk;
    unsigned taken;
    bool has_entry; /* the next is in key and value */
    crab_key key;
    crab_value value;
    key_room room;
} merge_input;

typedef struct view {
    merge_input inputs[1 + RECORDS]; /* the tree's first */
    unsigned count;
    const merge_input *added;
    call calls[RECORDS];
    interval edges;  /* for the private trees, which may have another inline limit */
    latch_hold hold; /* of the snapshot latch */
} view;

typedef enum sight {
    SHOWN,
    HIDDEN,      /* an entry that the snapshot does not have */
    OUT_OF_VIEW, /* the next view starts after the last entry; never the first result */
    OUT_OF_RANGE
} sight;

/* snapshot may be NULL. False if it has expired. Entry: holds nothing. Return: holds leaves, and
 * perhaps the snapshot latch; or, with false, nothing. */
INTERNAL bool view_open(view *v, call *c, crab_snapshot *snapshot, const interval *edges,
                        crab_direction direction);
/* The key is lent until the next step, and the value until the view closes.
 * Entry and return: holds what view_open took. */
INTERNAL sight view_next(view *v, crab_key *key, crab_value *value);
/* Entry: holds what view_open took. Return: holds nothing. */
INTERNAL void view_close(view *v);

#endif
