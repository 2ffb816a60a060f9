/* Snapshots and cursors of a mirror, each beside what it should show. */
#ifndef TESTS_VIEW_H
#define TESTS_VIEW_H

#include "mirror.h"

/* A snapshot. It may expire only after the ledger has refused memory, or under a limit, and then
 * stays expired. */
typedef struct view {
    mirror *m;
    crab_snapshot *snapshot;
    model model;
    size_t refusals; /* the ledger's, at the opening */
    bool expired;
} view;

/* NULL if there was no memory. */
view *mirror_open_view(mirror *m);
void mirror_close_view(view *v);
/* These return false if the snapshot has expired. An audit reads all of it in both directions. */
bool view_get(view *v, crab_key key);
bool view_audit(view *v);

/* A cursor on a view, or on a tree that stays as it is until the next reset or resume. */
typedef struct tracker {
    mirror *m;
    view *view;
    crab_cursor *cursor; /* NULL if the view had expired */
    crab_direction direction;
    stretch range, left;
    model_entry lent; /* by the last read */
} tracker;

/* With no view, on the tree itself. */
tracker tracker_open(mirror *m, view *v, crab_range range, crab_direction direction);
void tracker_close(tracker *t);
/* Returns how many entries came, which is less than limit only at the end or on expiry. */
size_t tracker_read(tracker *t, size_t limit);
/* These may return CRAB_NO_MEMORY, if the ledger refused memory for a key of over 2,048 bytes. */
crab_status tracker_reset(tracker *t, crab_range range, crab_direction direction);
crab_status tracker_resume(tracker *t, crab_key key, crab_value value);

#endif
