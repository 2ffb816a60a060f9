/* Makes one thread's calls, and checks every answer. */
#ifndef BENCH_PLAYER_H
#define BENCH_PLAYER_H

#include "hotspot.h"

typedef struct player {
    client self;
    const stream *stream;
    size_t position;
    uint64_t done;    /* operations, or transfers */
    hotspot_user hot; /* if it has a spot, that stands in for the stream's operations */
    uint64_t values[LONG_SCAN];
} player;

/* Makes up to so many calls. Returns false if it made none, as when none is left. */
bool player_advance(player *p, size_t calls);
/* The calls that it must still make before it may stop. */
size_t player_owes(const player *p);

#endif
