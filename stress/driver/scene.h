/* What a failure's report adds to its cause: the round, its history in a file, and the command that
 * runs it again. */
#ifndef STRESS_SCENE_H
#define STRESS_SCENE_H

#include "plan.h"

/* Also has a crash, or a sanitizer's report, print that command. */
void scene_prepare(const options *o);
/* No worker may be running. */
void scene_set_round(const plan *p);
/* Between failure_begin and failure_end: save the journal's pinned view, not the calls as made. */
void scene_save_pinned(void);
/* A signal handler cannot safely save the history, so another thread must call this often. */
void scene_report_any_crash(void);

#endif
