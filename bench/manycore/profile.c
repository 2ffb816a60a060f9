#include "profile.h"

#include "../support.h"

#include <stdlib.h>
#include <string.h>

enum { TABLE_BITS = 15, TABLE_SIZE = 1 << TABLE_BITS };

static wait_site table[TABLE_SIZE]; /* open addressing */
static unsigned sites_used;
static picos window_opens, window_closes;

void profile_reset(picos from, picos to)
{
    memset(table, 0, sizeof table);
    sites_used = 0;
    window_opens = from;
    window_closes = to;
}

static wait_site *find_or_add(uintptr_t address, wait_cause cause)
{
    unsigned at = spread(address, TABLE_BITS);
    for (; table[at].address; at = (at + 1) % TABLE_SIZE)
        if (table[at].address == address && table[at].cause == cause)
            return &table[at];
    if (++sites_used == TABLE_SIZE)
        die(EXIT_TROUBLE, "the profile has no room for more than %d sites", TABLE_SIZE - 1);
    table[at] = (wait_site){.address = address, .cause = cause};
    return &table[at];
}

void profile_record(uintptr_t site, wait_cause cause, picos from, picos to)
{
    picos inside = earlier(to, window_closes) - later(from, window_opens);
    if (inside > 0)
        find_or_add(site, cause)->time += inside;
}

static int costliest_first(const void *a, const void *b)
{
    const wait_site *left = a, *right = b;
    return (left->time < right->time) - (left->time > right->time);
}

void profile_collect(profile *result)
{
    memset(result, 0, sizeof *result);
    for (unsigned i = 0; i < TABLE_SIZE; i++)
        result->by_cause[table[i].cause] += table[i].time;
    qsort(table, TABLE_SIZE, sizeof *table, costliest_first);
    memcpy(result->sites, table, sizeof result->sites);
}
