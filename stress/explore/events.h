/* What happened in a schedule: the proof that a scenario does what its name says. */
#ifndef EXPLORE_EVENTS_H
#define EXPLORE_EVENTS_H

#include "chunks.h"
#include "latch/lot.h"
#include "node/tree.h"

__extension__ typedef unsigned __int128 event_set; /* a bit for each */

/* The events are those of this tree from now on. */
void events_watch(crab_tree *tree);
void events_begin(void);
/* Those since events_begin. It also adds them to the totals. */
event_set events_end(void);
/* Whether a leaf set has waited in order since events_begin. */
bool events_waited_in_order(void);

/* The library does not report every event. The rest show in what the running thread does: */
void events_note_await(const chunk *b);
void events_note_load(const void *address, uint64_t value);
void events_note_write(const void *address, uint64_t was, uint64_t value);
/* It sleeps as this waiter, or with NULL for a mutex, on account of that node. */
void events_note_sleep(const waiter *self, const chunk *b);
void events_note_wake(void);
void events_note_timeout(void);
void events_note_back_off(void);
void events_note_core_given(void);
void events_note_pause(bool someone_waits);
/* It has entered a leaf; is leaving one that it held to write; or is so leaving a root latch. */
void events_note_leaf(const chunk *b, int mode);
void events_note_rewrite(const node *was, const node *leaf);
void events_note_new_root(const crab_tree *was, const crab_tree *tree);
/* It is freeing a tree; a call of its has returned this. */
void events_note_tree_freed(const chunk *top);
void events_note_status(crab_status status);

/* Names are separated by spaces. */
event_set events_named(const char *names);
event_set events_of_structure(void);
/* In static storage. */
const char *events_text(event_set events);
/* In how many schedules each event happened. Returns those that never did. */
event_set events_print_totals(FILE *out);

#endif
