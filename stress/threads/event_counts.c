#include "event_counts.h"

#include "harness.h"

static _Atomic uint64_t counts[EVENT_SLOTS_READ + 1];

void event_count(library_event event)
{
    BUMP(counts[event], 1);
}

void events_forget(void)
{
    for (size_t i = 0; i < COUNT_OF(counts); i++)
        POKE(counts[i], 0);
}

uint64_t events_seen(library_event event)
{
    return PEEK(counts[event]);
}

void events_await(library_event event, uint64_t least)
{
    while (events_seen(event) < least)
        nap(50);
}
