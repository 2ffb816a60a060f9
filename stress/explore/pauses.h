/* A callback that pauses may delay only the calls that need one of its leaves. A paused thread goes
 * on only once no other can run, so whoever is waiting then would have waited for ever. */
#ifndef EXPLORE_PAUSES_H
#define EXPLORE_PAUSES_H

#include "threads.h"

/* Whether the running thread's next call is a lookup, which no visitor may delay. */
void pauses_note_call(bool is_lookup);
/* Entry: each unfinished thread is paused or waiting. Fails if a bystander is among them, if
 * anything but a leaf is held, or if anyone waits for a leaf that it could have had. */
void pauses_check(thread_set paused, thread_set waiting, thread_set bystanders);

#endif
