/* Calls on the snapshot of the worker's shelf. One that finds the shelf in the wrong state is not
 * made. They return as those of calls.c do. */
#ifndef STRESS_SNAPSHOT_H
#define STRESS_SNAPSHOT_H

#include "request.h"

bool call_snapshot_open(request *r);
bool call_snapshot_get(request *r);
bool call_snapshot_close(request *r);

/* Makes the request one that reads the snapshot, if there is one. */
bool snapshot_borrow(request *r);
void snapshot_return(request *r);
/* Before each read: whether some read has said EXPIRED already. */
bool snapshot_is_spent(const request *r);
/* After it: notes an expiry in the operation, and turns that into NOT_FOUND. */
crab_status snapshot_check_read(request *r, bool was_spent, crab_status status);

#endif
