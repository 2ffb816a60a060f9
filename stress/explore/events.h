/* What happened in a schedule: the proof that a scenario does what its name says. */
#ifndef EXPLORE_EVENTS_H
#define EXPLORE_EVENTS_H

#include "history.h"

#include <crabtree.h>

typedef uint64_t event_set; /* a bit for each */

/* The events are those of this tree from now on. */
void events_watch(crab_tree *tree);
void events_begin(void);
/* Those since events_begin. It also adds them to the totals. */
event_set events_end(void);

/* For the events that the library does not count. */
void events_sample(void);
void events_note_sleep(const void *address);
void events_note_nap(void);
void events_note_hold(bool leaf);
void events_note_return(history_kind kind);

/* Names are separated by spaces. */
event_set events_named(const char *names);
event_set events_of_structure(void);
/* Those that this processor cannot bring about: the plain path needs AVX2. */
event_set events_out_of_reach(void);
/* In static storage. */
const char *events_text(event_set events);
/* In how many schedules each event happened. */
void events_print_totals(FILE *out);

#endif
