/* Cursors, on the tree or on a snapshot. They return as the calls of calls.c do. */
#ifndef STRESS_CURSOR_H
#define STRESS_CURSOR_H

#include "request.h"

bool call_cursor(request *r);
bool call_snapshot_cursor(request *r);
/* Walks a cursor of either sort, and then resets or resumes it a few times. */
bool call_cursor_moves(request *r);

#endif
