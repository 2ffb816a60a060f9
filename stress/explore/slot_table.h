/* The library's table of slots, which each schedule uses afresh. */
#ifndef EXPLORE_SLOT_TABLE_H
#define EXPLORE_SLOT_TABLE_H

#include "latch/slots.h"

/* Takes all slots back, and leaves the running thread without any. */
void slot_table_reset(void);
/* The slots, of any thread or the spare ones, in which the address lies; or NULL. */
const thread_slots *slot_table_find(const void *address);

#endif
