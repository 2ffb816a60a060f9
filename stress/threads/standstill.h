/* A tree in which one call is paused, and all the calls that must return meanwhile. They are made
 * by the test's own thread, so one that waits is a hang. */
#ifndef THREADS_STANDSTILL_H
#define THREADS_STANDSTILL_H

#include "survey.h"

enum { MOST_ENTRIES = 4096 };

typedef struct standstill {
    testbed in;
    bool present[MOST_ENTRIES]; /* as lookups must find it; entry n has the value n */
    size_t low, end;            /* the entries that belong in the paused call's leaves */
    bool admits_lookups;        /* to those leaves */
} standstill;

/* Under duplicates, runs of entries share a key. */
crab_key key_at(const standstill *s, size_t n);
node *leaf_at(const standstill *s, size_t n);
load load_at(const standstill *s, size_t n);
/* Inserts the entry, or removes it. */
void flip(standstill *s, size_t n);

void make_every_lookup(const standstill *s);
/* These write wherever that needs none of the paused call's leaves. */
void write_in_place(const standstill *s);
void insert_all_others(standstill *s);
void remove_all_others(standstill *s);

#endif
