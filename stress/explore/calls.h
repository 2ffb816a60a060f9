/* Makes a program's calls through the public API, and records them for the checker. */
#ifndef EXPLORE_CALLS_H
#define EXPLORE_CALLS_H

#include "journal.h"

/* Fails on an error, or if verify finds fault. Adds to the journal, which points to the action.
 * A call on a snapshot that could not be opened is skipped. */
void perform(subject *on, const action *a, journal *log);

#endif
