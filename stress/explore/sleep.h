/* Stands in for lib/platform/sleep.c. A wake orders nothing, and never touches its word.
 *
 * Time stands still, or a timeout would hide every lost wake-up. Only the one that await_slot in
 * lib/latch/slots.c describes is forgiven: on weak memory, the sleeper missed the clearing of the
 * slot, or the slot's owner missed the sleeper's request. */
#ifndef EXPLORE_SLEEP_H
#define EXPLORE_SLEEP_H

#include <stdbool.h>
#include <stdint.h>

/* A schedule starts. With stray wakes, each wake ends every sleep. */
void sleep_begin(bool stray_wakes);

/* The running thread has written this value; its load has missed a store. */
void sleep_note_write(const void *address, uint64_t value);
void sleep_note_miss(const void *address);

#endif
