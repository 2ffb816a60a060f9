/* Follows each thread through the library's hooks: notes the latches that it holds and awaits and
 * the moment of each write, and has it nap at random steps, so that even on one core threads meet
 * inside calls. */
#ifndef STRESS_WATCH_H
#define STRESS_WATCH_H

#include "journal.h"
#include "plan.h"
#include "platform/events.h"

enum { MAIN_THREAD = MAX_THREADS };

/* Each thread that calls the library says first which it is, and whose plan says how it naps. */
void watch_enter(unsigned thread, const plan *p, uint64_t seed);
void watch_nap(void);
/* Names the call that this thread is about to make. */
void watch_begin_call(const char *name);
/* When the call took effect, if it has stored or removed an entry, or opened a snapshot. */
moment watch_moment(void);
/* How a get, a put or a compare_swap went, once it has returned. */
route watch_route(void);
/* The run fails if the thread still holds a latch. */
void watch_end_call(void);

/* Any thread may ask what has happened so far, and who holds and awaits which latch. */
uint64_t watch_events(library_event event);
uint64_t watch_calls_ended(void);
void watch_print(FILE *out);

#endif
