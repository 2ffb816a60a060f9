/* Has each failure say how to see it again: its scenario, and the schedule so far. */
#ifndef EXPLORE_SCENE_H
#define EXPLORE_SCENE_H

#include "scenario.h"

/* Turns a crash, an abort or a loop with no step in it into a failure like any other. */
void scene_watch(const char *program);
/* The scenario that a failure from now on belongs to, or NULL. */
void scene_set(const scenario *s);

#endif
