/* The hooks of the tests that look inside: they count what the library reports, in all threads. */
#ifndef THREADS_EVENT_COUNTS_H
#define THREADS_EVENT_COUNTS_H

#include "platform/events.h"

#include <stdint.h>

/* A writer has looked at one thread's slots. */
#define EVENT_SLOTS_READ LIBRARY_EVENTS

#define HOOK_EVENT(event) event_count(event)
#define HOOK_SLOT_WALKED() event_count(EVENT_SLOTS_READ)

void event_count(library_event event);
/* No other thread may be in the library. */
void events_forget(void);
uint64_t events_seen(library_event event);
/* Waits until there have been at least so many. */
void events_await(library_event event, uint64_t least);

#endif
